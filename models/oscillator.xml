<!-- The 2D problem of Tassa, Erez and Todorov (2011), section 5.1: a unit mass on a cubic spring
     and a cubic damper, so that its acceleration is u - (x³ + v³) / 6. -->
<mujoco model="oscillator">
  <option timestep="0.005" gravity="0 0 0">
    <flag eulerdamp="disable"/>
  </option>
  <statistic extent="6" center="0 0 0"/>
  <visual>
    <global azimuth="90" elevation="-15"/>
  </visual>

  <worldbody>
    <light directional="true" pos="0 -2 4" dir="0 0.5 -1"/>
    <geom name="rail" type="capsule" fromto="-4 0 0 4 0 0" size="0.03" contype="0" conaffinity="0"/>
    <body name="mass">
      <joint name="slide" type="slide" axis="1 0 0" stiffness="0 0 0.16666667" damping="0 0 0.16666667"/>
      <geom type="sphere" size="0.3" mass="1" rgba="0.85 0.42 0.2 1" contype="0" conaffinity="0"/>
    </body>
  </worldbody>

  <actuator>
    <motor name="force" joint="slide"/>
  </actuator>

  <keyframe>
    <key name="home" qpos="0.5"/>
  </keyframe>
</mujoco>

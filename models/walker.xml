<!-- The planar biped of Tassa, Erez and Todorov (2011), section 5.2: trunk, thighs and shins of
     length 2, feet of length 1, and masses 4, 1, 0.4 and 0.1. Each control passes through a filter
     of 25 ms. The paper gives no radii, gears, friction or joint ranges: those are chosen here. -->
<mujoco model="walker">
  <option timestep="0.00125" integrator="implicitfast" cone="elliptic" impratio="10" tolerance="1e-12"/>
  <statistic extent="9" center="0 0 3"/>
  <visual>
    <headlight ambient="0.45 0.45 0.45" diffuse="0.5 0.5 0.5"/>
    <global azimuth="90" elevation="-8"/>
  </visual>

  <asset>
    <texture type="skybox" builtin="gradient" rgb1="0.75 0.83 0.92" rgb2="1 1 1" width="32" height="192"/>
    <texture name="tiles" type="2d" builtin="checker" rgb1="0.62 0.64 0.67" rgb2="0.74 0.76 0.78" width="64" height="64"/>
    <material name="floor" texture="tiles" texuniform="true" texrepeat="1 1"/>
  </asset>

  <default>
    <joint axis="0 -1 0" damping="0.1" armature="0.02" solreflimit="0.03 1" solimplimit="0 0.95 0.1"/>
    <geom type="capsule" size="0.1" contype="1" conaffinity="0" friction="1.5" solref="0.005 1" solimp="0.95 0.99 0.001"/>
    <general dyntype="filterexact" dynprm="0.025" gear="10" ctrlrange="-10 10"/>
    <default class="right"><geom rgba="0.85 0.42 0.2 1"/></default>
    <default class="left"><geom rgba="0.2 0.45 0.75 1"/></default>
  </default>

  <worldbody>
    <light directional="true" pos="0 -4 12" dir="0.1 0.4 -1" diffuse="0.4 0.4 0.4"/>
    <geom name="floor" type="plane" size="0 0 1" material="floor" contype="0" conaffinity="1"/>
    <body name="trunk" pos="0 0 4.1">
      <camera name="side" mode="trackcom" pos="0 -11 0" xyaxes="1 0 0 0 0.1 1"/>
      <joint name="forward" type="slide" axis="1 0 0" damping="0" armature="0"/>
      <joint name="rise" type="slide" axis="0 0 1" damping="0" armature="0"/>
      <joint name="pitch" axis="0 1 0" damping="0" armature="0"/>
      <geom name="trunk" fromto="0 0 0 0 0 2" size="0.2" mass="4" rgba="0.35 0.37 0.42 1"/>
      <site name="top" pos="0 0 2" size="0.05"/>
      <body name="right_thigh" pos="0 -0.2 0" childclass="right">
        <joint name="right_hip" range="-45 110"/>
        <geom fromto="0 0 0 0 0 -2" size="0.14" mass="1"/>
        <body name="right_shin" pos="0 0 -2">
          <joint name="right_knee" range="-140 0"/>
          <geom fromto="0 0 0 0 0 -1.75" mass="0"/>
          <geom fromto="0 0 0 0 0 -2" size="0.06" mass="0.4" contype="0"/>
          <body name="right_foot" pos="0 0 -2">
            <joint name="right_ankle" range="-45 35"/>
            <geom name="right_foot" fromto="-0.25 0 0 0.75 0 0" mass="0.1"/>
          </body>
        </body>
      </body>
      <body name="left_thigh" pos="0 0.2 0" childclass="left">
        <joint name="left_hip" range="-45 110"/>
        <geom fromto="0 0 0 0 0 -2" size="0.14" mass="1"/>
        <body name="left_shin" pos="0 0 -2">
          <joint name="left_knee" range="-140 0"/>
          <geom fromto="0 0 0 0 0 -1.75" mass="0"/>
          <geom fromto="0 0 0 0 0 -2" size="0.06" mass="0.4" contype="0"/>
          <body name="left_foot" pos="0 0 -2">
            <joint name="left_ankle" range="-45 35"/>
            <geom name="left_foot" fromto="-0.25 0 0 0.75 0 0" mass="0.1"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <general name="right_hip" joint="right_hip"/>
    <general name="right_knee" joint="right_knee"/>
    <general name="right_ankle" joint="right_ankle"/>
    <general name="left_hip" joint="left_hip"/>
    <general name="left_knee" joint="left_knee"/>
    <general name="left_ankle" joint="left_ankle"/>
  </actuator>

  <keyframe>
    <key name="home"/>
    <!-- A rough sketch of one step, which guides the search for a gait. -->
    <key name="heel_strike" qpos="0 -0.1 0  0.27 -0.05 -0.1  -0.2 -0.15 0.25" qvel="2 0 0  0 0 0  0 0 0"/>
    <key name="passing" qpos="0 0 0  0 -0.03 0  0.45 -0.9 0.2" qvel="2 0 0  0 0 0  0 0 0"/>
  </keyframe>
</mujoco>

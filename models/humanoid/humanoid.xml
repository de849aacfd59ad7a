<!--
  A humanoid of 1.57 m and 40.84 kg with 21 torque motors, on a floor. Scenes include this file.

  At zero joint angles it stands with its arms down, and every body's frame is the world's:
  x forward, y left, z up. Mirroring a point on it is therefore negating y. On both sides, a
  positive angle is flexion (_y, knee, shoulder1, elbow), abduction (_x, shoulder2) or outward
  rotation (_z). Capsules and spheres keep collisions, and so rollouts, cheap.
-->
<mujoco model="humanoid">
  <option timestep="0.002" integrator="implicitfast"/>
  <statistic center="0 0 .7" extent="1.8"/>

  <visual>
    <global azimuth="150" elevation="-15" offwidth="1280" offheight="960"/>
    <headlight ambient=".45 .45 .45" diffuse=".45 .45 .45" specular="0 0 0"/>
  </visual>

  <asset>
    <texture type="skybox" builtin="gradient" rgb1=".93 .95 .98" rgb2=".78 .83 .9" width="32" height="192"/>
    <texture name="tiles" type="2d" builtin="checker" rgb1=".8 .81 .83" rgb2=".73 .75 .78" width="64" height="64"/>
    <material name="tiles" texture="tiles" texrepeat="2 2" texuniform="true"/>
  </asset>

  <default>
    <motor ctrlrange="-1 1"/>
    <default class="humanoid">
      <!-- The body slides on itself. Against the scene, the scene's friction holds. -->
      <geom type="capsule" condim="1" density="1045.9" rgba=".91 .72 .56 1"/>
      <joint armature=".02" damping="1"/>
      <default class="shirt">
        <geom rgba=".9 .42 .2 1"/>
      </default>
      <default class="trousers">
        <geom rgba=".2 .32 .52 1"/>
      </default>
      <default class="shoe">
        <geom size=".025" rgba=".16 .17 .2 1"/>
      </default>
      <default class="trim">
        <geom mass="0" contype="0" conaffinity="0" rgba=".16 .17 .2 1"/>
      </default>
      <default class="spine">
        <joint damping="4" stiffness="15"/>
      </default>
      <default class="hip">
        <joint damping="3" stiffness="2"/>
      </default>
      <default class="knee">
        <joint range="0 155"/>
      </default>
      <default class="ankle">
        <joint damping=".5" stiffness="4"/>
      </default>
      <default class="arm">
        <joint damping=".4"/>
      </default>
    </default>
    <default class="furniture">
      <geom type="box" priority="1" friction=".7" rgba=".6 .44 .29 1"/>
    </default>
  </default>

  <worldbody>
    <light pos="2 -1 4" dir="-.5 .25 -1" directional="true" diffuse=".4 .4 .4" castshadow="false"/>
    <geom name="floor" type="plane" size="6 6 .1" priority="1" material="tiles"/>

    <body name="torso" pos="0 0 1.28" childclass="humanoid">
      <freejoint name="root"/>
      <geom name="chest" class="shirt" fromto="0 -.07 .01 0 .07 .01" size=".078"/>
      <geom name="ribs" class="shirt" fromto="0 -.05 -.12 0 .05 -.12" size=".07"/>
      <geom name="shoulders" class="trim" fromto="0 -.19 .05 0 .19 .05" size=".042" rgba=".9 .42 .2 1"/>
      <body name="head" pos="0 0 .2">
        <geom name="head" type="sphere" size=".088"/>
        <geom name="visor" class="trim" fromto=".066 -.03 .015 .066 .03 .015" size=".022"/>
      </body>
      <body name="waist_lower" pos="0 0 -.25">
        <joint name="abdomen_y" class="spine" pos="0 0 .06" axis="0 -1 0" range="-25 65"/>
        <joint name="abdomen_z" class="spine" pos="0 0 .06" axis="0 0 1" range="-45 45"/>
        <geom name="belly" class="shirt" fromto="0 -.045 0 0 .045 0" size=".066"/>
        <body name="pelvis" pos="0 0 -.15">
          <joint name="abdomen_x" class="spine" pos="0 0 .09" axis="1 0 0" range="-35 35"/>
          <geom name="pelvis" class="trousers" fromto="-.015 -.065 -.005 -.015 .065 -.005" size=".085"/>
          <body name="thigh_right" pos="0 -.09 -.03">
            <joint name="hip_y_right" class="hip" axis="0 -1 0" range="-25 140"/>
            <joint name="hip_x_right" class="hip" axis="-1 0 0" range="-30 50"/>
            <joint name="hip_z_right" class="hip" axis="0 0 -1" range="-40 50"/>
            <geom name="thigh_right" class="trousers" fromto="0 0 -.03 0 0 -.35" size=".058"/>
            <body name="shin_right" pos="0 0 -.39">
              <joint name="knee_right" class="knee" axis="0 1 0"/>
              <geom name="shin_right" class="trousers" fromto="0 0 0 0 0 -.32" size=".046"/>
              <body name="foot_right" pos="0 0 -.39">
                <joint name="ankle_y_right" class="ankle" axis="0 -1 0" range="-55 40"/>
                <joint name="ankle_x_right" class="ankle" axis="-1 0 0" range="-35 35"/>
                <geom name="ankle_right" class="trim" fromto="-.015 0 -.015 .06 0 -.035" size=".032"/>
                <geom name="instep_right" class="shoe" fromto="-.06 .015 -.045 .14 .028 -.045"/>
                <geom name="outstep_right" class="shoe" fromto="-.06 -.015 -.045 .12 -.032 -.045"/>
              </body>
            </body>
          </body>
          <body name="thigh_left" pos="0 .09 -.03">
            <joint name="hip_y_left" class="hip" axis="0 -1 0" range="-25 140"/>
            <joint name="hip_x_left" class="hip" axis="1 0 0" range="-30 50"/>
            <joint name="hip_z_left" class="hip" axis="0 0 1" range="-40 50"/>
            <geom name="thigh_left" class="trousers" fromto="0 0 -.03 0 0 -.35" size=".058"/>
            <body name="shin_left" pos="0 0 -.39">
              <joint name="knee_left" class="knee" axis="0 1 0"/>
              <geom name="shin_left" class="trousers" fromto="0 0 0 0 0 -.32" size=".046"/>
              <body name="foot_left" pos="0 0 -.39">
                <joint name="ankle_y_left" class="ankle" axis="0 -1 0" range="-55 40"/>
                <joint name="ankle_x_left" class="ankle" axis="1 0 0" range="-35 35"/>
                <geom name="ankle_left" class="trim" fromto="-.015 0 -.015 .06 0 -.035" size=".032"/>
                <geom name="instep_left" class="shoe" fromto="-.06 -.015 -.045 .14 -.028 -.045"/>
                <geom name="outstep_left" class="shoe" fromto="-.06 .015 -.045 .12 .032 -.045"/>
              </body>
            </body>
          </body>
        </body>
      </body>
      <body name="upper_arm_right" pos="0 -.195 .05">
        <joint name="shoulder1_right" class="arm" axis="0 -1 0" range="-70 170"/>
        <joint name="shoulder2_right" class="arm" axis="-1 0 0" range="-35 85"/>
        <geom name="upper_arm_right" class="shirt" fromto="0 0 0 0 0 -.27" size=".039"/>
        <body name="lower_arm_right" pos="0 0 -.29">
          <joint name="elbow_right" class="arm" axis="0 -1 0" range="0 145"/>
          <geom name="lower_arm_right" fromto="0 0 0 0 0 -.23" size=".032"/>
          <body name="hand_right" pos="0 0 -.28">
            <geom name="hand_right" type="sphere" size=".04"/>
          </body>
        </body>
      </body>
      <body name="upper_arm_left" pos="0 .195 .05">
        <joint name="shoulder1_left" class="arm" axis="0 -1 0" range="-70 170"/>
        <joint name="shoulder2_left" class="arm" axis="1 0 0" range="-35 85"/>
        <geom name="upper_arm_left" class="shirt" fromto="0 0 0 0 0 -.27" size=".039"/>
        <body name="lower_arm_left" pos="0 0 -.29">
          <joint name="elbow_left" class="arm" axis="0 -1 0" range="0 145"/>
          <geom name="lower_arm_left" fromto="0 0 0 0 0 -.23" size=".032"/>
          <body name="hand_left" pos="0 0 -.28">
            <geom name="hand_left" type="sphere" size=".04"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>

  <contact>
    <!-- A deep bend folds the thighs into the belly, as flesh would allow. -->
    <exclude body1="waist_lower" body2="thigh_right"/>
    <exclude body1="waist_lower" body2="thigh_left"/>
  </contact>

  <!-- The gear is the peak torque in N m. -->
  <actuator>
    <motor name="abdomen_y" joint="abdomen_y" gear="60"/>
    <motor name="abdomen_z" joint="abdomen_z" gear="40"/>
    <motor name="abdomen_x" joint="abdomen_x" gear="50"/>
    <motor name="hip_y_right" joint="hip_y_right" gear="110"/>
    <motor name="hip_x_right" joint="hip_x_right" gear="60"/>
    <motor name="hip_z_right" joint="hip_z_right" gear="30"/>
    <motor name="knee_right" joint="knee_right" gear="100"/>
    <motor name="ankle_y_right" joint="ankle_y_right" gear="45"/>
    <motor name="ankle_x_right" joint="ankle_x_right" gear="20"/>
    <motor name="hip_y_left" joint="hip_y_left" gear="110"/>
    <motor name="hip_x_left" joint="hip_x_left" gear="60"/>
    <motor name="hip_z_left" joint="hip_z_left" gear="30"/>
    <motor name="knee_left" joint="knee_left" gear="100"/>
    <motor name="ankle_y_left" joint="ankle_y_left" gear="45"/>
    <motor name="ankle_x_left" joint="ankle_x_left" gear="20"/>
    <motor name="shoulder1_right" joint="shoulder1_right" gear="35"/>
    <motor name="shoulder2_right" joint="shoulder2_right" gear="30"/>
    <motor name="elbow_right" joint="elbow_right" gear="30"/>
    <motor name="shoulder1_left" joint="shoulder1_left" gear="35"/>
    <motor name="shoulder2_left" joint="shoulder2_left" gear="30"/>
    <motor name="elbow_left" joint="elbow_left" gear="30"/>
  </actuator>
</mujoco>

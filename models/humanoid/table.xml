<!--
  The humanoid standing at a table. The table's frame is at the centre of its top, 0.55 m up. Its
  legs go on below the floor, so that it can be raised.
-->
<mujoco model="humanoid_table">
  <include file="humanoid.xml"/>

  <worldbody>
    <body name="table" pos=".75 0 .55" childclass="furniture">
      <geom name="top" pos="0 0 -.025" size=".5 .65 .025"/>
      <geom name="leg_near_left" type="capsule" fromto="-.43 .58 -.05 -.43 .58 -.85" size=".03"/>
      <geom name="leg_near_right" type="capsule" fromto="-.43 -.58 -.05 -.43 -.58 -.85" size=".03"/>
      <geom name="leg_far_left" type="capsule" fromto=".43 .58 -.05 .43 .58 -.85" size=".03"/>
      <geom name="leg_far_right" type="capsule" fromto=".43 -.58 -.05 .43 -.58 -.85" size=".03"/>
    </body>
  </worldbody>

  <keyframe>
    <!-- torso position and orientation; spine; right leg; left leg; right arm; left arm -->
    <key name="home" qpos="0 0 1.273 1 0 0 0  0 0 0
                           0.12 0.04 0 0.24 0.12 -0.04  0.12 0.04 0 0.24 0.12 -0.04
                           0 .12 .25  0 .12 .25"/>
  </keyframe>
</mujoco>

<!--
  The humanoid seated on a round stool. The stool's frame is at the centre of its top, 0.4 m up.
-->
<mujoco model="humanoid_stool">
  <include file="humanoid.xml"/>

  <worldbody>
    <body name="stool" pos="0 0 .4" childclass="furniture">
      <geom name="seat" type="cylinder" pos="0 0 -.025" size=".26 .025"/>
      <geom name="column" type="capsule" fromto="0 0 -.11 0 0 -.7" size=".07" rgba=".35 .36 .4 1"/>
    </body>
  </worldbody>

  <keyframe>
    <!-- torso position and orientation; spine; right leg; left leg; right arm; left arm -->
    <key name="home" qpos=".015 0 .89 1 0 0 0  0 0 0
                           1.565 0.08 0 1.6 0.035 0  1.565 0.08 0 1.6 0.035 0
                           .1 .1 1.2  .1 .1 1.2"/>
  </keyframe>
</mujoco>

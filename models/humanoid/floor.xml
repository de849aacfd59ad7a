<!--
  The humanoid standing on an empty floor.
-->
<mujoco model="humanoid_floor">
  <include file="humanoid.xml"/>

  <keyframe>
    <!-- torso position and orientation; spine; right leg; left leg; right arm; left arm -->
    <key name="home" qpos="0 0 1.273 1 0 0 0  0 0 0
                           0.12 0.04 0 0.24 0.12 -0.04  0.12 0.04 0 0.24 0.12 -0.04
                           0 .12 .25  0 .12 .25"/>
  </keyframe>
</mujoco>

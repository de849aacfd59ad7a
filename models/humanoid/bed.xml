<!--
  The humanoid seated on the edge of a bed, whose head is to its left. The bed's frame is at the
  centre of the mattress's top, 0.32 m up.
-->
<mujoco model="humanoid_bed">
  <include file="humanoid.xml"/>

  <worldbody>
    <body name="bed" pos="-.35 0 .32" childclass="furniture">
      <geom name="mattress" pos="0 0 -.08" size=".5 1.05 .08" rgba=".88 .9 .95 1"/>
      <geom name="bedstead" pos="0 0 -.36" size=".46 1.05 .2"/>
      <geom name="headboard" pos="0 1.08 -.12" size=".5 .03 .44"/>
    </body>
  </worldbody>

  <keyframe>
    <!-- torso position and orientation; spine; right leg; left leg; right arm; left arm -->
    <key name="home" qpos="-.08 .1 .81 1 0 0 0  0 0 0
                           1.77 0.08 0 1.7 -0.06 0  1.77 0.08 0 1.7 -0.06 0
                           .1 .1 1.2  .1 .1 1.2"/>
  </keyframe>
</mujoco>

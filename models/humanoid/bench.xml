<!--
  The humanoid seated in the middle of a bench. The bench's frame is under its 5 cm seat, 0.25 m
  up. Its ends go on below the floor, so that it can be raised and tilted.
-->
<mujoco model="humanoid_bench">
  <include file="humanoid.xml"/>

  <worldbody>
    <body name="bench" pos="0 0 .25" childclass="furniture">
      <geom name="seat" pos="-.03 0 .025" size=".22 1 .025"/>
      <geom name="backrest" pos="-.3 0 .3" size=".025 1 .16" euler="0 -10 0"/>
      <geom name="end_left" pos="-.06 1.03 -.2" size=".26 .03 .42" rgba=".35 .36 .4 1"/>
      <geom name="end_right" pos="-.06 -1.03 -.2" size=".26 .03 .42" rgba=".35 .36 .4 1"/>
    </body>
  </worldbody>

  <keyframe>
    <!-- torso position and orientation; spine; right leg; left leg; right arm; left arm -->
    <key name="home" qpos="0 0 .79 1 0 0 0  0 0 0
                           1.82 0.08 0 1.7 -0.11 0  1.82 0.08 0 1.7 -0.11 0
                           .1 .1 1.2  .1 .1 1.2"/>
  </keyframe>
</mujoco>

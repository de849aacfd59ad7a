format: 1
extends: humanoid
description: A humanoid makes a full turn on a stool.
model: ../../models/humanoid/stool.xml
start: home
keyframes: ../keyframes/stool_rotate.yaml
costs:
  arms_at_rest:  # no keyframe places the hands, and free arms would wave about
    residual: joint_position
    joints:
      [shoulder1_right, shoulder2_right, elbow_right, shoulder1_left, shoulder2_left, elbow_left]
    target: [0.1, 0.2, 0.9, 0.1, 0.2, 0.9]
    weight: 10
    parts: [right_arm, left_arm]
variation:
  scenes:
    short: {height: 0.3}
    very_short: {height: 0.2}
    floor_level: {height: 0.001}

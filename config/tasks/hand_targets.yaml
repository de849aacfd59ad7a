format: 1
extends: humanoid
description: A humanoid reaches for targets with both hands at once.
model: ../../models/humanoid/stool.xml
start: home
keyframes: ../keyframes/hand_targets.yaml
costs:  # the keyframes place only the hands, so the feet would wander and the hips slide off
  seated:
    {residual: position, body: pelvis, target: [0.02, 0, 0.49], norm: smooth_length, weight: 100}
  right_foot_down:
    residual: position
    body: foot_right
    target: [0.39, -0.12, 0.07]
    norm: smooth_length
    weight: 30
    parts: [right_leg]
  left_foot_down:
    residual: position
    body: foot_left
    target: [0.39, 0.12, 0.07]
    norm: smooth_length
    weight: 30
    parts: [left_leg]

format: 1
extends: humanoid
description: A humanoid reaches for targets with both hands at once.
model: ../../models/humanoid/stool.xml
start: home
keyframes: ../keyframes/hand_targets.yaml

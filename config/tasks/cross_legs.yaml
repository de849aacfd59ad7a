format: 1
extends: humanoid
description: A humanoid crosses one leg and then the other in an armchair.
model: ../../models/humanoid/armchair.xml
start: home
keyframes: ../keyframes/cross_legs.yaml
variation:
  tilt_axis: [0, -1, 0]  # backwards
  scenes:
    tilted: {tilt: 15}
    short: {height: 0.12}
    very_short: {height: 0.04}

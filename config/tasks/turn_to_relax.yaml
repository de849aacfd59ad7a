format: 1
extends: humanoid
description: A humanoid turns sideways in an armchair and puts its legs over the armrest.
model: ../../models/humanoid/armchair.xml
start: home
keyframes: ../keyframes/turn_to_relax.yaml
variation:
  tilt_axis: [0, -1, 0]  # backwards
  scenes:
    tilted: {tilt: 15}
    short: {height: 0.12}
    very_short: {height: 0.04}

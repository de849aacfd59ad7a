format: 1
extends: humanoid
description: A humanoid sits down in an armchair, leans back and stands up again.
model: ../../models/humanoid/armchair.xml
start: standing
keyframes: ../keyframes/stand_sit_stand.yaml
variation:
  tilt_axis: [0, -1, 0]  # backwards
  scenes:
    tilted: {tilt: 15}
    short: {height: 0.12}
    very_short: {height: 0.04}

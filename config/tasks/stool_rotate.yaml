format: 1
extends: humanoid
description: A humanoid makes a full turn on a stool.
model: ../../models/humanoid/stool.xml
start: home
keyframes: ../keyframes/stool_rotate.yaml
variation:
  scenes:
    short: {height: 0.3}
    very_short: {height: 0.2}
    floor_level: {height: 0.001}

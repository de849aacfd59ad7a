format: 1
extends: humanoid
description: A humanoid climbs onto a table and down again.
model: ../../models/humanoid/table.xml
start: home
keyframes: ../keyframes/table_climb.yaml
variation:
  scenes:
    short: {height: 0.35}
    tall: {height: 0.75}

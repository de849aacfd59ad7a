format: 1
extends: humanoid
description: A humanoid shuffles from one end of a bench to the other.
model: ../../models/humanoid/bench.xml
start: home
keyframes: ../keyframes/bench_shuffle.yaml
variation:
  tilt_axis: [1, 0, 0]  # raises the left end
  scenes:
    tilted: {tilt: 15}
    tall: {height: 0.35}
    short: {height: 0.05}
    smooth_tilted: {tilt: 10, friction: 0.1}
    rough_tilted: {tilt: 10, friction: 1}

format: 1
description: The swimmer's steady stroke at 1 m/s, found offline and held by a short horizon.
extends: swimmer
duration: 20
goal: null

planner:
  hessian: none
  restarts: false
  horizon: 0.4
  timestep: 0.02

limit_cycle:
  nodes: 40
  period: 1.0       # half a stroke; the other half is its mirror image
  slack: 1.0e-4     # coasting costs so little that more would pass it off as a solution
  translate: [x, y]
  negate: [y, heading, joint1, joint2, joint3, joint4]
  tracking: 0.1

costs:
  reach: null
  avoid: null
  speed: {residual: com_velocity, axes: xy, target: [1, 0, 0], norm: quadratic, weight: 2}

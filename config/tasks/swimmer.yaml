format: 1
description: A planar swimmer of five links swims past moving obstacles to its target.
model: {builder: swimmer, links: 5}
duration: 15
goal: {term: reach, tolerance: 0.2, sustain_time: 1, when: once}

physics:
  normal_drag: 12
  tangential_drag: 0.3
  joint_stiffness: 0.5
  joint_damping: 0.2

planner:
  type: ddp
  hessian: full
  restarts: true
  horizon: 2.0
  timestep: 0.04
  end_weight: 1
  rate: 50
  # The plant has both. The `bend` term keeps plans clear of them, which keeps the model smooth.
  contacts: false
  joint_limits: false

costs:
  reach: {residual: position, site: nose, target: [6, 2, 0], norm: logcosh, scale: 0.25, weight: 1}
  avoid:
    residual: obstacles
    site: nose
    norm: gaussian
    scale: 0.7
    weight: 8
    obstacles:
      first: {position: [2, -2, 0], velocity: [0, 1, 0], travel: 16}
      second: {position: [4, 5, 0], velocity: [0, -1.1, 0], travel: 18}
  bend: {residual: joint_limit, margin: 0.5, norm: quadratic, weight: 20}
  effort: {residual: control, norm: quadratic, weight: 0.05}

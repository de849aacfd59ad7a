format: 1
description: A swimmer of three links on ball joints swims to a target in space.
extends: swimmer

# With so few links, turning round takes a deep bend and a long look ahead.
model: {links: 3, dimensions: 3, joint_range: 2.1}
planner: {hessian: none, horizon: 3.0, timestep: 0.06}

costs:
  reach: {target: [5, 2, 2]}
  avoid:
    obstacles:
      first: {position: [2, -2, 0.6]}
      second: {position: [4, 5, 1.6]}
  bend: {margin: 0.4}

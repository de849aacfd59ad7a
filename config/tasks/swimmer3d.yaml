format: 1
description: A swimmer of three links on ball joints swims to a target in space.
extends: swimmer

# With so few links, turning round takes a deep bend, a firm grip and a longer look ahead.
model: {links: 3, dimensions: 3, joint_range: 2.1, torque: 40}
# Some drag along the body stops it coasting past a target that it cannot reach back to.
physics: {normal_drag: 30, tangential_drag: 2, joint_damping: 2}
planner: {horizon: 2.5, timestep: 0.05, end_weight: 1, rate: 25}

costs:
  reach: {target: [5, 2, 2]}
  avoid:
    obstacles:
      first: {position: [2, -2, 0.6]}
      second: {position: [4, 5, 1.6]}
  bend: {margin: 0.4}
  effort: {weight: 0.1}
  # No drag slows a straight body's roll, and a fast roll outruns the planner's step.
  spin: {residual: angular_velocity, body: link1, weight: 0.003}

# For the model in the gymnasium package. Give its path with --set model=...
format: 1
description: A cart moves half a metre and keeps its pole up.
model: inverted_pendulum.xml
duration: 4
goal: {term: place, tolerance: 0.05, sustain_time: 1}

planner: {type: ddp, horizon: 1.2, timestep: 0.02, rate: 25}

costs:
  place: {residual: joint_position, joints: [slider, hinge], target: [0.5, 0], weight: 10}
  calm: {residual: joint_velocity, weight: 0.3}
  effort: {residual: control, weight: 0.1}

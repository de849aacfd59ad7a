# For the model in the gymnasium package. Give its path with --set model=...
format: 1
description: A two-link arm puts its fingertip on the model's own target.
model: reacher.xml
duration: 3
goal: {term: reach, tolerance: 0.005, sustain_time: 0.5}

planner: {type: ddp, horizon: 0.6, timestep: 0.02, rate: 25}

costs:
  reach:
    residual: position
    body: fingertip
    relative_to: {body: target}
    norm: smooth_length
    scale: 0.02
    weight: 10
  calm: {residual: joint_velocity, weight: 0.01}
  effort: {residual: control, weight: 0.1}

# Shuffle along the bench to its left end, to its right end, and back to the middle.
format: 1
keyframes:
  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.06, 0, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, -0.16, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, 0.16, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0]
    weights: &shuffling
      {torso_up: 100, pelvis_up: 10, right_foot_up: 20, left_foot_up: 20, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 20, com_velocity: 5,
       joint_velocity: 0.01, control: 0.001, contact: 150}

  - name: left end
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.06, 0.7, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, 0.54, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, 0.86, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0.7]
    weights: *shuffling

  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.06, 0, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, -0.16, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, 0.16, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0]
    weights: *shuffling

  - name: right end
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.06, -0.7, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, -0.86, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, -0.54, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, -0.7]
    weights: *shuffling

  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.06, 0, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, -0.16, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, 0.16, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0]
    weights: *shuffling

# Shuffle along the bench to its left end, to its right end, and back to the middle.
format: 1
keyframes:
  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, 0, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.14, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.14, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: thigh_right, target_point: [0.09, -0.05, -0.25]}
      - {body: hand_left, point: [0, 0, 0],
         target_body: thigh_left, target_point: [0.09, 0.05, -0.25]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [3, 0]
    weights: &shuffling
      {torso_up: 60, pelvis_up: 10, right_foot_up: 20, left_foot_up: 20, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 20, com_velocity: 10,
       joint_velocity: 0.01, control: 0.02, contact: 100}

  - name: to the left
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, 0.35, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.21, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.49, 0]}
    tolerance: 0.1
    sustain_time: 0
    time_limit: 5
    facing_target: [3, 0.35]
    weights: *shuffling

  - name: left end
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, 0.7, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.56, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.84, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: thigh_right, target_point: [0.09, -0.05, -0.25]}
      - {body: hand_left, point: [0, 0, 0],
         target_body: thigh_left, target_point: [0.09, 0.05, -0.25]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [3, 0.7]
    weights: *shuffling

  - name: back from the left
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, 0.35, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.21, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.49, 0]}
    tolerance: 0.1
    sustain_time: 0
    time_limit: 5
    facing_target: [3, 0.35]
    weights: *shuffling

  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, 0, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.14, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.14, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: thigh_right, target_point: [0.09, -0.05, -0.25]}
      - {body: hand_left, point: [0, 0, 0],
         target_body: thigh_left, target_point: [0.09, 0.05, -0.25]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [3, 0]
    weights: *shuffling

  - name: to the right
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, -0.35, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.49, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.21, 0]}
    tolerance: 0.1
    sustain_time: 0
    time_limit: 5
    facing_target: [3, -0.35]
    weights: *shuffling

  - name: right end
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, -0.7, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.84, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.56, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: thigh_right, target_point: [0.09, -0.05, -0.25]}
      - {body: hand_left, point: [0, 0, 0],
         target_body: thigh_left, target_point: [0.09, 0.05, -0.25]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [3, -0.7]
    weights: *shuffling

  - name: back from the right
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, -0.35, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.49, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.21, 0]}
    tolerance: 0.1
    sustain_time: 0
    time_limit: 5
    facing_target: [3, -0.35]
    weights: *shuffling

  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.03, 0, 0.05]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, -0.14, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.36, 0.14, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: thigh_right, target_point: [0.09, -0.05, -0.25]}
      - {body: hand_left, point: [0, 0, 0],
         target_body: thigh_left, target_point: [0.09, 0.05, -0.25]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [3, 0]
    weights: *shuffling

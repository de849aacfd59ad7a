# Seated on the stool, reach for a pair of targets at a time, one with each hand.
format: 1
keyframes:
  - name: forward
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: world, target_point: [0.45, -0.2, 0.95]}
      - {body: hand_left, point: [0, 0, 0], target_body: world, target_point: [0.45, 0.2, 0.95]}
    tolerance: 0.05
    sustain_time: 0.5
    time_limit: 5
    weights: &reaching
      {torso_up: 20, pelvis_up: 10, right_foot_up: 5, left_foot_up: 5, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.05, contact: 100}

  - name: right hand up
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: world, target_point: [0.2, -0.25, 1.42]}
      - {body: hand_left, point: [0, 0, 0], target_body: world, target_point: [0.35, 0.4, 0.7]}
    tolerance: 0.05
    sustain_time: 0.5
    time_limit: 5
    weights: *reaching

  - name: wide
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: world, target_point: [0.2, -0.65, 0.95]}
      - {body: hand_left, point: [0, 0, 0], target_body: world, target_point: [0.2, 0.65, 0.95]}
    tolerance: 0.05
    sustain_time: 0.5
    time_limit: 5
    weights: *reaching

  - name: left hand up
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: world, target_point: [0.35, -0.4, 0.7]}
      - {body: hand_left, point: [0, 0, 0], target_body: world, target_point: [0.2, 0.25, 1.42]}
    tolerance: 0.05
    sustain_time: 0.5
    time_limit: 5
    weights: *reaching

  - name: together
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: world, target_point: [0.4, -0.08, 1.1]}
      - {body: hand_left, point: [0, 0, 0], target_body: world, target_point: [0.4, 0.08, 1.1]}
    tolerance: 0.05
    sustain_time: 0.5
    time_limit: 5
    weights: *reaching

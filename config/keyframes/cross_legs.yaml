# Seated in the armchair, cross the left leg over the right, then the right over the left.
format: 1
keyframes:
  - name: sit
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: armchair, target_point: [-0.05, 0, 0.17]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, -0.14, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, 0.14, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: armchair, target_point: [0.13, -0.34, 0.4]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    weights: &sitting
      {torso_up: 30, pelvis_up: 20, right_foot_up: 10, left_foot_up: 10, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.3, contact: 100}

  - name: lift the left leg
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: armchair, target_point: [-0.05, 0, 0.17]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, -0.03, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: armchair, target_point: [0.13, -0.34, 0.4]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
      - {body: shin_left, point: [-0.046, 0, -0.2],
         target_body: thigh_right, target_point: [0.07, 0, -0.37]}
    tolerance: 0.15
    sustain_time: 0.1
    time_limit: 5
    weights: &left_over
      {torso_up: 20, pelvis_up: 15, right_foot_up: 10, left_foot_up: 0, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.3, contact: 100}

  - name: cross the left leg
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: armchair, target_point: [-0.05, 0, 0.17]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, -0.03, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: armchair, target_point: [0.13, -0.34, 0.4]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
      - {body: shin_left, point: [-0.046, 0, -0.07],
         target_body: thigh_right, target_point: [0.06, -0.03, -0.36]}
    tolerance: 0.1
    sustain_time: 1.5
    time_limit: 5
    weights: *left_over

  - name: sit
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: armchair, target_point: [-0.05, 0, 0.17]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, -0.14, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, 0.14, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: armchair, target_point: [0.13, -0.34, 0.4]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
    tolerance: 0.1
    sustain_time: 2
    time_limit: 5
    weights: *sitting

  - name: lift the right leg
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: armchair, target_point: [-0.05, 0, 0.17]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, 0.03, 0]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: armchair, target_point: [0.13, -0.34, 0.4]}
      - {body: shin_right, point: [-0.046, 0, -0.2],
         target_body: thigh_left, target_point: [0.07, 0, -0.37]}
    tolerance: 0.15
    sustain_time: 0.1
    time_limit: 5
    weights: &right_over
      {torso_up: 20, pelvis_up: 15, right_foot_up: 0, left_foot_up: 10, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.3, contact: 100}

  - name: cross the right leg
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: armchair, target_point: [-0.05, 0, 0.17]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, 0.03, 0]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: armchair, target_point: [0.13, -0.34, 0.4]}
      - {body: shin_right, point: [-0.046, 0, -0.07],
         target_body: thigh_left, target_point: [0.06, 0.03, -0.36]}
    tolerance: 0.1
    sustain_time: 1.5
    time_limit: 5
    weights: *right_over

  - name: sit
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: armchair, target_point: [-0.05, 0, 0.17]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, -0.14, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.37, 0.14, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: armchair, target_point: [0.13, -0.34, 0.4]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    weights: *sitting

# Turn sideways in the armchair, with the back on one armrest and both legs over the other.
format: 1
keyframes:
  - name: sit
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: armchair, target_point: [0, 0, 0.17]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.38, -0.14, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.38, 0.14, 0]}
    tolerance: 0.15
    sustain_time: 0.5
    time_limit: 5
    weights: &sitting
      {torso_up: 30, pelvis_up: 20, right_foot_up: 10, left_foot_up: 10, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.3, contact: 100}

  - name: raise the right leg
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: armchair, target_point: [0, 0, 0.17]}
      - {body: shin_right, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [0.3, -0.22, 0.46]}
      - {body: foot_left, point: [0.04, 0, -0.07], target_body: world, target_point: [0.38, 0, 0]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.1, 0.34, 0.4]}
      # Out in front, or the turn would trap this arm against the backrest.
      - {body: hand_right, point: [0, 0, 0], target_body: pelvis, target_point: [0.25, -0.1, 0.2]}
    tolerance: 0.15
    sustain_time: 0.1
    time_limit: 5
    weights: &turning
      {torso_up: 10, pelvis_up: 0, right_foot_up: 0, left_foot_up: 0, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.1, contact: 100}

  - name: right leg over the armrest
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: armchair, target_point: [0, 0, 0.17]}
      - {body: shin_right, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [0.1, -0.37, 0.38]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.38, -0.15, 0]}
      - {body: hand_left, point: [0, 0, 0], target_body: armchair, target_point: [0.13, 0.34, 0.4]}
      - {body: hand_right, point: [0, 0, 0], target_body: pelvis, target_point: [0.25, -0.1, 0.2]}
    tolerance: 0.15
    sustain_time: 0.1
    time_limit: 5
    facing_target: [1, -1]
    weights: *turning

  - name: turn and raise the left leg
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: armchair, target_point: [0, 0, 0.17]}
      - {body: torso, point: [-0.07, 0, -0.13],
         target_body: armchair, target_point: [-0.06, 0.31, 0.38]}
      - {body: shin_right, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [-0.06, -0.37, 0.36]}
      - {body: shin_left, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [0.28, -0.25, 0.44]}
      - {body: hand_right, point: [0, 0, 0], target_body: pelvis, target_point: [0.25, -0.1, 0.2]}
    tolerance: 0.15
    sustain_time: 0.1
    time_limit: 5
    weights: *turning

  - name: left leg over the armrest
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: armchair, target_point: [0, 0, 0.17]}
      - {body: torso, point: [-0.07, 0, -0.13],
         target_body: armchair, target_point: [-0.06, 0.31, 0.38]}
      - {body: shin_right, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [-0.06, -0.37, 0.36]}
      - {body: shin_left, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [0.11, -0.37, 0.36]}
    tolerance: 0.15
    sustain_time: 0.5
    time_limit: 5
    weights: *turning

  - name: relax
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: armchair, target_point: [0, 0, 0.17]}
      - {body: torso, point: [-0.07, 0, -0.13],
         target_body: armchair, target_point: [-0.06, 0.31, 0.38]}
      - {body: shin_right, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [-0.06, -0.37, 0.36]}
      - {body: shin_left, point: [-0.046, 0, -0.07],
         target_body: armchair, target_point: [0.11, -0.37, 0.36]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: thigh_right, target_point: [0.09, -0.05, -0.2]}
      - {body: hand_left, point: [0, 0, 0],
         target_body: thigh_left, target_point: [0.09, 0.05, -0.2]}
    tolerance: 0.15
    sustain_time: 1
    time_limit: 5
    weights: &relaxing
      {torso_up: 10, pelvis_up: 0, right_foot_up: 0, left_foot_up: 0, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.3, contact: 100}

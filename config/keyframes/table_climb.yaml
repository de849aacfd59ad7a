# Climb onto the table, turn round on hands and knees, and climb down backwards on the far side.
format: 1
keyframes:
  - name: hands on the table
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [-0.2, -0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [-0.2, 0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [-0.38, 0, 0.54]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.04, -0.12, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.04, 0.12, 0]}
    tolerance: 0.15
    sustain_time: 0.1
    time_limit: 5
    weights: &leaning
      {torso_up: 0, pelvis_up: 0, right_foot_up: 10, left_foot_up: 10, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.025, contact: 100}

  - name: lift the right knee  # clear of the edge, or it would catch under the table
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [-0.2, -0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [-0.2, 0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [-0.4, 0, 0.6]}
      - {body: shin_right, point: [0, 0, 0], target_body: table, target_point: [-0.58, -0.2, 0.15]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.04, 0.12, 0]}
    tolerance: 0.17
    sustain_time: 0
    time_limit: 5
    weights: *leaning

  - name: right knee up
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [-0.1, -0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [-0.1, 0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [-0.22, 0, 0.52]}
      - {body: shin_right, point: [0, 0, 0],
         target_body: table, target_point: [-0.38, -0.13, 0.046]}
      - {body: foot_left, point: [0.04, 0, -0.07], target_body: world, target_point: [0.1, 0.12, 0]}
    tolerance: 0.12
    sustain_time: 0.1
    time_limit: 5
    weights: &climbing
      {torso_up: 0, pelvis_up: 0, right_foot_up: 0, left_foot_up: 0, head_height: 0,
       torso_height: 30, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 30,
       joint_velocity: 0.01, control: 0.025, contact: 100}

  - name: lift the left knee  # with the pelvis over the right one, to take the weight
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0.08, -0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [0.08, 0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0.02, -0.03, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [-0.35, -0.05, 0.44]}
      - {body: shin_right, point: [0, 0, 0],
         target_body: table, target_point: [-0.36, -0.13, 0.046]}
      - {body: shin_left, point: [0, 0, 0], target_body: table, target_point: [-0.6, 0.13, 0.14]}
    tolerance: 0.15
    sustain_time: 0
    time_limit: 10
    weights: *climbing

  - name: left knee up
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0.08, -0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [0.08, 0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0, 0, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [-0.38, 0, 0.44]}
      - {body: shin_right, point: [0, 0, 0],
         target_body: table, target_point: [-0.36, -0.13, 0.046]}
      - {body: shin_left, point: [0, 0, 0], target_body: table, target_point: [-0.36, 0.13, 0.046]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 10
    weights: *climbing

  - name: to the middle
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0.22, -0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [0.22, 0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0.13, 0, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [-0.26, 0, 0.44]}
      - {body: shin_right, point: [0, 0, 0],
         target_body: table, target_point: [-0.24, -0.13, 0.046]}
      - {body: shin_left, point: [0, 0, 0], target_body: table, target_point: [-0.24, 0.13, 0.046]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 5
    weights: *climbing

  - name: turn by 45 degrees
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0.311, 0, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [0, 0.311, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0.092, 0.092, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [-0.184, -0.184, 0.44]}
      - {body: shin_right, point: [0, 0, 0],
         target_body: table, target_point: [-0.078, -0.262, 0.046]}
      - {body: shin_left, point: [0, 0, 0],
         target_body: table, target_point: [-0.262, -0.078, 0.046]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 5
    weights: *climbing

  - name: turn by 90 degrees
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0.22, 0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [-0.22, 0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0, 0.13, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [0, -0.26, 0.44]}
      - {body: shin_right, point: [0, 0, 0], target_body: table, target_point: [0.13, -0.24, 0.046]}
      - {body: shin_left, point: [0, 0, 0], target_body: table, target_point: [-0.13, -0.24, 0.046]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 5
    weights: *climbing

  - name: turn by 135 degrees
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0, 0.311, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [-0.311, 0, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [-0.092, 0.092, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [0.184, -0.184, 0.44]}
      - {body: shin_right, point: [0, 0, 0],
         target_body: table, target_point: [0.262, -0.078, 0.046]}
      - {body: shin_left, point: [0, 0, 0],
         target_body: table, target_point: [0.078, -0.262, 0.046]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 5
    weights: *climbing

  - name: turn by 180 degrees
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [-0.22, 0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [-0.22, -0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [-0.13, 0, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [0.26, 0, 0.44]}
      - {body: shin_right, point: [0, 0, 0], target_body: table, target_point: [0.24, 0.13, 0.046]}
      - {body: shin_left, point: [0, 0, 0], target_body: table, target_point: [0.24, -0.13, 0.046]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 5
    weights: *climbing

  - name: back to the edge
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [-0.08, 0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [-0.08, -0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0, 0, 0.52]}
      - {body: pelvis, point: [0, 0, 0], target_body: table, target_point: [0.38, 0, 0.44]}
      - {body: shin_right, point: [0, 0, 0], target_body: table, target_point: [0.36, 0.13, 0.046]}
      - {body: shin_left, point: [0, 0, 0], target_body: table, target_point: [0.36, -0.13, 0.046]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 10
    weights: *climbing

  - name: left foot down
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0.1, 0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [0.1, -0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0.22, 0, 0.52]}
      - {body: shin_right, point: [0, 0, 0], target_body: table, target_point: [0.38, 0.13, 0.046]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [1.4, -0.12, 0]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 5
    weights: *climbing

  - name: right foot down
    contacts:
      - {body: hand_right, point: [0, 0, 0], target_body: table, target_point: [0.2, 0.22, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: table, target_point: [0.2, -0.22, 0.04]}
      - {body: torso, point: [0, 0, 0], target_body: table, target_point: [0.38, 0, 0.54]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [1.46, 0.12, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [1.46, -0.12, 0]}
    tolerance: 0.2
    sustain_time: 0.1
    time_limit: 5
    weights: *leaning

  - name: stand
    contacts:
      - {body: torso, point: [0, 0, 0], target_body: world, target_point: [1.46, 0, 1.26]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [1.46, 0.12, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [1.46, -0.12, 0]}
      - {body: hand_right, point: [0, 0, 0], target_body: pelvis, target_point: [0.06, -0.23, -0.1]}
      - {body: hand_left, point: [0, 0, 0], target_body: pelvis, target_point: [0.06, 0.23, -0.1]}
    tolerance: 0.2
    sustain_time: 0.5
    time_limit: 5
    weights: &standing
      {torso_up: 20, pelvis_up: 10, right_foot_up: 20, left_foot_up: 20, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 100, facing: 0, com_velocity: 10,
       joint_velocity: 0.01, control: 0.05, contact: 100}

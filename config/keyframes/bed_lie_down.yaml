# From the edge of the bed, swing the legs up and lie down. Then get up the same way.
format: 1
keyframes:
  - name: right leg onto the bed
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bed, target_point: [0.22, 0.12, 0]}
      - {body: foot_right, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.4, -0.5, 0.03]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.32, -0.15, 0]}
      - {body: hand_right, point: [0, 0, 0], target_body: bed, target_point: [-0.05, 0.05, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: bed, target_point: [0.38, 0.36, 0.04]}
    tolerance: 0.2
    sustain_time: 0.3
    time_limit: 8
    facing_target: [1, -1]
    weights: &turning
      {torso_up: 30, pelvis_up: 10, right_foot_up: 0, left_foot_up: 0, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 20, com_velocity: 10,
       joint_velocity: 0.01, control: 0.1, contact: 100}

  - name: sit on the bed
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bed, target_point: [0.2, 0.12, 0]}
      - {body: foot_right, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.1, -0.58, 0.03]}
      - {body: foot_left, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.3, -0.58, 0.03]}
      - {body: hand_right, point: [0, 0, 0], target_body: bed, target_point: [-0.06, 0.25, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: bed, target_point: [0.44, 0.25, 0.04]}
    tolerance: 0.2
    sustain_time: 0.2
    time_limit: 8
    facing_target: [-0.15, -3]
    weights: *turning

  - name: lie down
    contacts:
      - {body: pelvis, point: [-0.1, 0, 0], target_body: bed, target_point: [0.2, 0.15, 0]}
      - {body: torso, point: [-0.08, 0, 0], target_body: bed, target_point: [0.2, 0.55, 0]}
      - {body: foot_right, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.1, -0.68, 0.02]}
      - {body: foot_left, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.3, -0.68, 0.02]}
      - {body: hand_right, point: [0, 0, 0], target_body: bed, target_point: [-0.06, 0.07, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: bed, target_point: [0.44, 0.07, 0.04]}
    tolerance: 0.15
    sustain_time: 2
    time_limit: 8
    weights: &lying
      {torso_up: 0, pelvis_up: 0, right_foot_up: 0, left_foot_up: 0, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 0, com_velocity: 10,
       joint_velocity: 0.1, control: 0.2, contact: 100}

  - name: sit up
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bed, target_point: [0.2, 0.12, 0]}
      - {body: foot_right, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.1, -0.58, 0.03]}
      - {body: foot_left, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.3, -0.58, 0.03]}
      - {body: hand_right, point: [0, 0, 0], target_body: bed, target_point: [-0.06, 0.25, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: bed, target_point: [0.44, 0.25, 0.04]}
    tolerance: 0.2
    sustain_time: 0.2
    time_limit: 8
    facing_target: [-0.15, -3]
    weights: *turning

  - name: left foot to the floor
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bed, target_point: [0.22, 0.12, 0]}
      - {body: foot_right, point: [-0.07, 0, -0.045],
         target_body: bed, target_point: [0.4, -0.5, 0.03]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.32, -0.15, 0]}
      - {body: hand_right, point: [0, 0, 0], target_body: bed, target_point: [-0.05, 0.05, 0.04]}
      - {body: hand_left, point: [0, 0, 0], target_body: bed, target_point: [0.38, 0.36, 0.04]}
    tolerance: 0.2
    sustain_time: 0.3
    time_limit: 8
    facing_target: [1, -1]
    weights: *turning

  - name: sit on the edge
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bed, target_point: [0.27, 0.1, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, -0.04, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.35, 0.24, 0]}
      - {body: hand_right, point: [0, 0, 0],
         target_body: thigh_right, target_point: [0.09, -0.05, -0.25]}
      - {body: hand_left, point: [0, 0, 0],
         target_body: thigh_left, target_point: [0.09, 0.05, -0.25]}
    tolerance: 0.15
    sustain_time: 2
    time_limit: 8
    facing_target: [3, 0.1]
    weights: &sitting
      {torso_up: 50, pelvis_up: 30, right_foot_up: 10, left_foot_up: 10, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 20, com_velocity: 10,
       joint_velocity: 0.01, control: 0.3, contact: 100}

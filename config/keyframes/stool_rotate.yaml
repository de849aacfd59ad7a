# A full turn to the left on the stool: one keyframe, rotated in steps of 45 degrees.
format: 1
keyframes:
  - name: 0 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.42, -0.15, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.42, 0.15, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [2, 0]
    weights: &turning
      {torso_up: 60, pelvis_up: 30, right_foot_up: 10, left_foot_up: 10, head_height: 0,
       torso_height: 0, knee_feet_xy: 0, com_feet_xy: 0, facing: 20, com_velocity: 10,
       joint_velocity: 0.05, control: 0.3, contact: 100}

  - name: 45 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.403, 0.191, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.191, 0.403, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [1.414, 1.414]
    weights: *turning

  - name: 90 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.15, 0.42, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.15, 0.42, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [0, 2]
    weights: *turning

  - name: 135 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.191, 0.403, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.403, 0.191, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [-1.414, 1.414]
    weights: *turning

  - name: 180 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.42, 0.15, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.42, -0.15, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [-2, 0]
    weights: *turning

  - name: 225 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.403, -0.191, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.191, -0.403, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [-1.414, -1.414]
    weights: *turning

  - name: 270 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [-0.15, -0.42, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.15, -0.42, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [0, -2]
    weights: *turning

  - name: 315 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.191, -0.403, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.403, -0.191, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [1.414, -1.414]
    weights: *turning

  - name: 360 degrees
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: stool, target_point: [0, 0, 0]}
      - {body: foot_right, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.42, -0.15, 0]}
      - {body: foot_left, point: [0.04, 0, -0.07],
         target_body: world, target_point: [0.42, 0.15, 0]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 5
    facing_target: [2, 0]
    weights: *turning

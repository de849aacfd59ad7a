# Shuffle along the bench to its left end, to its right end, and back to the middle.
format: 1
keyframes:
  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bench, target_point: [-0.1, 0, 0.05]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0]
    weights: &shuffling
      {torso_up: 150, pelvis_up: 20, right_foot_up: 20, left_foot_up: 20, head_height: 0,
       torso_height: 0, knee_feet_xy: 40, com_feet_xy: 0, facing: 30, com_velocity: 10,
       joint_velocity: 0.02, control: 0.005, contact: 200}

  - name: left end
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.1, 0.7, 0.05]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0.7]
    weights: *shuffling

  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bench, target_point: [-0.1, 0, 0.05]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0]
    weights: *shuffling

  - name: right end
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09],
         target_body: bench, target_point: [-0.1, -0.7, 0.05]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, -0.7]
    weights: *shuffling

  - name: middle
    contacts:
      - {body: pelvis, point: [-0.015, 0, -0.09], target_body: bench, target_point: [-0.1, 0, 0.05]}
    tolerance: 0.1
    sustain_time: 1
    time_limit: 10
    facing_target: [3, 0]
    weights: *shuffling

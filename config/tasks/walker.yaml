format: 1
description: A planar biped walks at 2 m/s, with a gait found offline as its terminal cost.
model: ../../models/walker.xml
gait: ../gaits/walker.npz   # remade by: mpc gait walker --out config/gaits/walker.npz
duration: 20
goal: {term: height, tolerance: 0.6}   # still upright at the end

planner:
  type: ddp
  horizon: 0.5      # s; a step takes 1
  timestep: 0.0125
  rate: 40
  # The plant's contact is stiff. The planner's rises from nothing across a gap, so it has a slope.
  soft_contact: {margin: 0.1, solref: [0.026, 2], solimp: [0, 0.97, 0.1, 0.8, 3]}

limit_cycle:
  nodes: 80
  period: 1.0       # one step, after which the legs trade places
  optimize_period: false
  translate: [forward]
  swap: [[right_hip, left_hip], [right_knee, left_knee], [right_ankle, left_ankle]]
  sketch: [heel_strike, passing]
  tracking: 70

# (vx - 2)² - 0.1 h + 0.01 |c|², and the cost of control. `quadratic` is half the square.
costs:
  speed: {residual: com_velocity, axes: x, target: [2, 0, 0], norm: quadratic, weight: 2}
  # The linear reward for height ends just above standing, or leaping would pay.
  height: {residual: height, site: top, target: 6.2, norm: smooth_abs, scale: 0.02, weight: 0.1}
  activation: {residual: activation, norm: quadratic, weight: 0.02}
  effort: {residual: control, norm: quadratic, weight: 0.02}

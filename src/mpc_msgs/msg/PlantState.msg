# The measured state of the plant. Arrays follow the order of the task's MuJoCo model.

std_msgs/Header header  # stamp: /clock in simulation, wall time on hardware; frame_id: the world frame
uint64 plant_id         # drawn anew by each plant process, so that a restart is told from an old message
uint32 episode          # raised by each reset
float64 time            # s since the episode began; splines, costs and keyframes use this time

float64[] qpos          # (nq) m or rad; quaternions w x y z; free joints in the world frame
float64[] qvel          # (nv) m/s or rad/s; free joints: linear in the world frame, angular in the body frame
float64[] act           # (na) actuator activations, in each actuator's own unit
float64[] ctrl          # (nu) the controls last applied, in each actuator's own unit
float64[] mocap_pos     # (nmocap x 3) m, world frame
float64[] mocap_quat    # (nmocap x 4) w x y z, world frame

float64 real_time_factor  # s of plant time for each s of wall time; 0 unless the plant runs free
bool lockstep             # the plant waits for the spline that answers this state

# A policy: u = clip(spline(t) + gain(t) (x - reference(t))), with x = [qpos qvel act] and the
# difference taken in the tangent space. Times are s since the episode began. Matrices are row-major.

uint8 ZERO=0    # each knot holds until the next
uint8 LINEAR=1
uint8 CUBIC=2

std_msgs/Header header  # stamp: that of the state it answers
uint64 plant_id         # of the state it answers; 0 stands for any plant
uint32 episode          # of the state it answers; a plant in another episode drops it
float64 planned_from    # s, the time of the state it answers; the first knot may lie later
float64 expires         # s, after which the plant falls back to damping

uint8 interpolation     # ZERO, LINEAR or CUBIC
float64[] times         # (K) s, increasing
float64[] values        # (K x nu) in each actuator's own unit
float64[] gains         # (K or 1) x nu x (2 nv + na), control per unit of state; empty for no feedback
float64[] references    # (K or 1) x (nq + nv + na), units and frames as in PlantState; empty with gains

# Contact pairs to bring together, and when that counts as done.

string name                # a label, which need not be unique
ContactPair[] contacts     # at least one
float64 tolerance 0.1      # m, bound on the length of all pairs' displacements stacked together
float64 sustain_time 0.0   # s of plant time for which the bound must hold without a break
float64 time_limit 10.0    # s of plant time from the keyframe's start to its time-out
float64[] facing_target    # m, world frame: x and y of a point to face, or empty for none
KeyframeWeight[] weights   # terms that are not named keep the task's weight

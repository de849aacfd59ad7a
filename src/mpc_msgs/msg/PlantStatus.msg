# What the plant is doing. Latched; published on each change of mode and at 4 Hz.

uint8 CONTROLLED=0  # a spline drives the plant
uint8 FALLBACK=1    # damping drives it
uint8 WAITING=2     # the simulator holds still for a spline
uint8 PAUSED=3
uint8 UNSTABLE=4    # the simulation diverged and holds still until it is reset
uint8 DISABLED=5    # the hardware bridge sends nothing

std_msgs/Header header     # stamp: as in PlantState
uint32 episode
float64 time               # s since the episode began
uint8 mode                 # one of the above
string reason              # the mode's cause, in words
bool lockstep
float64 real_time_factor   # s of plant time asked for in each s of wall time
float64 achieved_factor    # s of plant time made in each s of wall time spent running, over this episode
float64 fallback_time      # s of this episode spent under the fallback
uint64 accepted_splines    # count since the node started
uint64 dropped_splines     # count refused for NaN, a wrong size, an old time or an old episode

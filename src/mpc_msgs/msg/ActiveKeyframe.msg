# The keyframe that the planner should pursue. Latched on keyframes/active, sent when it changes.

std_msgs/Header header  # plant time of the change; frame "world"
uint64 revision         # differs from one message to the next, across restarts of the node too
int32 index -1          # place in the sequence, from 0; -1 if there is no keyframe to pursue
Keyframe keyframe       # meaningless if `index` is -1

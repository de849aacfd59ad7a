# The whole sequence. Latched on keyframes/sequence, sent after every edit.

std_msgs/Header header  # plant time of the edit; frame "world"
Keyframe[] keyframes    # in the order in which they run

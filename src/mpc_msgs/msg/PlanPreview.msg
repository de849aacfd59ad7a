# The plan and its nearest rivals, for display. Computed only while the topic has a subscriber.

std_msgs/Header header  # stamp: that of the state it answers; frame_id: the world frame
uint32 episode
Trajectory plan
Trajectory[] samples    # the best few other candidates, best first; may be empty

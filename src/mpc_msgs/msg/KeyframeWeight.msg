# The weight of one cost term while a keyframe is active.

string term     # the term's name under `costs` in the task
float64 weight  # no unit; 0 turns the term off

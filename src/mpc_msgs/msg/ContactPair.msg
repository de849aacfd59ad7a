# Two points that should meet. Each moves with its body.

string body                       # a body of the robot, by name
geometry_msgs/Point point         # m, in the frame of `body`
string target_body                # furniture, another body of the robot, or "world" (also if empty)
geometry_msgs/Point target_point  # m, in the frame of `target_body`

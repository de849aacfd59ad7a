# A damped spring from a point on a body to a point in the world.
# It lets go 0.5 s of wall time after the last message, so a lost client leaves no force behind.

string body                 # name; empty lets go at once
geometry_msgs/Point point   # m, in the body's frame
geometry_msgs/Point target  # m, in the world frame
float64 stiffness           # N/m; 0 chooses one from the robot's mass

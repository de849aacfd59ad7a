"""The `mpc` commands that need ROS."""

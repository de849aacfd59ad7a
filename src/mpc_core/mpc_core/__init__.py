"""Model predictive control for any MuJoCo model. This package never imports ROS."""

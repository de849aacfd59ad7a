"""Between a robot's ROS messages and the model's arrays."""

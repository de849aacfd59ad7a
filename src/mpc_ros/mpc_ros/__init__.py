"""ROS 2 nodes around mpc_core: messages in, one call into the core, messages out."""

"""Starts the gait solver alone: `ros2 launch mpc_ros limit_cycle.launch.py task:=walker`.

It takes the arguments of bringup.launch.py. Without ROS's launch system, the same is
`mpc launch walker nodes:=limit_cycle`.
"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def generate_launch_description():
    bringup = PythonLaunchDescriptionSource(str(Path(__file__).with_name("bringup.launch.py")))
    # The task's own gait is left out, since it may be stale or not yet solved.
    arguments = {"nodes": "limit_cycle", "gait": "null"}
    # The group keeps these arguments from a launch file that includes this one.
    include = IncludeLaunchDescription(bringup, launch_arguments=arguments.items())
    return LaunchDescription([GroupAction([include])])

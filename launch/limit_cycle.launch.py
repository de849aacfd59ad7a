"""Starts the gait solver alone: `ros2 launch mpc_ros limit_cycle.launch.py task:=walker`.

It takes the arguments of bringup.launch.py. Without ROS's launch system, the same is
`mpc launch walker nodes:=limit_cycle`.
"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration


def generate_launch_description():
    bringup = PythonLaunchDescriptionSource(str(Path(__file__).with_name("bringup.launch.py")))
    task = DeclareLaunchArgument("task", description="A periodic task's name, or a task file.")
    arguments = {"task": LaunchConfiguration("task"), "nodes": "limit_cycle"}
    # The group keeps these arguments from a launch file that includes this one.
    include = IncludeLaunchDescription(bringup, launch_arguments=arguments.items())
    return LaunchDescription([task, GroupAction([include])])

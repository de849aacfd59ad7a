"""Runs one node: `python -m mpc_ros.entry NAME [--ros-args ...]`."""

import importlib
import os
import signal
import sys
from pathlib import Path

from mpc_core.errors import InputError, unknown_name
from mpc_ros import ros_env

EXECUTABLES = (
    "simulator",
    "mpc",
    "keyframe_manager",
    "limit_cycle",
    "hardware_bridge",
    "viewer",
    "foxglove_bridge",
    "recorder",
)


def run(name: str) -> int:
    """Run the node `name` with the ROS arguments in `sys.argv`, and return its exit status."""
    # Until the node takes the signals over it has nothing to save, and an exception raised
    # inside an import would print a traceback.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))
    # Idle BLAS threads spin, and would take the planner's cores.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    try:
        if name not in EXECUTABLES:
            raise InputError(unknown_name("node", name, EXECUTABLES))
        ros_env.ensure()
        return importlib.import_module(f"mpc_ros.nodes.{name}").main() or 0
    except InputError as error:
        print(error, file=sys.stderr)
        return 2


def main() -> int:
    """Run the node that this executable is named after, as `ros2 run mpc_ros NAME` does."""
    return run(Path(sys.argv[0]).name)


if __name__ == "__main__":
    sys.exit(run(sys.argv.pop(1) if len(sys.argv) > 1 else ""))

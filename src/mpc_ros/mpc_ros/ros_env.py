"""The environment that a ROS process needs: its loader path and how far DDS reaches."""

import importlib.util
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from mpc_core.errors import InputError

Network = Literal["local", "open"]

LOOPBACK_PROFILE = Path(__file__).with_name("loopback.xml")
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILE = "FASTDDS_DEFAULT_PROFILES_FILE"
_OLD_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"  # its name up to Jazzy


def network_variables(network: Network, environ: Mapping[str, str]) -> dict[str, str]:
    """The variables to set over `environ` to keep DDS on this machine, or to open it."""
    if network == "open":
        return {_RANGE: "SUBNET"}
    if "fastrtps" not in (environ.get("RMW_IMPLEMENTATION") or "fastrtps"):
        return {_RANGE: "LOCALHOST"}
    profile = _OLD_PROFILE if environ.get("ROS_DISTRO") == "jazzy" else _PROFILE
    # Any other range makes the middleware add transports of its own to the profile's.
    return {_RANGE: "SYSTEM_DEFAULT", profile: str(LOOPBACK_PROFILE)}


def loader_variables(environ: Mapping[str, str]) -> dict[str, str]:
    """The variables to set over `environ` so that the ROS wheels find their libraries.

    The wheels' own start-up hook misses user installs, layered environments and processes
    started from another ROS environment. A normal ROS install needs nothing.
    """
    spec = importlib.util.find_spec("rclpy")
    if spec is None or spec.origin is None:
        raise InputError(
            "this needs ROS 2, and rclpy is not installed. On Linux x86_64 it comes with "
            "mpc-suite; elsewhere, source a ROS 2 install and build the workspace with colcon. "
            "`mpc run` works without ROS."
        )
    site = Path(spec.origin).resolve().parents[1]
    bundled = sorted(site.glob("ros_*.libs"))
    if not bundled:
        return {}
    prefixes = [site.parents[2]]
    if (messages := importlib.util.find_spec("mpc_msgs")) and messages.origin:
        prefixes.insert(0, Path(messages.origin).resolve().parents[4])
    wanted = {
        "AMENT_PREFIX_PATH": prefixes,
        "LD_LIBRARY_PATH": [*(prefix / "lib" for prefix in prefixes), *bundled],
    }
    changes = {}
    for name, folders in wanted.items():
        present = [folder for folder in environ.get(name, "").split(os.pathsep) if folder]
        missing = [folder for folder in dict.fromkeys(map(str, folders)) if folder not in present]
        if missing:
            changes[name] = os.pathsep.join(missing + present)
    return changes


def environment(network: Network = "local") -> dict[str, str]:
    """This process's environment, made ready for a child that uses ROS."""
    environ = {name: value for name, value in os.environ.items() if value != str(LOOPBACK_PROFILE)}
    return environ | loader_variables(environ) | network_variables(network, environ)


def ensure() -> None:
    """Make this process ready to `import rclpy`, restarting it once if the loader path changes.

    DDS stays on loopback unless ROS_AUTOMATIC_DISCOVERY_RANGE says how far it should reach.
    """
    if not os.environ.get(_RANGE):
        os.environ.update(network_variables("local", os.environ))
    changes = loader_variables(os.environ)
    os.environ.update(changes)
    if "LD_LIBRARY_PATH" in changes:
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])

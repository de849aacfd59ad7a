"""Model predictive control for any MuJoCo model. This package never imports ROS."""

import importlib
from typing import Any

# Loaded on first use, so that `mpc --help` and the launcher start without NumPy and MuJoCo.
_EXPORTS = {
    "load_task": "task",
    "Task": "task",
    "Plant": "plant",
    "State": "state",
    "Controller": "controller",
    "Plan": "planners.base",
    "ControlSpline": "spline",
    "run_episode": "episode",
    "Episode": "episode",
    "InputError": "errors",
    "PlanningError": "planners.base",
    "UnstablePlantError": "plant",
    "MujocoError": "dynamics",
}
__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_EXPORTS[name]}"), name)

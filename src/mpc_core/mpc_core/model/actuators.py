"""Controls and the actuators behind them. An actuator may take no control, or several."""

import mujoco
import numpy as np

from mpc_core.arrays import Array, Indices
from mpc_core.model.names import names

_ON_JOINT = (int(mujoco.mjtTrn.mjTRN_JOINT), int(mujoco.mjtTrn.mjTRN_JOINTINPARENT))


def control_actuators(model: mujoco.MjModel) -> Indices:
    """The actuator of each control."""
    return np.repeat(np.arange(model.nactuator), model.actuator_ctrlnum)


def control_names(model: mujoco.MjModel) -> list[str]:
    known = names(model, "actuator")
    return [known[actuator] for actuator in control_actuators(model)]


def control_bounds(model: mujoco.MjModel) -> tuple[Array, Array]:
    """Lower and upper, infinite where a control is unlimited."""
    limited = model.actuator_ctrllimited.astype(bool)
    lower, upper = model.actuator_ctrlrange.T
    return np.where(limited, lower, -np.inf), np.where(limited, upper, np.inf)


def control_scale(model: mujoco.MjModel) -> Array:
    """Half of each control's range, or 1 where it is unlimited."""
    lower, upper = control_bounds(model)
    return np.where(np.isfinite(upper), (upper - lower) / 2, 1.0)


def actuated_joint(model: mujoco.MjModel, actuator: int) -> int | None:
    """None for an actuator on a tendon, a site or a body."""
    on_joint = model.actuator_trntype[actuator] in _ON_JOINT
    return int(model.actuator_trnid[actuator, 0]) if on_joint else None


def robot_root(model: mujoco.MjModel) -> int:
    """The root body of the first tree with an actuated joint, or else of the first that moves."""
    joints = [actuated_joint(model, actuator) for actuator in control_actuators(model)]
    joint = next((joint for joint in joints if joint is not None), 0)
    return int(model.body_rootid[model.jnt_bodyid[joint]])

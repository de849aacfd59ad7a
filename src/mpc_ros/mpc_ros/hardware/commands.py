"""The model's controls as a forward controller's command: reordered, and in the units it wants."""

from __future__ import annotations

from collections.abc import Sequence

import mujoco
import numpy as np

from mpc_core.arrays import Array
from mpc_core.errors import InputError, unknown_name

UNITS = ("control", "joint")


class CommandLayout:
    """`order` names each actuator once, by the joint that it drives or by its own name.

    With units "control" a command is the actuator's control as it stands. With "joint" it is what
    that control asks of the joint: a motor's N or N m, a servo's position or velocity.
    """

    def __init__(self, model: mujoco.MjModel, order: Sequence[str], units: str) -> None:
        driven = [index for index in range(model.nactuator) if model.actuator_ctrlnum[index]]
        for index in driven:
            if model.actuator_ctrlnum[index] > 1:
                raise InputError(
                    f'actuator "{_name(model, index)}" takes several controls, and a forward '
                    "controller takes one for each joint."
                )
        actuators = [_find(model, driven, name) for name in order] if order else driven
        for index in driven:
            if actuators.count(index) != 1:
                raise InputError(
                    f'joints: "{_name(model, index)}" is listed {actuators.count(index)} times. '
                    "List each actuated joint once."
                )
        self.names = list(order) or [_name(model, index) for index in driven]
        self._controls = model.actuator_ctrladr[actuators]
        self._scales = np.array(
            [_joint_scale(model, index) if units == "joint" else 1.0 for index in actuators]
        )

    def command(self, ctrl: Array) -> Array:
        return ctrl[self._controls] * self._scales


def _joint_name(model: mujoco.MjModel, actuator: int) -> str:
    on_joint = (mujoco.mjtTrn.mjTRN_JOINT, mujoco.mjtTrn.mjTRN_JOINTINPARENT)
    if int(model.actuator_trntype[actuator]) not in map(int, on_joint):
        return ""
    return str(model.joint(model.actuator_trnid[actuator, 0]).name)


def _name(model: mujoco.MjModel, actuator: int) -> str:
    return _joint_name(model, actuator) or model.actuator(actuator).name or f"actuator{actuator}"


def _find(model: mujoco.MjModel, driven: list[int], name: str) -> int:
    matches = [index for index in driven if _name(model, index) == name]
    named = [index for index in driven if model.actuator(index).name == name]
    if len(matches) == 1 or named:
        return matches[0] if len(matches) == 1 else named[0]
    if matches:
        raise InputError(
            f'joints: "{name}" has {len(matches)} actuators. List them by their names.'
        )
    valid = dict.fromkeys(_name(model, index) for index in driven)
    raise InputError("joints: " + unknown_name("actuated joint", name, valid))


def _joint_scale(model: mujoco.MjModel, actuator: int) -> float:
    """force = gain ctrl + b1 gear q + b2 gear v, and the joint gets gear times that force."""
    gear = model.actuator_gear[model.actuator_outadr[actuator], 0]
    gain, bias = model.actuator_gainprm[actuator, 0], model.actuator_biasprm[actuator]
    plain = (
        _joint_name(model, actuator)
        and model.actuator_gaintype[actuator] == mujoco.mjtGain.mjGAIN_FIXED
        and model.actuator_dyntype[actuator] == mujoco.mjtDyn.mjDYN_NONE
    )
    if plain and model.actuator_biastype[actuator] == mujoco.mjtBias.mjBIAS_NONE:
        return float(gear * gain)
    affine = model.actuator_biastype[actuator] == mujoco.mjtBias.mjBIAS_AFFINE
    if plain and affine and (bias[1] or bias[2]):
        return float(-gain / (gear * (bias[1] or bias[2])))
    raise InputError(
        f'command_units: actuator "{_name(model, actuator)}" is not a plain motor or servo on a '
        'joint, so its command has no joint units. Use "control".'
    )

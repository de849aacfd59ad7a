"""Where joints are in the state."""

import mujoco

FREE, BALL, SLIDE, HINGE = (
    int(kind)
    for kind in (
        mujoco.mjtJoint.mjJNT_FREE,
        mujoco.mjtJoint.mjJNT_BALL,
        mujoco.mjtJoint.mjJNT_SLIDE,
        mujoco.mjtJoint.mjJNT_HINGE,
    )
)
_POSITIONS = {FREE: 7, BALL: 4, SLIDE: 1, HINGE: 1}
_VELOCITIES = {FREE: 6, BALL: 3, SLIDE: 1, HINGE: 1}


def qpos_indices(model: mujoco.MjModel, joint: int) -> range:
    start = int(model.jnt_qposadr[joint])
    return range(start, start + _POSITIONS[model.jnt_type[joint]])


def dof_indices(model: mujoco.MjModel, joint: int) -> range:
    start = int(model.jnt_dofadr[joint])
    return range(start, start + _VELOCITIES[model.jnt_type[joint]])


def state_size(model: mujoco.MjModel) -> int:
    """Of [qpos qvel act]."""
    return int(model.nq + model.nv + model.na)


def tangent_size(model: mujoco.MjModel) -> int:
    """Of a difference between states, in which a quaternion takes three numbers."""
    return int(2 * model.nv + model.na)

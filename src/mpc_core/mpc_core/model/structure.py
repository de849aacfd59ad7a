"""What a model's structure says about its derivatives, so that known ones are not measured.

Every answer errs towards "unknown", which costs time and never accuracy.
"""

import mujoco
import numpy as np

from mpc_core.model.actuators import actuated_joint
from mpc_core.model.joints import FREE, SLIDE, dof_indices

_Disable = mujoco.mjtDisableBit


def _enabled(model: mujoco.MjModel, flag: int) -> bool:
    return not model.opt.disableflags & (int(flag) | int(_Disable.mjDSBL_CONSTRAINT))


def can_collide(model: mujoco.MjModel) -> bool:
    types, affinities = (
        np.bitwise_or.reduce(x) for x in (model.geom_contype, model.geom_conaffinity)
    )
    return _enabled(model, _Disable.mjDSBL_CONTACT) and bool(types & affinities or model.npair)


def is_unconstrained(model: mujoco.MjModel) -> bool:
    limited = model.jnt_limited.any() or model.tendon_limited.any()
    return not (
        can_collide(model)
        or model.nflex
        or (_enabled(model, _Disable.mjDSBL_LIMIT) and limited)
        or (_enabled(model, _Disable.mjDSBL_EQUALITY) and model.neq)
        or (
            _enabled(model, _Disable.mjDSBL_FRICTIONLOSS)
            and (model.dof_frictionloss.any() or model.ntendon)
        )
    )


def _has_fluid(model: mujoco.MjModel) -> bool:
    return bool(model.opt.density or model.opt.viscosity)


def has_constant_damping(model: mujoco.MjModel) -> bool:
    """Whether the matrix that a step inverts depends on positions alone."""
    integrator = model.opt.integrator
    polynomial = (model.dof_dampingpoly, model.tendon_dampingpoly, model.actuator_dampingpoly)
    if any(coefficients.any() for coefficients in polynomial):
        return False
    if integrator == mujoco.mjtIntegrator.mjINT_EULER:
        return True
    return bool(
        integrator == mujoco.mjtIntegrator.mjINT_IMPLICITFAST
        and not (_has_fluid(model) or model.nplugin or model.actuator_forcelimited.any())
        and _has_plain_gains(model)
        and not _has_lone_free_body(model)
    )


def _has_plain_gains(model: mujoco.MjModel) -> bool:
    """Whether each actuator's force is a constant times its input, plus an affine bias."""
    fixed = model.actuator_gaintype == int(mujoco.mjtGain.mjGAIN_FIXED)
    affine = model.actuator_biastype <= int(mujoco.mjtBias.mjBIAS_AFFINE)
    damper = (  # a short-circuited motor with no option beyond resistance and motor constant
        (model.actuator_ctrlspec == int(mujoco.mjtCtrlInput.mjINPUT_NONE))
        & (model.actuator_actnum == 0)
        & ~model.actuator_biasprm.any(axis=1)
        & ~model.actuator_gainprm[:, 2:].any(axis=1)
    )
    return bool(np.all((fixed & affine) | damper))


def _has_lone_free_body(model: mujoco.MjModel) -> bool:
    trees = model.dof_treeid
    roots = model.jnt_dofadr[model.jnt_type == FREE]
    return any(np.count_nonzero(trees == trees[dof]) == 6 for dof in roots)


def is_control_gain_free_of_velocity(model: mujoco.MjModel) -> bool:
    return is_unconstrained(model) and has_constant_damping(model) and _has_plain_gains(model)


def shift_dofs(model: mujoco.MjModel) -> list[int]:
    """Degrees of freedom along which a displacement only translates the whole motion."""
    anchored = np.any(
        (model.actuator_trnid[:, 1] >= 0)
        & np.isin(
            model.actuator_trntype,
            [int(mujoco.mjtTrn.mjTRN_SITE), int(mujoco.mjtTrn.mjTRN_SLIDERCRANK)],
        )
    )
    if not is_unconstrained(model) or model.ntendon or model.nplugin or anchored:
        return []
    driven = {actuated_joint(model, actuator) for actuator in range(model.nactuator)}
    dofs: list[int] = []
    for joint in range(model.njnt):
        sprung = model.jnt_stiffness[joint] or model.jnt_stiffnesspoly[joint].any()
        own = dof_indices(model, joint)
        parent = model.dof_parentid[own[0]]
        if sprung or joint in driven or not (parent < 0 or parent in dofs):
            continue
        dofs += own[: {FREE: 3, SLIDE: 1}.get(model.jnt_type[joint], 0)]
    return dofs

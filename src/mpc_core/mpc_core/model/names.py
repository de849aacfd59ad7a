"""Finding a model's elements by name. An element without one answers to its number, as "#3"."""

import mujoco

from mpc_core.errors import SettingError, unknown_name

_KINDS = {
    "body": (mujoco.mjtObj.mjOBJ_BODY, "nbody"),
    "site": (mujoco.mjtObj.mjOBJ_SITE, "nsite"),
    "geom": (mujoco.mjtObj.mjOBJ_GEOM, "ngeom"),
    "joint": (mujoco.mjtObj.mjOBJ_JOINT, "njnt"),
    "actuator": (mujoco.mjtObj.mjOBJ_ACTUATOR, "nactuator"),
    "sensor": (mujoco.mjtObj.mjOBJ_SENSOR, "nsensor"),
    "key": (mujoco.mjtObj.mjOBJ_KEY, "nkey"),
}


def names(model: mujoco.MjModel, kind: str) -> list[str]:
    object_type, count = _KINDS[kind]
    return [
        mujoco.mj_id2name(model, object_type, i) or f"#{i}" for i in range(getattr(model, count))
    ]


def find(model: mujoco.MjModel, kind: str, name: str, key: str = "") -> int:
    """The id of the `kind` called `name`. Otherwise a `SettingError` at `key` lists the names."""
    found = int(mujoco.mj_name2id(model, _KINDS[kind][0], name))
    if found >= 0:
        return found
    known = names(model, kind)
    if name not in known:
        raise SettingError(key, unknown_name(kind, name, known, "the model"))
    return known.index(name)

"""Vectorised differences between orientations."""

import numpy as np

from mpc_core.arrays import Array


def rotation_from(target: Array, quaternions: Array) -> Array:
    """The shortest rotation vectors (..., 3) from the unit quaternion `target`, in its frame."""
    w, x, y, z = target
    inverse_product = np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])
    relative = quaternions @ inverse_product
    cosine, vector = relative[..., :1], relative[..., 1:]
    sine = np.sqrt((vector * vector).sum(-1, keepdims=True) + 1e-30)
    return np.asarray(vector * np.copysign(2 * np.arctan2(sine, np.abs(cosine)) / sine, cosine))

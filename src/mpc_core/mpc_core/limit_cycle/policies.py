"""The paper's three ways to make one time-invariant policy of the nodes' laws (section 3.2).

Each maps rows of states to rows of controls. The law of node i is uᵢ + Kᵢ (x - xᵢ).
"""

from typing import Any

import numpy as np

from mpc_core.arrays import Array, Indices
from mpc_core.limit_cycle.cycle import Orbit


class NearestPolicy:
    """The law of the nearest node."""

    def __init__(self, orbit: Orbit[Any]) -> None:
        self.orbit = orbit

    def __call__(self, states: Array) -> Array:
        return _laws(self.orbit, self.orbit.nearest(states), states)


class Marginals:
    """The nodes' Gaussians, p*(xᵢ)."""

    def __init__(self, orbit: Orbit[Any]) -> None:
        self.orbit = orbit
        variances, axes = np.linalg.eigh(orbit.covariances)
        variances = np.maximum(variances, 1e-12 * variances.max())
        self._whitening = axes / np.sqrt(variances)[:, None]
        self._log_peaks = -np.log(2 * np.pi * variances).sum(axis=1) / 2

    def deviations(self, states: Array) -> Array:
        """(nodes, states, tangent)."""
        return self.orbit.space.difference(states[None], self.orbit.states[:, None])

    def log_densities(self, deviations: Array) -> Array:
        """(nodes, states)."""
        squares = np.sum((deviations @ self._whitening) ** 2, axis=-1)
        return np.asarray(self._log_peaks[:, None] - squares / 2)

    def shares(self, deviations: Array) -> Array:
        """The probability that each state came from each node: (nodes, states)."""
        logs = self.log_densities(deviations)
        weights = np.exp(logs - logs.max(axis=0))
        return np.asarray(weights / weights.sum(axis=0))


class AveragedPolicy:
    """The mean of all the laws, weighted by the marginals."""

    def __init__(self, orbit: Orbit[Any]) -> None:
        self.orbit, self._marginals = orbit, Marginals(orbit)

    def __call__(self, states: Array) -> Array:
        deviations = self._marginals.deviations(states)
        laws = self.orbit.controls[:, None] + deviations @ self.orbit.gains.swapaxes(1, 2)
        return np.asarray(np.einsum("ns,nsu->su", self._marginals.shares(deviations), laws))


class MixturePolicy:
    """The conditional of the mixture of all p*(xᵢ, xⱼ), which is itself a mixture.

    A control can only shift one Gaussian, so this draws a component and applies its law. With the
    plant's own noise, the next state then has the mixture's conditional density, modes and all.
    """

    def __init__(self, orbit: Orbit[Any], seed: int = 0) -> None:
        self.orbit, self._marginals = orbit, Marginals(orbit)
        self._rng = np.random.default_rng(seed)

    def __call__(self, states: Array) -> Array:
        shares = self._marginals.shares(self._marginals.deviations(states))
        nodes = np.sum(np.cumsum(shares[:-1], axis=0) < self._rng.random(len(states)), axis=0)
        return _laws(self.orbit, nodes, states)


def _laws(orbit: Orbit[Any], nodes: Indices, states: Array) -> Array:
    deviations = orbit.space.difference(states, orbit.states[nodes])
    return np.asarray(orbit.controls[nodes] + (orbit.gains[nodes] @ deviations[..., None])[..., 0])

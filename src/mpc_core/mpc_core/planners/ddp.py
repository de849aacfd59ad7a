"""Differential dynamic programming, after Tassa, Erez and Todorov's swimming paper."""

import math
from dataclasses import dataclass

import numpy as np

from mpc_core import _native
from mpc_core.arrays import Array
from mpc_core.costs.cost import Cost
from mpc_core.dynamics import Dynamics, Expansion, Order
from mpc_core.fallback import Fallback
from mpc_core.model.actuators import control_bounds, control_scale
from mpc_core.model.joints import tangent_size
from mpc_core.planners.base import Plan, Planner, PlanningError, Stopwatch
from mpc_core.spline import ControlSpline, Interpolation
from mpc_core.state import State
from mpc_core.task import Task

_ORDERS: dict[str, Order] = {"none": "forward", "diagonal": "diagonal", "full": "full"}
_LEAST_RATIO = 0.5  # c1: of the actual to the expected reduction
_ROUNDING = 1e-14  # of the cost: a smaller reduction cannot be measured
# Halving, in fixed batches so that the work done does not depend on the thread count.
_STEP_BATCHES = [0.5 ** np.arange(*powers) for powers in ((0, 2), (2, 4), (4, 8))]
# With one iteration for each plan, μ must also learn from how far the forward pass could go.
_SHORT_STEP, _LONG_STEP = 0.25, 0.5
_START_NOISE = 0.02  # of the control range: a body at rest is often a stationary point


@dataclass(frozen=True)
class ExpectedReduction:
    """Quadratic model of how far a forward pass lowers the cost."""

    linear: float  # sum of k' Qu
    quadratic: float  # sum of k' Quu k

    def at(self, step: float) -> float:
        return -step * (self.linear + 0.5 * step * self.quadratic)


@dataclass
class Regularizer:
    """The schedule of μ: its factor grows while the changes go the same way."""

    LEAST = 1e-6
    MOST = 1e10
    LEAST_FACTOR = 2.0

    mu: float = 0.0
    factor: float = 1.0

    def increase(self) -> None:
        self.factor = min(self.MOST, max(self.LEAST_FACTOR, self.factor * self.LEAST_FACTOR))
        self.mu = min(self.MOST, max(self.LEAST, self.mu * self.factor))

    def decrease(self) -> None:
        self.factor = max(
            1 / self.MOST, min(1 / self.LEAST_FACTOR, self.factor / self.LEAST_FACTOR)
        )
        self.mu = self.mu * self.factor if self.mu * self.factor > self.LEAST else 0.0


@dataclass(frozen=True, eq=False)
class _Trajectory:
    rows: Array  # (N + 1, features)
    states: Array
    controls: Array  # (N + 1, nu); the last is never applied
    term_costs: Array
    cost: float


class DdpPlanner(Planner):
    def __init__(self, task: Task, cost: Cost, seed: int = 0) -> None:
        self._seed = seed
        self.configure(task, cost)
        self.reset()

    def configure(self, task: Task, cost: Cost) -> None:
        self._settings, self._cost = task.settings.planner, cost
        self._dynamics = Dynamics(task.planning_model(), cost.features, self._settings.threads)
        self._lower, self._upper = control_bounds(task.model)
        self._expansion: Expansion | None = None

    def reset(self, warm: ControlSpline | None = None) -> None:
        self._previous = warm
        self._random = np.random.default_rng(self._seed)
        self.regularizer = Regularizer()

    def plan(self, state: State) -> Plan:
        self._watch, self._steps_spent = Stopwatch(), 0
        self._state = state
        self._times = times = self._dynamics.times(state.time, self._settings.steps)
        best, gains, winner = self._warm_start(), None, "nominal"
        for _ in range(self._settings.iterations):
            mu = self.regularizer.mu
            direction = self._backward_pass(best, self._expand(best))
            if direction is None:
                self.regularizer = Regularizer()  # stuck at its ceiling, it would never recover
                break
            feedforward, gains, expected = direction
            if expected.at(1) <= _ROUNDING * abs(best.cost):
                self.regularizer.decrease()
                break
            step, best = self._line_search(best, feedforward, gains, expected)
            winner = "ddp" if step else winner
            if step < _SHORT_STEP:
                self.regularizer.increase()
            elif step >= _LONG_STEP and self.regularizer.mu == mu:
                self.regularizer.decrease()

        values = best.controls.copy()
        values[-1] = values[-2]
        self._previous = ControlSpline(
            state.episode,
            state.time,
            times[-1],
            times,
            values,
            "zero",
            gains,
            None if gains is None else best.states,
        )
        return Plan(
            self._previous,
            best.cost,
            self._cost.named(best.term_costs),
            self._watch.timings,
            winner,
            self._steps_spent,
            best.states,
        )

    def _warm_start(self) -> _Trajectory:
        """The last plan shifted in time, with its final control held and its feedback on."""
        model, times = self._dynamics.model, self._times
        if (last := self._previous) is not None:
            # Controls that are held over steps average, over a shifted step, to this line.
            kind = "linear" if last.interpolation == "zero" else last.interpolation
            nominal = self._roll_out(
                last.times, last.values[None], kind, last.gains, last.references
            )[0]
            if nominal is None and last.gains is not None:
                nominal = self._roll_out(last.times, last.values[None], kind)[0]
            if nominal is not None:
                return nominal
        rest = Fallback(model, 0).control(self._state.qpos, self._state.qvel)
        noise = (
            _START_NOISE * control_scale(model) * self._random.normal(size=(len(times), model.nu))
        )
        for nominal in self._roll_out(times, rest + np.stack([noise, 0 * noise])):
            if nominal is not None:
                return nominal
        raise PlanningError(
            "the planner's model diverges, or its cost is not finite, even with no control. "
            "Try a smaller planner.timestep, or planner.integrator: implicitfast."
        )

    def _expand(self, nominal: _Trajectory) -> Expansion:
        hessian = self._settings.hessian
        blocks = self._cost.blocks(nominal.rows, self._times, exact=hessian == "full")
        self._watch.lap("costs")
        self._expansion = self._dynamics.expand(
            nominal.rows, _ORDERS[hessian], blocks, self._expansion
        )
        self._steps_spent += len(nominal.rows) * self._expansion.stencil.steps
        self._watch.lap("derivatives")
        return self._expansion

    def _backward_pass(
        self, nominal: _Trajectory, local: Expansion
    ) -> tuple[Array, Array, ExpectedReduction] | None:
        """Raise μ until every Quu is positive definite. None if no μ achieves that."""
        feedforward = np.zeros(nominal.controls.shape)
        gains = np.zeros((*feedforward.shape, tangent_size(self._dynamics.model)))
        room = self._lower - nominal.controls[:-1], self._upper - nominal.controls[:-1]
        on_states, regularizer = self._settings.regularization == "state", self.regularizer
        while True:
            sums = _native.backward_pass(
                local.stencil,
                local.f_z,
                local.f_zz,
                local.l_z,
                local.l_zz,
                *room,
                regularizer.mu,
                on_states,
                feedforward[:-1],
                gains[:-1],
            )
            self._watch.lap("backward_pass")
            if sums is not None:
                return feedforward, gains, ExpectedReduction(*sums)
            if regularizer.mu >= Regularizer.MOST:
                return None
            regularizer.increase()

    def _line_search(
        self, nominal: _Trajectory, feedforward: Array, gains: Array, expected: ExpectedReduction
    ) -> tuple[float, _Trajectory]:
        """The longest step α in u + α k + K (x - x̄) that gains enough of what it should, or 0."""
        for steps in _STEP_BATCHES:
            values = nominal.controls + steps[:, None, None] * feedforward
            trials = self._roll_out(self._times, values, "zero", gains, nominal.states)
            for step, trial in zip(steps.tolist(), trials, strict=True):
                if trial and nominal.cost - trial.cost > _LEAST_RATIO * expected.at(step) > 0:
                    return step, trial
        return 0.0, nominal

    def _roll_out(
        self,
        knots: Array,
        values: Array,
        kind: Interpolation = "zero",
        gains: Array | None = None,
        references: Array | None = None,
    ) -> list[_Trajectory | None]:
        """None stands for a rollout that diverged."""
        steps, features = self._settings.steps, self._cost.features
        rows, diverged = self._dynamics.rollout(
            self._state, steps, knots, values, kind, gains, references
        )
        self._steps_spent += len(values) * steps
        self._watch.lap("rollouts")
        term_costs = self._cost.by_term(rows, self._times)
        trajectories = [
            _Trajectory(
                own, own[:, : features.state_size].copy(), own[:, features.controls], terms, cost
            )
            if math.isfinite(cost) and not lost
            else None
            for own, terms, cost, lost in zip(
                rows, term_costs, term_costs.sum(1).tolist(), diverged, strict=True
            )
        ]
        self._watch.lap("costs")
        return trajectories

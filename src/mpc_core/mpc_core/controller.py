"""The MPC loop's state: a task, the active keyframe, a planner and its last plan."""

from dataclasses import replace

from mpc_core.costs.cost import Cost
from mpc_core.dynamics import Dynamics
from mpc_core.features import Features
from mpc_core.keyframes.keyframe import Keyframe
from mpc_core.planners.base import Plan, Planner
from mpc_core.planners.ddp import DdpPlanner
from mpc_core.spline import ControlSpline
from mpc_core.state import State
from mpc_core.task import Task


def make_planner(task: Task, cost: Cost, seed: int) -> Planner:
    if task.settings.planner.type == "ddp":
        return DdpPlanner(task, cost, seed)
    from mpc_core.planners.sampling import SamplingPlanner

    return SamplingPlanner(task, cost, seed)


class Controller:
    def __init__(self, task: Task, seed: int = 0) -> None:
        self.task, self.cost = task, Cost(task)
        self.planner = make_planner(task, self.cost, seed)
        self.spline: ControlSpline | None = None
        self._seed = seed
        self._predictor = Dynamics(task.model, Features(task.model))

    def update(self, task: Task) -> None:
        """Take changed settings, the kind of planner among them, and go on from the last plan."""
        cost = Cost(task, self.cost.keyframe)
        if task.settings.planner.type == self.task.settings.planner.type:
            self.planner.configure(task, cost)
        else:
            self.planner = make_planner(task, cost, self._seed)
            self.planner.reset(self.spline)
        if task.model is not self.task.model:
            self._predictor = Dynamics(task.model, Features(task.model))
        self.task, self.cost = task, cost

    def set_keyframe(self, keyframe: Keyframe | None) -> None:
        if keyframe is not self.cost.keyframe:
            cost = Cost(self.task, keyframe)
            self.planner.configure(self.task, cost)
            self.cost = cost

    def reset(self) -> None:
        self.spline = None
        self.planner.reset()

    def predict(self, state: State, time: float) -> State:
        """The state at the plant step nearest to `time`, under the last plan."""
        spline, timestep = self._spline_for(state), float(self.task.model.opt.timestep)
        steps = 0 if spline is None else round((min(time, spline.expires) - state.time) / timestep)
        if spline is None or steps <= 0:
            return state
        rows, diverged = self._predictor.rollout(
            state,
            steps,
            spline.times,
            spline.values[None],
            spline.interpolation,
            spline.gains,
            spline.references,
        )
        return state if diverged[0] else state.moved(state.time + steps * timestep, rows[0, -1])

    def plan(self, state: State, budget: float | None = None, arrival: float | None = None) -> Plan:
        """Plan from `state` or, given the plant time of the plan's `arrival`, from its prediction.

        A `budget`, in wall seconds, lets the planner fit its work to it. Raises `PlanningError`.
        """
        if self.spline is not None and self._spline_for(state) is None:
            self.reset()
        self.planner.time_budget = budget
        plan = self.planner.plan(state if arrival is None else self.predict(state, arrival))
        self.spline = replace(plan.spline, planned_from=state.time)
        return replace(plan, spline=self.spline)

    def _spline_for(self, state: State) -> ControlSpline | None:
        spline = self.spline
        current = (
            spline
            and spline.episode == state.episode
            and spline.planned_from <= state.time < spline.expires + 1e-9
        )
        return spline if current else None

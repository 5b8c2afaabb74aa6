"""The loop that `oracle` and the UCB–QR policies share: estimate, solve the rate plan, and route by it."""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from pydantic.dataclasses import dataclass

from skillsim._util.arrays import Floats
from skillsim.allocation.anchor import Anchor, anchor_flows, read_anchor
from skillsim.allocation.convex_plan import ConvexPlan, Regularizer, Term, need_cvxpy
from skillsim.allocation.rate_lp import LPInputs, Planner, RateLP, Solver
from skillsim.engine.center import Center
from skillsim.engine.compiled.run import Advance, PlansInCompiledCode
from skillsim.engine.tables import RoutingTable, Split
from skillsim.engine.view import View
from skillsim.model.validation import NonNegative, Positive, Probability
from skillsim.policies.learning.compiled_episodes import (
    BeliefSources,
    PlanSettings,
    episodes_in_compiled_code,
)
from skillsim.policies.learning.estimates import Beliefs
from skillsim.policies.learning.flows import give_every_type_a_line, share_backlogs
from skillsim.policies.parameters import STRICT, EpisodeLength


@dataclass(kw_only=True, config=STRICT)
class RatePolicy(PlansInCompiledCode):
    """Base class of the policies that solve a rate plan at each episode. `UcbQr` explains the parameters.

    A subclass supplies `beliefs`. It may also override `make_planner` to solve the plan in another way, and
    `table` to route by it in another way.
    """

    episode: EpisodeLength = "2min"
    epsilon: Annotated[float, Field(ge=0, lt=1)] = 1e-6
    penalty: Positive = 1e3
    objective: Term | None = None
    gamma: NonNegative | None = None
    unit: Literal["s", "min", "h", "d"] = "s"
    anchor: Annotated[Anchor | None, BeforeValidator(read_anchor)] = None
    min_load: Probability = 0.0
    max_load: Annotated[float, Field(gt=0, le=1)] = 1.0
    solver: Solver = "auto"
    backlog: EpisodeLength | None = None

    def __post_init__(self) -> None:
        if self.min_load > self.max_load:
            raise ValueError(f"min_load, {self.min_load:g}, is above max_load, {self.max_load:g}")
        if self.anchor is not None and self.objective != "distance":
            raise ValueError("an anchor goes with objective=distance")
        if self._is_convex and self.solver == "pulp":
            raise ValueError(
                "solver=pulp solves linear plans only, so leave out objective, gamma and min_load"
            )
        if self._is_convex:
            need_cvxpy()

    @property
    def _gamma(self) -> float:
        return (0.1 if self.objective else 0.0) if self.gamma is None else self.gamma

    @property
    def _is_convex(self) -> bool:
        return bool(self._gamma or self.min_load)

    @property
    def _highest_load(self) -> float:
        return float(min(1 - self.epsilon, self.max_load))

    def start(self, view: View) -> None:
        self._episode_length = view.center.time(self.episode)
        clear_in = np.inf if self.backlog is None else view.center.time(self.backlog)
        self._backlog_share = self._episode_length / clear_in
        self._planner = self.make_planner(view.center)

    def make_planner(self, center: Center) -> Planner:
        """Return the solver for one replication's plans. Override this to plan with another solver."""
        if not self._is_convex:
            return RateLP(center, self.penalty, solver=self.solver)
        regularizer = Regularizer(
            term=self.objective or "fairness",
            gamma=self._gamma,
            min_load=self.min_load,
            time_scale=center.time(self.episode) / center.time(f"1{self.unit}"),
            anchor=None if self.anchor is None else anchor_flows(self.anchor, center),
        )
        return ConvexPlan(center, self.penalty, regularizer)

    @abstractmethod
    def beliefs(self, view: View) -> Beliefs:
        """Return the payoffs, service times and arrivals to plan the current episode with."""

    def table(self, view: View, flows: Floats, inputs: LPInputs) -> RoutingTable:
        """Turn the planned flows into a routing table. By default it is FCFS–RR: a random split by flow."""
        return Split(flows)

    def plan(self, view: View) -> RoutingTable:
        center, waiting = view.center, view.waiting
        payoff, mean_service, calls = self.beliefs(view)
        calls = (calls + self._backlog_share * waiting) * (view.time < center.horizon)
        # With the episode as the unit of time, the solver sees the same numbers in seconds as in hours.
        work = mean_service / self._episode_length
        inputs = LPInputs(payoff, work, calls, view.head_counts, self._highest_load)
        flows = self._planner.solve(inputs) if np.count_nonzero(calls) else np.zeros(len(payoff))
        graph = center.line_type, center.line_pool, inputs.agents
        give_every_type_a_line(flows, payoff.copy(), *graph)
        share_backlogs(flows, waiting, work, *graph)
        return self.table(view, flows, inputs)

    def _in_compiled_code(self, view: View, sources: BeliefSources, routing: int) -> Advance | None:
        """Return the compiled form of `plan`, unless the plan needs another solver than the simplex."""
        if not (type(self._planner) is RateLP and self._planner.simplex):
            return None
        settings = PlanSettings(
            routing,
            float(self._episode_length),
            self._highest_load,
            float(self.penalty),
            self._backlog_share,
        )
        return episodes_in_compiled_code(view.center, sources, settings, self._planner.simplex)

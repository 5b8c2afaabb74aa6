"""The loop that the oracle and the UCB policies share: get figures, solve the rate plan, route by it."""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from pydantic.dataclasses import dataclass

from skillsim._util.arrays import Floats, Ints
from skillsim.allocation.anchor import Anchor, anchor_flows, read_anchor
from skillsim.allocation.convex_plan import ConvexPlan, Regularizer, Term, need_cvxpy
from skillsim.allocation.rate_lp import LPInputs, RateLP
from skillsim.engine.jit import compiled
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import RoutingTable, Split
from skillsim.engine.view import View
from skillsim.model.validation import NonNegative, Positive, Probability
from skillsim.policies.learning.estimates import Beliefs
from skillsim.policies.parameters import STRICT, Span

# Enough to give a line all of its type's calls, and too little to count as load.
_TOKEN_FLOW = 1e-12


@dataclass(kw_only=True, config=STRICT)
class RatePolicy(TablePolicy):
    """Routes by FCFS–RR unless `table` is overridden: calls are dealt to pools by the planned rates.

    episode: the time between plans. Longer ones forecast better, but calls wait longer.
    epsilon: no pool is planned above a load of 1 − ε.
    penalty: the cost of a call that does not fit in the plan. Keep it far above any payoff.
    objective: a convex term in the loads ρ or the flows x; gamma times it is taken off the payoff rate.
        fairness Σ (ρ − mean ρ)², critical Σ 1 / (1 − ρ), waiting Σ ρ / (1 − ρ), distance Σ (x − anchor)²,
        spread −Σ log(1 + x). An objective alone means a gamma of 0.1, and a gamma alone means fairness.
    unit: the unit of time of gamma, x and the anchor.
    anchor: rates by type and pool, or a TOML file of them. By default it is the plan before.
    min_load, max_load: bounds on each open pool's load. The lower gives way when calls are too few.
    """

    episode: Span = "2min"
    epsilon: Annotated[float, Field(ge=0, lt=1)] = 1e-6
    penalty: Positive = 1e3
    objective: Term | None = None
    gamma: NonNegative | None = None
    unit: Literal["s", "min", "h", "d"] = "s"
    anchor: Annotated[Anchor | None, BeforeValidator(read_anchor)] = None
    min_load: Probability = 0.0
    max_load: Annotated[float, Field(gt=0, le=1)] = 1.0

    def __post_init__(self) -> None:
        if self.min_load > self.max_load:
            raise ValueError(f"min_load, {self.min_load:g}, is above max_load, {self.max_load:g}")
        if self.gamma is None:
            self.gamma = 0.1 if self.objective else 0.0
        if self.anchor is not None and self.objective != "distance":
            raise ValueError("an anchor goes with objective=distance")
        if self._is_convex:
            need_cvxpy()

    @property
    def _is_convex(self) -> bool:
        return bool(self.gamma or self.min_load)

    def start(self, view: View) -> None:
        center = view.center
        self._length = center.time(self.episode)
        self._planner: RateLP | ConvexPlan
        if self._is_convex:
            anchor = None if self.anchor is None else anchor_flows(self.anchor, center)
            span = self._length / center.time(f"1{self.unit}")
            self._planner = ConvexPlan(
                center,
                self.penalty,
                Regularizer(self.objective or "fairness", self.gamma or 0, self.min_load, span, anchor),
            )
        else:
            self._planner = RateLP(center, self.penalty)

    @abstractmethod
    def beliefs(self, view: View) -> Beliefs: ...

    def table(self, view: View, flows: Floats, figures: LPInputs) -> RoutingTable:
        return Split(flows)

    def plan(self, view: View) -> RoutingTable:
        center, (payoff, mean_service, calls) = view.center, self.beliefs(view)
        # With the episode as the unit of time, the solver sees the same numbers in seconds as in hours.
        max_load = min(1 - self.epsilon, self.max_load)
        figures = LPInputs(payoff, mean_service / self._length, calls, view.head_counts, max_load)
        flows = self._planner.solve(figures) if np.count_nonzero(calls) else np.zeros(len(payoff))
        _leave_no_type_out(flows, payoff.copy(), center.line_type, center.line_pool, figures.agents)
        return self.table(view, flows, figures)


@compiled
def _leave_no_type_out(flows: Floats, payoff: Floats, line_type: Ints, line_pool: Ints, agents: Ints) -> None:
    """A type with no planned flow still gets calls, so give it its best line among the pools on duty."""
    best, total = -1, 0.0
    for line in range(len(flows)):
        if agents[line_pool[line]] == 0:
            flows[line] = 0
        elif best < 0 or payoff[line] > payoff[best]:
            best = line
        total += flows[line]
        if line + 1 == len(flows) or line_type[line + 1] != line_type[line]:
            if total == 0 and best >= 0:
                flows[best] = _TOKEN_FLOW
            best, total = -1, 0.0

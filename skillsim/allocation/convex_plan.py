"""The rate plan with a convex term in its objective, and bounds on the loads."""

import warnings
from typing import Any, Literal, NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim._util.extras import extra
from skillsim.allocation.rate_lp import LPInputs, RateLP
from skillsim.engine.center import Center

Term = Literal["fairness", "critical", "waiting", "distance", "spread"]

_SHORTFALL = 0.01  # of the penalty: a call too few for a pool's least load matters less than one left out
_NEGLIGIBLE = 1e-4  # of its type's calls: an interior-point solver leaves no flow at exactly 0


class Regularizer(NamedTuple):
    """What is added to the linear plan."""

    term: Term
    gamma: float
    min_load: float
    span: float  # the figures' unit of time, in that of gamma and the anchor
    anchor: Floats | None  # None stands for the plan before


def need_cvxpy() -> Any:
    return extra("cvxpy", "convex", "a plan with an objective or a min_load")


class ConvexPlan:
    """cvxpy compiles the program at the first solve. After that only its numbers change.

    The linear program says whether all calls fit, so the fallback in overload is the same as without a term.
    """

    def __init__(self, center: Center, penalty: float, shape: Regularizer) -> None:
        cp = self._cp = need_cvxpy()
        self._center, self._shape, self._linear = center, shape, RateLP(center, penalty)
        lines, types, pools = len(center.lines), len(center.types), len(center.pools)
        sizes = {"payoff": lines, "load": lines, "most": lines, "anchor": lines, "rate": types}
        sizes |= {"excess": types, "open": pools, "top": pools, "shortfall": pools}
        given = self._given = {name: cp.Parameter(size, nonneg=True) for name, size in sizes.items()}
        flow, excess, load = (cp.Variable(size, nonneg=True) for size in (lines, types, pools))

        of_type, of_pool = np.eye(types)[:, center.line_type], np.eye(pools)[:, center.line_pool]
        objective = given["payoff"] @ flow - penalty * cp.sum(excess)
        if shape.gamma:
            objective -= shape.gamma * shape.span * self._term(flow / shape.span, load)
        if shape.min_load:
            objective -= penalty * _SHORTFALL * given["shortfall"] @ cp.pos(shape.min_load - load)
        constraints = [
            of_type @ flow + excess == given["rate"],
            of_pool @ cp.multiply(given["load"], flow) == load,
            load <= given["top"],
            flow <= given["most"],
            excess <= given["excess"],
        ]
        self._flow, self._problem = flow, cp.Problem(cp.Maximize(objective), constraints)
        self._previous: Floats | None = None

    def solve(self, figures: LPInputs) -> Floats:
        """The flow on each line. Should Clarabel fail, it is the linear program's."""
        flows = self._linear.solve(figures)
        self._enter(figures, flows)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                self._problem.solve(solver=self._cp.CLARABEL, enforce_dpp=True)
                found = self._flow.value if self._problem.status.startswith("optimal") else None
            except self._cp.SolverError:
                found = None
        if found is not None:
            flows = np.where(found > _NEGLIGIBLE * figures.arrival_rate[self._center.line_type], found, 0)
            flows *= self._given["most"].value > 0
        self._previous = flows / self._shape.span
        return flows

    def _enter(self, figures: LPInputs, linear_flows: Floats) -> None:
        center, shape = self._center, self._shape
        agents = figures.agents.clip(min=1)
        is_open, rates = figures.capacity > 0, figures.arrival_rate
        anchors = (shape.anchor, self._previous, linear_flows / shape.span)
        values = {
            "payoff": figures.payoff,
            "load": figures.mean_service / agents[center.line_pool],
            "most": 2 * rates[center.line_type] * is_open[center.line_pool],
            "anchor": next(anchor for anchor in anchors if anchor is not None),
            "rate": rates,
            "excess": rates * self._linear.overloaded,
            "open": 1.0 * is_open,
            "top": np.where(is_open, figures.capacity / agents, 1),
            "shortfall": is_open * agents / (figures.mean_service.mean() or 1),
        }
        for name, value in values.items():
            self._given[name].value = value

    def _term(self, rate: Any, load: Any) -> Any:
        cp = self._cp
        match self._shape.term:
            case "fairness":  # the free variable settles at the mean load of the open pools
                return cp.sum_squares(cp.multiply(self._given["open"], load - cp.Variable()))
            case "critical" | "waiting":  # ρ / (1 − ρ) is 1 / (1 − ρ) less a constant
                return cp.sum(cp.inv_pos(1 - load))
            case "distance":
                return cp.sum_squares(rate - self._given["anchor"])
            case _:
                return -cp.sum(cp.log1p(rate))

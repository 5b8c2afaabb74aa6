"""The rate plan of `rate_lp`, with a convex term in its objective and a lower bound on the loads."""

import warnings
from typing import Any, Literal, NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim._util.extras import extra
from skillsim.allocation.rate_lp import LPInputs, RateLP
from skillsim.engine.center import Center

Term = Literal["fairness", "critical", "waiting", "distance", "spread"]

# A pool that is one call short of `min_load` costs this share of the penalty for leaving a call out.
_SHORTFALL_WEIGHT = 0.01
# A flow below this share of its type's calls counts as 0: an interior-point solver returns no exact zeros.
_NEGLIGIBLE = 1e-4


class Regularizer(NamedTuple):
    """What `ConvexPlan` adds to the linear program: a weighted convex term, and a minimum load."""

    term: Term
    gamma: float  # the term's weight
    min_load: float  # the least load wanted in each open pool
    time_scale: float  # the time unit of `LPInputs`, measured in the time unit of gamma and the anchor
    anchor: Floats | None  # target flows by line for the term "distance"; None means the previous plan


def need_cvxpy() -> Any:
    """Import and return cvxpy, or raise an `InputError` that names the extra to install."""
    return extra("cvxpy", "convex", "a plan with an objective or a min_load")


class ConvexPlan:
    """Solves one regularized rate plan after another, with cvxpy and Clarabel.

    cvxpy compiles the program at the first solve, and after that only its parameters change. Each plan is
    first solved as a plain `RateLP` to learn whether all calls fit, so both treat an overload alike.
    """

    def __init__(self, center: Center, penalty: float, regularizer: Regularizer) -> None:
        cp = self._cp = need_cvxpy()
        self._center, self._regularizer = center, regularizer
        self._linear = RateLP(center, penalty)
        lines, types, pools = len(center.lines), len(center.types), len(center.pools)
        sizes = {"payoff": lines, "load_per_flow": lines, "max_flow": lines, "anchor": lines, "rate": types}
        sizes |= {"max_excess": types, "is_open": pools, "max_load": pools, "calls_per_load": pools}
        parameters = self._parameters = {
            name: cp.Parameter(size, nonneg=True) for name, size in sizes.items()
        }
        flow, excess, load = (cp.Variable(size, nonneg=True) for size in (lines, types, pools))

        of_type, of_pool = np.eye(types)[:, center.line_type], np.eye(pools)[:, center.line_pool]
        objective = parameters["payoff"] @ flow - penalty * cp.sum(excess)
        if regularizer.gamma:
            term = self._term(flow / regularizer.time_scale, load)
            objective -= regularizer.gamma * regularizer.time_scale * term
        if regularizer.min_load:
            shortfall = cp.pos(regularizer.min_load - load)
            objective -= penalty * _SHORTFALL_WEIGHT * parameters["calls_per_load"] @ shortfall
        constraints = [
            of_type @ flow + excess == parameters["rate"],
            of_pool @ cp.multiply(parameters["load_per_flow"], flow) == load,
            load <= parameters["max_load"],
            flow <= parameters["max_flow"],
            excess <= parameters["max_excess"],
        ]
        self._flow, self._problem = flow, cp.Problem(cp.Maximize(objective), constraints)
        self._previous: Floats | None = None

    def solve(self, inputs: LPInputs) -> Floats:
        """Return the flow on each line. If Clarabel fails, return the linear program's flows."""
        flows = self._linear.solve(inputs)
        self._set_parameters(inputs, flows)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                self._problem.solve(solver=self._cp.CLARABEL, enforce_dpp=True)
                found = self._flow.value if self._problem.status.startswith("optimal") else None
            except self._cp.SolverError:
                found = None
        if found is not None:
            flows = np.where(found > _NEGLIGIBLE * inputs.arrival_rate[self._center.line_type], found, 0)
            flows *= self._parameters["max_flow"].value > 0
        self._previous = flows / self._regularizer.time_scale
        return flows

    def _set_parameters(self, inputs: LPInputs, linear_flows: Floats) -> None:
        center, regularizer = self._center, self._regularizer
        agents = inputs.agents.clip(min=1)
        is_open, rates = inputs.capacity > 0, inputs.arrival_rate
        anchor = regularizer.anchor
        if anchor is None:
            anchor = linear_flows / regularizer.time_scale if self._previous is None else self._previous
        values = {
            "payoff": inputs.payoff,
            "load_per_flow": inputs.mean_service / agents[center.line_pool],
            "max_flow": 2 * rates[center.line_type] * is_open[center.line_pool],
            "anchor": anchor,
            "rate": rates,
            "max_excess": rates * self._linear.overloaded,
            "is_open": 1.0 * is_open,
            "max_load": np.where(is_open, inputs.capacity / agents, 1),
            "calls_per_load": is_open * agents / (inputs.mean_service.mean() or 1),
        }
        for name, value in values.items():
            self._parameters[name].value = value

    def _term(self, rate: Any, load: Any) -> Any:
        """Return the convex term as a cvxpy expression in the lines' rates and the pools' loads."""
        cp = self._cp
        match self._regularizer.term:
            case "fairness":  # the free variable settles at the mean load of the open pools
                return cp.sum_squares(cp.multiply(self._parameters["is_open"], load - cp.Variable()))
            case "critical" | "waiting":  # ρ / (1 − ρ) is 1 / (1 − ρ) less a constant
                return cp.sum(cp.inv_pos(1 - load))
            case "distance":
                return cp.sum_squares(rate - self._parameters["anchor"])
            case _:  # "spread"
                return -cp.sum(cp.log1p(rate))

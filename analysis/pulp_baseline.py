"""The slow baseline of the speed benchmarks: a policy that builds a new PuLP model for every plan."""

import sys
from typing import Any

import numpy as np
import pulp

from skillsim._util.arrays import Floats
from skillsim.allocation.rate_lp import LPInputs, Planner, state_problem
from skillsim.engine.center import Center


class RebuiltLP:
    """Builds the rate plan in PuLP from scratch for every solve, and solves it with HiGHS."""

    solves = 0  # counted on the class, because each replication runs a copy of the policy

    def __init__(self, center: Center, penalty: float) -> None:
        self._center, self._penalty = center, penalty

    def solve(self, inputs: LPInputs) -> Floats:
        RebuiltLP.solves += 1
        for allow_excess in (False, True):
            problem = state_problem(self._center, inputs, self._penalty, allow_excess)
            problem.solve(pulp.HiGHS(msg=False))
            if problem.solverModel.getModelStatus().name == "kOptimal":
                break
        return np.array(problem.solverModel.getSolution().col_value[: len(inputs.payoff)]).clip(min=0)


def with_rebuilt_lp(policy_class: type[Any]) -> Any:
    """Return a policy of this subclass of `RatePolicy` that plans with `RebuiltLP`."""

    class Baseline(policy_class):  # type: ignore[misc]
        def make_planner(self, center: Center) -> Planner:
            return RebuiltLP(center, self.penalty)

    return Baseline()


def check_baseline_ran() -> None:
    """Stop the script unless `RebuiltLP` has solved a plan in this process since the last check."""
    solves, RebuiltLP.solves = RebuiltLP.solves, 0
    if not solves:
        sys.exit("the baseline built no PuLP model, so its timing is not that of the baseline")

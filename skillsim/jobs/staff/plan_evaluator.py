"""Gives the slack and the cost of plans, on one sample of callers."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.jobs.staff.constraints import Constraints
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.sample import Sample


def shortfall(slack: Floats) -> float:
    """Add up the calls by which the constraints are missed. It is 0 if all are met."""
    return float(-slack.clip(max=0).sum())


class Rank(NamedTuple):
    """Of two plans, the one with the lower rank is better."""

    shortfall: float
    cost: float
    minus_slack: float


class PlanEvaluator:
    """Gives a plan's slack and cost. `with_confidence` is as in `Constraints.slack`."""

    def __init__(
        self,
        problem: StaffingProblem,
        constraints: Constraints,
        sample: Sample,
        with_confidence: bool = False,
    ) -> None:
        self.problem, self.constraints, self.sample = problem, constraints, sample
        self._with_confidence = with_confidence
        self._known: dict[bytes, tuple[Floats, float]] = {}

    def slack(self, plan: Ints) -> Floats:
        return self._judged(plan)[0]

    def rank(self, plan: Ints, wages: float | None = None) -> Rank:
        """Rank a plan. Its cost is overtime and `wages`, which by default are those of its periods."""
        slack, overtime = self._judged(plan)
        cost = (self.problem.cost(plan) if wages is None else wages) + overtime
        # Rounded, because equal costs must compare equal.
        return Rank(shortfall(slack), float(f"{cost:.12g}"), -float(slack[~self.constraints.is_floor].sum()))

    def meets_target(self, plan: Ints) -> bool:
        """Say whether the plan meets every constraint, the floors aside."""
        return bool(np.all(self.slack(plan)[~self.constraints.is_floor] >= 0))

    def meets_target_on_average(self, plan: Ints) -> bool:
        """Say the same of the means, whatever their intervals."""
        return bool(np.all(self.constraints.slack(self.sample.totals(plan))[~self.constraints.is_floor] >= 0))

    def _judged(self, plan: Ints) -> tuple[Floats, float]:
        if (key := plan.tobytes()) not in self._known:
            totals = self.sample.totals(plan)
            overtime = self.problem.overtime_cost(self.problem.paid_overtime(plan, totals))
            self._known[key] = self.constraints.slack(totals, self._with_confidence), overtime
        return self._known[key]

"""The loop that the oracle and the UCB policies share: get figures, solve the rate plan, route by it."""

from abc import abstractmethod
from typing import Annotated

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from skillsim.arrays import Floats
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Split, Table
from skillsim.engine.view import View
from skillsim.model.validation import Positive
from skillsim.policies.parameters import STRICT, Span
from skillsim.policies.rate_lp import Figures, RateLP

# Enough to give a line all of its type's calls, and too little to count as load.
_TOKEN_FLOW = 1e-12


@dataclass(kw_only=True, config=STRICT)
class RatePolicy(TablePolicy):
    """Routes by FCFS–RR unless `table` is overridden: calls are dealt to pools by the planned rates.

    episode: the time between plans. Longer ones forecast better, but calls wait longer.
    epsilon: no pool is planned above a load of 1 − ε.
    penalty: the cost of a call that does not fit in the plan. Keep it far above any payoff.
    """

    episode: Span = "2min"
    epsilon: Annotated[float, Field(ge=0, lt=1)] = 1e-6
    penalty: Positive = 1e3

    def start(self, view: View) -> None:
        self._length = view.center.time(self.episode)
        self._lp = RateLP(view.center, self.penalty)

    @abstractmethod
    def beliefs(self, view: View) -> tuple[Floats, Floats, Floats]:
        """Each line's payoff and mean service time, and each type's calls in this episode."""

    def table(self, view: View, flows: Floats, figures: Figures) -> Table:
        return Split(flows)

    def plan(self, view: View) -> Table:
        payoff, mean_service, calls = self.beliefs(view)
        # With the episode as the unit of time, the solver sees the same numbers in seconds as in hours.
        figures = Figures(payoff, mean_service / self._length, calls, (1 - self.epsilon) * view.head_counts)
        flows = self._lp.solve(figures) if calls.any() else np.zeros(len(payoff))
        return self.table(view, _leave_no_type_out(view, flows, payoff), figures)


def _leave_no_type_out(view: View, flows: Floats, payoff: Floats) -> Floats:
    """A type with no planned flow still gets calls, so give it its best line among the pools on duty."""
    center = view.center
    is_open = view.head_counts[center.line_pool] > 0
    flows = flows * is_open
    appeal = np.where(is_open, payoff, -np.inf).tolist()
    for call_type in np.flatnonzero(np.bincount(center.line_type, flows) == 0).tolist():
        flows[max(center.lines_of_type[call_type], key=appeal.__getitem__)] = _TOKEN_FLOW
    return flows

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim.allocation.rate_lp import LPInputs, RateLP
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.model.validation import Positive
from skillsim.policies.learning.estimates import (
    ArrivalForecast,
    Beliefs,
    optimistic_payoffs,
    pooled_service_times,
)
from skillsim.policies.parameters import STRICT, Span

_CLEAR_BACKLOG_IN = "60min"
_LEAVING_A_CALL = 0.5  # in payoff: what the plan pays for a call that does not fit; it bounds the prices
_PRICES_REMEMBER = "60min"
# The plan takes a full pool to be never idle. It sometimes is, and full prices would keep calls away.
_PRICE_SHARE = 0.7


@dataclass(kw_only=True, config=STRICT)
class Prices(TablePolicy):
    """Learns, plans for the backlog too, and opens other lines once the wait is worth their lost payoff.

    The rate plan's dual gives each pool a price v for its time. A line is worth θ̂ − v / μ̂, and its regret
    is how far that lies below its type's best. Lines in the plan are open at once, and any other when
    wait_cost × wait ≥ regret. A free agent takes the highest wait_cost × wait − regret.

    wait_cost: the dial: the payoff that a minute of one caller's waiting is worth. Higher gives shorter
        waits.
    episode: the time between plans.
    """

    wait_cost: Positive = 0.15
    episode: Span = "2min"

    def start(self, view: View) -> None:
        center = view.center
        self._length = center.time(self.episode)
        self._backlog_share = min(self._length / center.time(_CLEAR_BACKLOG_IN), 1)
        self._news_share = min(self._length / center.time(_PRICES_REMEMBER), 1)
        self._wait_weight = self.wait_cost / center.time("1min")
        self._lp = RateLP(center, _LEAVING_A_CALL, may_always_leave_calls=True)
        self._arrivals = ArrivalForecast(view)
        self._prices = np.zeros(len(center.pools))
        self._first_lines = [lines[0] for lines in center.lines_of_type]

    def beliefs(self, view: View) -> Beliefs:
        finished = view.finished
        mean_service = pooled_service_times(view.worked, finished, view.center.time("1min"))
        return Beliefs(optimistic_payoffs(view.paid, finished), mean_service, self._arrivals.calls(view))

    def plan(self, view: View) -> Ranked:
        center, agents, (payoff, mean_service, calls) = view.center, view.head_counts, self.beliefs(view)
        work = mean_service / self._length
        flows = self._lp.solve(LPInputs(payoff, work, calls + self._backlog_share * view.waiting, agents))
        self._prices += self._news_share * (self._lp.prices() - self._prices)

        worth = payoff - _PRICE_SHARE * self._prices[center.line_pool] * work
        best = np.maximum.reduceat(np.where(agents[center.line_pool] > 0, worth, -np.inf), self._first_lines)
        regret = np.maximum(best[center.line_type] - worth, 0)
        least_wait = np.where(flows > 0, 0, regret / self._wait_weight)
        return Ranked(on_arrival=worth, on_free=-regret, wait_weight=self._wait_weight, least_wait=least_wait)

"""The policy `prices`."""

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim.allocation.rate_lp import LPInputs, RateLP, Solver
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
from skillsim.policies.parameters import STRICT, EpisodeLength

_CLEAR_BACKLOG_IN = "60min"  # the plan spreads the waiting calls over this time
_PENALTY = 0.5  # the payoff lost for a call that does not fit in the plan; it also bounds the prices
_PRICE_MEMORY = "60min"  # the time constant with which the shadow prices are smoothed
# The LP assumes that a fully loaded pool never idles. A real one does, so undiscounted prices would keep
# too many calls away from it.
_PRICE_SHARE = 0.7


@dataclass(kw_only=True, config=STRICT)
class Prices(TablePolicy):
    """Route by learned payoffs and shadow prices; overflow once waiting costs more than the payoff lost.

    At each episode it solves the linear program of `ucb-qr`, for the forecast arrivals plus the waiting
    calls spread over an hour. A call that does not fit costs 0.5. The program's dual prices each pool's
    time, and that gives each line a net payoff and a regret:

        net payoff = θ̂ − v / μ̂
        regret     = (the best net payoff of the type, among pools on duty) − net payoff

    Here θ̂ is the payoff estimate of `greedy-ucb`. 1 / μ̂ is the line's mean service time, shrunk in the same
    way towards that of all lines, and starts at one minute. v is 0.7 times the pool's shadow price,
    smoothed over about an hour, and starts at 0.

    Lines with planned flow are open at once, and any other once `wait_cost` × wait ≥ regret. A new call
    takes the open idle line with the highest net payoff. A free agent takes the call with the highest
    `wait_cost` × wait − regret.

    Parameters
    ----------
    wait_cost
        The payoff that one minute of one caller's waiting is worth. A higher value gives shorter waits and
        poorer matches; use `sweep` to see the trade-off. The policy does not know that callers abandon, so
        raise it where they do.
    episode
        The time between plans.
    solver
        What solves the linear program, as for `ucb-qr`.
    """

    wait_cost: Positive = 0.15
    episode: EpisodeLength = "2min"
    solver: Solver = "auto"

    def start(self, view: View) -> None:
        center = view.center
        self._episode_length = center.time(self.episode)
        self._backlog_share = min(self._episode_length / center.time(_CLEAR_BACKLOG_IN), 1)
        self._price_smoothing = min(self._episode_length / center.time(_PRICE_MEMORY), 1)
        self._wait_weight = self.wait_cost / center.time("1min")
        self._lp = RateLP(center, _PENALTY, may_always_leave_calls=True, solver=self.solver)
        self._arrivals = ArrivalForecast.at_start(view.arrived)
        self._prices = np.zeros(len(center.pools))

    def beliefs(self, view: View) -> Beliefs:
        finished = view.finished
        mean_service = pooled_service_times(view.worked, finished, view.center.time("1min"))
        return Beliefs(optimistic_payoffs(view.paid, finished), mean_service, self._arrivals.calls(view))

    def plan(self, view: View) -> Ranked:
        center, agents = view.center, view.head_counts
        payoff, mean_service, calls = self.beliefs(view)
        work = mean_service / self._episode_length
        flows = self._lp.solve(LPInputs(payoff, work, calls + self._backlog_share * view.waiting, agents))
        self._prices += self._price_smoothing * (self._lp.prices() - self._prices)

        net_payoff = payoff - _PRICE_SHARE * self._prices[center.line_pool] * work
        if_open = np.where(agents[center.line_pool] > 0, net_payoff, -np.inf)
        best = np.maximum.reduceat(if_open, center.first_lines)
        regret = np.maximum(best[center.line_type] - net_payoff, 0)
        least_wait = np.where(flows > 0, 0, regret / self._wait_weight)
        return Ranked(
            on_arrival=net_payoff, on_free=-regret, wait_weight=self._wait_weight, least_wait=least_wait
        )

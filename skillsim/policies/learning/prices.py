"""The policy `prices`."""

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim.allocation.rate_lp import LPInputs, RateLP, Solver
from skillsim.engine.compiled.run import Advance, PlansInCompiledCode
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.model.validation import Positive
from skillsim.policies.learning.compiled_episodes import (
    BY_PRICES,
    BeliefSources,
    PlanSettings,
    episodes_in_compiled_code,
)
from skillsim.policies.learning.estimates import (
    ArrivalForecast,
    Beliefs,
    fill_abandonment_rates,
    optimistic_payoffs,
    pooled_service_times,
)
from skillsim.policies.learning.price_ranks import PriceRanks, Pricing, fill_price_ranks
from skillsim.policies.parameters import STRICT, EpisodeLength

_CLEAR_BACKLOG_IN = "60min"  # the plan spreads the waiting calls over this time
_PENALTY = 0.5  # the payoff lost for a call that does not fit in the plan; it also bounds the prices
_PRICE_MEMORY = "60min"  # the time constant with which the shadow prices are smoothed
_PRIOR_WAIT = "20min"  # a type's own rate of abandonment counts for half once its callers have waited so long


@dataclass(kw_only=True, config=STRICT)
class Prices(PlansInCompiledCode):
    """Route by learned payoffs and shadow prices; overflow once waiting costs more than the payoff lost.

    At each episode it solves the linear program of `ucb-qr`, for the forecast arrivals plus the waiting
    calls spread over an hour. A call that does not fit costs 0.5. The program's dual prices each pool's
    time, and that gives each line a net payoff and a regret:

        net payoff = θ̂ − v / μ̂
        regret     = (the best net payoff of the type, among pools on duty) − net payoff

    Here θ̂ is the payoff estimate of `greedy-ucb`. 1 / μ̂ is the line's mean service time, shrunk in the same
    way towards that of all lines, and starts at one minute. v is 0.7 times the pool's shadow price,
    smoothed over about an hour, and starts at 0.

    Waiting also loses callers. A type's rate of abandonment a is its abandonments over its time waited so
    far, shrunk towards that of all types, and starts at 0. A waiting call thus loses payoff at the rate

        loss = a × (the highest θ̂ of the type, among pools on duty)

    A line is open at once if it has planned flow, or if its regret is less than the loss while four services
    end at the type's planned pools. Any other line opens once (`wait_cost` + loss) × wait ≥ regret. A new
    call takes the open idle line with the highest net payoff. A free agent takes the call with the highest
    `wait_cost` × wait − regret. The loss is left out there, or patient types would wait for impatient ones.

    Parameters
    ----------
    wait_cost
        The payoff that one minute of one caller's waiting is worth, apart from the risk that the caller
        hangs up. A higher value gives shorter waits and poorer matches; use `sweep` to see the trade-off.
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
        length = float(center.time(self.episode))
        self._backlog_share = min(length / center.time(_CLEAR_BACKLOG_IN), 1.0)
        self._lp = RateLP(center, _PENALTY, may_always_leave_calls=True, solver=self.solver)
        self._arrivals = ArrivalForecast.at_start(view.arrived)
        self._first_guess = float(center.time("1min"))
        self._pricing = Pricing(
            wait_cost=self.wait_cost / center.time("1min"),
            smoothing=min(length / center.time(_PRICE_MEMORY), 1.0),
            episode_length=length,
            prior_wait=float(center.time(_PRIOR_WAIT)),
            prices=np.zeros(len(center.pools)),
            abandonment=np.zeros(len(center.types)),
        )

    def _advance_and_plan(self, view: View) -> Advance | None:
        if type(self) is not Prices or not self._lp.simplex:  # a subclass may plan in its own way
            return None
        settings = PlanSettings(
            BY_PRICES, self._pricing.episode_length, 1.0, _PENALTY, self._backlog_share, self._pricing
        )
        sources = BeliefSources(self._arrivals, self._first_guess)
        return episodes_in_compiled_code(view.center, sources, settings, self._lp.simplex)

    def beliefs(self, view: View) -> Beliefs:
        finished = view.finished
        mean_service = pooled_service_times(view.worked, finished, self._first_guess)
        return Beliefs(optimistic_payoffs(view.paid, finished), mean_service, self._arrivals.calls(view))

    def plan(self, view: View) -> Ranked:
        center, agents, pricing = view.center, view.head_counts, self._pricing
        payoff, mean_service, calls = self.beliefs(view)
        work = mean_service / pricing.episode_length
        flows = self._lp.solve(LPInputs(payoff, work, calls + self._backlog_share * view.waiting, agents))
        fill_abandonment_rates(pricing.abandonment, view.abandoned, view.waited, pricing.prior_wait)
        ranks, solution = PriceRanks(*np.empty((4, len(flows)))), np.append(flows, self._lp.prices())
        # A float copy always has the same Numba type, so the function is compiled only once.
        payoff = np.array(payoff, dtype=float)
        fill_price_ranks(ranks, pricing, solution, payoff, work, center.line_type, center.line_pool, agents)
        return Ranked(*ranks)

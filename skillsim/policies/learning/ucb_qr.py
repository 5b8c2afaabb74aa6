from pydantic.dataclasses import dataclass

from skillsim.engine.view import View
from skillsim.model.validation import Positive, Probability
from skillsim.policies.learning.estimates import (
    ArrivalForecast,
    Beliefs,
    mean_service_times,
    payoff_upper_bounds,
)
from skillsim.policies.learning.rate_policy import RatePolicy
from skillsim.policies.parameters import STRICT
from skillsim.policies.true_demand import TrueDemand


@dataclass(kw_only=True, config=STRICT)
class UcbQr(RatePolicy):
    """Learns payoffs, service times and arrivals, and deals calls to pools by a rate plan.

    van Kempen, Sanders, Sloothaak and Wolf, "Demonstration of effective UCB-based routing in skill-based
    queues on real-world data".

    alpha, beta: how fast the level and the trend of the arrival forecast follow the counts.
    start_rate: one agent's service rate a second on an untried line. It is too low on purpose, so that the
        line gets few calls until its speed is known.
    known_lambda, known_mu: take the true arrival or service rates in place of the estimates.
    """

    alpha: Probability = 0.5
    beta: Probability = 0.2
    start_rate: Positive = 1e-3
    known_lambda: bool = False
    known_mu: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.needs_truth = self.known_lambda or self.known_mu

    def start(self, view: View) -> None:
        super().start(view)
        self._untried_service = view.center.time("1s") / self.start_rate
        self._arrivals = ArrivalForecast(view, self.alpha, self.beta)
        self._demand = TrueDemand(view, self._length) if self.known_lambda else None

    def beliefs(self, view: View) -> Beliefs:
        finished = view.finished
        return Beliefs(
            payoff_upper_bounds(view.paid, finished, view.episode),
            view.truth.mean_service_at(view.time)
            if self.known_mu
            else mean_service_times(view.worked, finished, self._untried_service),
            self._demand.calls(view.episode) if self._demand else self._arrivals.calls(view),
        )

from pydantic.dataclasses import dataclass

from skillsim.arrays import Floats
from skillsim.engine.view import View
from skillsim.model.validation import Probability
from skillsim.policies.by_rates import RatePolicy
from skillsim.policies.estimates import Holt, mean_service_times, payoff_upper_bounds
from skillsim.policies.parameters import STRICT

# A rate of 0.001 a second is too low on purpose: an untried line gets few calls until its speed is known.
_UNTRIED_SERVICE = "1000s"


@dataclass(kw_only=True, config=STRICT)
class UcbQr(RatePolicy):
    """Learns payoffs, service times and arrivals, and deals calls to pools by a rate plan.

    van Kempen, Sanders, Sloothaak and Wolf, "Demonstration of effective UCB-based routing in skill-based
    queues on real-world data".

    alpha, beta: how fast the level and the trend of the arrival forecast follow the counts.
    """

    alpha: Probability = 0.5
    beta: Probability = 0.2

    def start(self, view: View) -> None:
        super().start(view)
        self._untried_service = view.center.time(_UNTRIED_SERVICE)
        self._arrivals = Holt(len(view.center.types), self.alpha, self.beta)
        self._counted, self._counted_in = view.arrived, view.episode

    def beliefs(self, view: View) -> tuple[Floats, Floats, Floats]:
        if view.episode > self._counted_in:  # a change of head count asks for a plan in mid-episode too
            arrived = view.arrived
            self._arrivals.observe(arrived - self._counted)
            self._counted, self._counted_in = arrived, view.episode
        finished = view.finished
        return (
            payoff_upper_bounds(view.paid, finished, view.episode),
            mean_service_times(view.worked, finished, self._untried_service),
            self._arrivals.forecast(),
        )

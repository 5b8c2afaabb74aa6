from skillsim.engine.view import View
from skillsim.policies.learning.estimates import Beliefs
from skillsim.policies.learning.rate_policy import RatePolicy
from skillsim.policies.true_demand import TrueDemand


class Oracle(RatePolicy):
    """ucb-qr with the true payoffs, service rates and arrival rates: nothing left to learn.

    It plans for rates, not for the calls at hand, and ignores patience. So it is a yardstick and no upper
    bound: where callers hang up, a policy that answers sooner can earn more.
    """

    needs_truth = True

    def start(self, view: View) -> None:
        super().start(view)
        self._demand = TrueDemand(view, self._length)

    def beliefs(self, view: View) -> Beliefs:
        return Beliefs(
            view.truth.payoff, view.truth.mean_service_at(view.time), self._demand.calls(view.episode)
        )

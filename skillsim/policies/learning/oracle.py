"""The policy `oracle`."""

from skillsim.engine.compiled.run import Advance
from skillsim.engine.truth import service_profile
from skillsim.engine.view import View
from skillsim.policies.learning.compiled_episodes import SPLIT, BeliefSources
from skillsim.policies.learning.estimates import Beliefs
from skillsim.policies.learning.rate_policy import RatePolicy
from skillsim.policies.true_demand import TrueDemand


class Oracle(RatePolicy):
    """Route as ucb-qr does, but with the true payoffs, service rates and arrival rates.

    At each episode it solves the linear program of `ucb-qr` with the true θ, μ and λ, and dispatches each
    call to a pool at random, in proportion to the planned flows. On a replayed log, λ is the actual count
    of the coming episode.

    Compare a learning policy with it to see what learning costs. It is not an upper bound, because it plans
    for rates and ignores queues and patience. Where callers abandon, a policy that answers sooner can earn
    more.

    Parameters
    ----------
    episode, epsilon, penalty, objective, gamma, unit, anchor, min_load, max_load, solver, backlog
        The settings of the rate plan, as for `ucb-qr`.

    References
    ----------
    van Kempen, Sanders, Sloothaak and Wolf, "Demonstration of effective UCB-based routing in skill-based
    queues on real-world data".
    """

    needs_truth = True

    def start(self, view: View) -> None:
        super().start(view)
        self._demand = TrueDemand(view, self._episode_length)

    def _advance_and_plan(self, view: View) -> Advance | None:
        if type(self) is not Oracle:  # a subclass may plan in its own way
            return None
        truth, calls = view.truth, self._demand.by_episode
        sources = BeliefSources(payoff=truth.payoff.copy(), service=service_profile(truth), calls=calls)
        return self._in_compiled_code(view, sources, SPLIT)

    def beliefs(self, view: View) -> Beliefs:
        return Beliefs(
            view.truth.payoff, view.truth.mean_service_at(view.time), self._demand.calls(view.episode)
        )

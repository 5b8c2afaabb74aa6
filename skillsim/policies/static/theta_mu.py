"""The policy `theta-mu`."""

from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.service_rates import true_service_rates, with_exact_ties


class ThetaMu(TablePolicy):
    """Match calls and agents by the highest true payoff × service rate.

    The product is the payoff that an agent earns in a unit of time on that type:

        a new call of type i goes to the idle pool j with the highest θ_ij μ_ij
        a free agent of pool j takes the waiting type i with the highest θ_ij μ_ij

    Here θ_ij is the true payoff, and μ_ij the true service rate as in `c-mu`. Ties are broken as in
    `fcfs-alis`.

    Try it in place of `greedy` when agents' time is scarce and service times differ. It has no parameters.
    """

    needs_truth = True

    def plans_once(self, center: Center) -> bool:
        return not center.as_one_server.any()  # such a pool's rate changes with its head count

    def plan(self, view: View) -> Ranked:
        payoff_rates = with_exact_ties(view.truth.payoff * true_service_rates(view))
        return Ranked(on_arrival=payoff_rates, on_free=payoff_rates)

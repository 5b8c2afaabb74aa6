"""The policy `c-mu`."""

from skillsim.engine.assignment import Assignment, assignment_by
from skillsim.engine.center import Center
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.service_rates import true_service_rates, with_exact_ties
from skillsim.policies.static.preemptible import Preemptible


class CMu(Preemptible):
    """Serve the type with the highest cost of waiting × service rate; send new calls to the fastest pool.

    This is the cμ rule. Among the waiting types that it can serve, a free agent of pool j takes

        the type i with the highest c_i μ_ij

    Here c_i is the type's cost of waiting: `holding_cost` + `waiting_cost` + `abandonment_cost` ÷ its mean
    patience. μ_ij is the true service rate: one over the mean service time, wrap-up included, and times the
    head count in a pool that is `as_one_server`. A new call goes to the idle pool with the highest μ_ij. Ties
    are broken as in `fcfs-alis`.

    Use it to keep `cost` low. It ignores payoffs, and a type with a low cμ can wait very long.

    Parameters
    ----------
    preempt
        If true, agents are assigned to calls anew after every event, so that the sum of c_i μ_ij over the
        calls in service is largest. An interrupted call later resumes where it stopped.
    """

    def plans_once(self, center: Center) -> bool:
        return not center.as_one_server.any()  # such a pool's rate changes with its head count

    def plan(self, view: View) -> Ranked | Assignment:
        rates = true_service_rates(view)
        cost_rates = view.truth.cost_of_waiting[view.center.line_type] * rates
        if self.preempt:
            return assignment_by(cost_rates, view.center)
        return Ranked(on_arrival=with_exact_ties(rates), on_free=with_exact_ties(cost_rates))

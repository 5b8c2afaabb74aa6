"""The policy `c-mu-over-theta`."""

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.assignment import Assignment, assignment_by
from skillsim.engine.center import Center
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.service_rates import true_service_rates
from skillsim.policies.static.preemptible import Preemptible

_ENDLESS = 1e100  # a finite stand-in for endless patience, so that cμ still ranks such types


class CMuOverTheta(Preemptible):
    """Serve the type with the highest cost of waiting × service rate ÷ rate of abandonment.

    This is the cμ/θ rule. Among the waiting types that it can serve, a free agent of pool j takes

        the type i with the highest c_i μ_ij / θ_i

    where c_i and μ_ij are as in `c-mu`, and θ_i is one over the type's true mean patience. **This θ is not
    that of `theta-mu`**, which is a payoff. Types that never abandon come first, in order of cμ. A new call
    goes to the idle pool with the highest μ_ij. Ties are broken as in `fcfs-alis`.

    Use it to keep the cost of the queue low in an overloaded center. The paper's theorem is about that cost:
    `waiting_cost` and `abandonment_cost`, with a `holding_cost` of 0. Without an `abandonment_cost` it serves
    patient callers first, because impatient ones stop costing when they hang up.

    Parameters
    ----------
    preempt
        If true, agents are assigned to calls anew after every event, so that the sum of c_i μ_ij / θ_i over
        the calls in service is largest. An interrupted call later resumes where it stopped.

    References
    ----------
    Atar, Giat and Shimkin (2010), "The cμ/θ rule for many-server queues with abandonment", Operations
    Research 58(5).
    """

    def plans_once(self, center: Center) -> bool:
        return not center.as_one_server.any()  # such a pool's rate changes with its head count

    def plan(self, view: View) -> Ranked | Assignment:
        center, rates = view.center, true_service_rates(view)
        if self.preempt:
            cost_rates = view.truth.cost_of_waiting[center.line_type] * rates
            return assignment_by(_summable(cost_rates, view.truth.mean_patience[center.line_type]), center)
        cost_if_ignored = view.truth.cost_of_waiting * np.minimum(view.truth.mean_patience, _ENDLESS)
        return Ranked(on_arrival=rates, on_free=cost_if_ignored[center.line_type] * rates)


def _summable(cost_rates: Floats, patience: Floats) -> Floats:
    """Return cμ/θ, with endless patience only so large that the other lines still count in a sum."""
    is_endless = np.isinf(patience)
    weights = cost_rates * np.where(is_endless, 1, patience)
    least_endless = weights[is_endless & (weights > 0)].min(initial=np.inf)
    weights[is_endless] *= 100 * weights[~is_endless].max(initial=0) / least_endless or 1
    return weights

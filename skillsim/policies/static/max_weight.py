"""The policy `max-weight`."""

from skillsim.engine.assignment import Assignment, assignment_by
from skillsim.engine.center import Center
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.service_rates import true_service_rates
from skillsim.policies.static.preemptible import Preemptible


class MaxWeight(Preemptible):
    """Serve the type with the highest cost of waiting × service rate × queue length.

    Among the waiting types that it can serve, a free agent of pool j takes

        the type i with the highest c_i μ_ij Q_i

    where c_i and μ_ij are as in `c-mu`, and Q_i is the number of calls in the type's queue. A new call goes
    to the idle pool with the highest μ_ij. Ties are broken as in `fcfs-alis`.

    It needs no arrival rates, and a growing queue draws agents to itself, so it keeps up with loads under
    which `c-mu` lets one queue grow without end. A rare type has a short queue, and can wait long.

    Parameters
    ----------
    preempt
        If true, agents are assigned to calls anew after every event, so that the sum of c_i μ_ij Q_i over the
        calls in service is largest. Q_i then also counts the calls in service. An interrupted call later
        resumes where it stopped.

    References
    ----------
    Stolyar (2004), "MaxWeight scheduling in a generalized switch: state space collapse and workload
    minimization in heavy traffic", Annals of Applied Probability 14(1).
    """

    def plans_once(self, center: Center) -> bool:
        return not center.as_one_server.any()  # such a pool's rate changes with its head count

    def plan(self, view: View) -> Ranked | Assignment:
        rates = true_service_rates(view)
        cost_rates = view.truth.cost_of_waiting[view.center.line_type] * rates
        if self.preempt:
            return assignment_by(cost_rates, view.center, counts_calls=True)
        return Ranked(on_arrival=rates, queue_weight=cost_rates)

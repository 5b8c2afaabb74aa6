"""The policy `optimal`."""

from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import View
from skillsim.exact.best_routing import best_routing
from skillsim.exact.markov_center import MarkovCenter
from skillsim.policies.static.c_mu import CMu


class Optimal(TablePolicy):
    """Route a small Markovian center at the lowest long-run cost that is possible without pre-emption.

    It solves the center as a Markov decision problem, once in each process, and looks its decision up after
    every event. The state is the length of each type's queue, and the calls that each pool has in each phase
    of service. It leaves an agent idle where that is cheaper, and may refuse a type that has a
    `blocking_cost`. Once arrivals stop, the calls that are left are served as by `c-mu`.

    The scenario needs steady Poisson arrivals and head counts, service times with exponential phases, and
    exponential patience or none. Any other is refused, and so is one with too many states.
    `skillsim.optimum` gives the exact cost and the decisions. The policy minimises `cost` and nothing else,
    so give lost callers a price. It has no parameters.
    """

    needs_truth = True

    def start(self, view: View) -> None:
        self.episode = (
            view.center.horizon
        )  # an agent who is kept for later calls would otherwise wait for ever

    def plan(self, view: View) -> RoutingTable:
        if view.time >= view.center.horizon:
            return CMu().plan(view)
        return best_routing(MarkovCenter.of(view.center, view.truth, view.head_counts), None).table

"""The policy `bernoulli`."""

from skillsim.engine.tables import Split
from skillsim.engine.view import View
from skillsim.policies.value_function.network import Network, NetworkPolicy
from skillsim.policies.value_function.static_split import best_split


class Bernoulli(NetworkPolicy):
    """Dispatch calls to pools at random, with the fixed probabilities that give the lowest cost.

    From the true rates, it chooses the flow x_ij of each type i to each pool j so as to

        minimise  Σ c_i Q_i(x) + Σ h_i S_i(x) + Σ b_i R_i(x)

    Here Q_i and S_i are the mean numbers of calls of type i that wait and that are in service, and R_i is
    the rate at which they are refused or blocked. c_i is the type's cost of waiting, as in `c-mu`, h_i its
    `holding_cost` and b_i its `blocking_cost`. Only a type with a
    `blocking_cost` is refused by choice. A pool counts as an M/G/s queue, or as M/M/s/N if it has a
    `queue_limit`. Types that overload their pools are planned as if they loaded them to 95%.

    A call waits in its pool's own queue even while other pools are idle, and the plan assumes that
    nobody hangs up. So use it mainly as the baseline that `one-step` improves on.

    Parameters
    ----------
    episode
        The time between plans, where arrival rates or service times change over the run. Keep it below the
        time over which they do. With `None` it plans for the mean arrival rates. It always plans again when
        a head count changes.

    References
    ----------
    Bhulai (2006), "On the value function of the M/Cox(r)/1 queue".
    """

    def table(self, view: View, network: Network) -> Split:
        return Split(*best_split(network))

"""The policy `greedy`."""

from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View


class Greedy(TablePolicy):
    """Match calls and agents by the highest true payoff.

    With θ_ij the true payoff of type i in pool j:

        a new call of type i goes to the idle pool j with the highest θ_ij
        a free agent of pool j takes the waiting type i with the highest θ_ij

    Ties are broken as in `fcfs-alis`. The rule does not look ahead, so it can spend a pool on calls that
    others would serve almost as well, and types with low payoffs can wait long.

    It has no parameters. `greedy-ucb` is the same rule with learned payoffs.
    """

    needs_truth = True

    def plans_once(self, center: Center) -> bool:
        return True

    def plan(self, view: View) -> Ranked:
        return Ranked(on_arrival=view.truth.payoff, on_free=view.truth.payoff)

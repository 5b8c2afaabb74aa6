from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View


class Greedy(TablePolicy):
    """Takes the line with the highest true payoff θ."""

    needs_truth = True

    def plan(self, view: View) -> Ranked:
        return Ranked(on_arrival=view.truth.payoff, on_free=view.truth.payoff)

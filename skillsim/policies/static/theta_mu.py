from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.service_rates import true_service_rates


class ThetaMu(TablePolicy):
    """Takes the line with the highest true payoff θ × service rate μ."""

    needs_truth = True

    def plan(self, view: View) -> Ranked:
        payoff_rates = view.truth.payoff * true_service_rates(view)
        return Ranked(on_arrival=payoff_rates, on_free=payoff_rates)

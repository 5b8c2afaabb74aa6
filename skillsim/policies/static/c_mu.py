from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.service_rates import true_service_rates


class CMu(TablePolicy):
    """A free agent takes the highest holding cost × service rate; a new call, the fastest pool."""

    needs_truth = True

    def plan(self, view: View) -> Ranked:
        rates = true_service_rates(view)
        return Ranked(on_arrival=rates, on_free=view.center.holding_cost[view.center.line_type] * rates)

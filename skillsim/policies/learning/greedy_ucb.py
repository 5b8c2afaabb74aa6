from pydantic.dataclasses import dataclass

from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.learning.estimates import optimistic_payoffs
from skillsim.policies.parameters import STRICT, Span


@dataclass(kw_only=True, config=STRICT)
class GreedyUcb(TablePolicy):
    """greedy without the truth: takes the line with the highest upper estimate of θ.

    episode: the time between updates of the estimates.
    """

    episode: Span = "2min"

    def plan(self, view: View) -> Ranked:
        payoff = optimistic_payoffs(view.paid, view.finished)
        return Ranked(on_arrival=payoff, on_free=payoff)

"""The policy `greedy-ucb`."""

from pydantic.dataclasses import dataclass

from skillsim.allocation.simplex import new_simplex
from skillsim.engine.compiled.run import Advance, PlansInCompiledCode
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.learning.compiled_episodes import (
    GREEDY,
    BeliefSources,
    PlanSettings,
    episodes_in_compiled_code,
)
from skillsim.policies.learning.estimates import optimistic_payoffs
from skillsim.policies.parameters import STRICT, EpisodeLength


@dataclass(kw_only=True, config=STRICT)
class GreedyUcb(PlansInCompiledCode):
    """Match calls and agents by the highest payoff, as learned from the calls finished so far.

    It routes as `greedy` does, but by an optimistic estimate of each line's payoff:

        θ̂ = (P + 10 m) / (T + 10) + sqrt(m (1 − m) / (T + 10)),   m = (ΣP + 1) / (ΣT + 2)

    Here T is the number of calls that the line has finished, P their total payoff, and m the mean payoff
    over all lines. The first term shrinks the line's mean towards m. The second is one standard error,
    which favours lines that have been tried little. All lines start equal, with m = 1/2.

    It never keeps a call waiting while a skilled agent is idle. But a free agent takes the type that pays
    most, so the types that pay least wait longer and abandon more. `prices` avoids that.

    Parameters
    ----------
    episode
        The time between updates of the estimates. A longer one runs faster but learns later.
    """

    episode: EpisodeLength = "2min"

    def _advance_and_plan(self, view: View) -> Advance | None:
        if type(self) is not GreedyUcb:  # a subclass may plan in its own way
            return None
        return episodes_in_compiled_code(
            view.center, BeliefSources(), PlanSettings(GREEDY), new_simplex(0, 0, 0)
        )

    def plan(self, view: View) -> Ranked:
        payoff = optimistic_payoffs(view.paid, view.finished)
        return Ranked(on_arrival=payoff, on_free=payoff)

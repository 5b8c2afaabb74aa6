"""The goals that a job can be asked to improve."""

from typing import NamedTuple

from skillsim.jobs.request import one_of
from skillsim.metrics.comparison import SAME_MIX


class Goal(NamedTuple):
    """A measure to raise or lower. The search counts a gain in units of `step`."""

    name: str
    measure: str
    sign: int  # 1 if more is better
    step: float
    is_relative: bool  # `step` is a share of today's value


GOALS = {
    goal.name: goal
    for goal in (
        Goal("payoff", SAME_MIX, 1, 0.005, False),
        Goal("wait", "mean_wait", -1, 0.03, True),
        Goal("service-level", "service_level", 1, 0.01, False),
        Goal("abandonment", "p_abandon", -1, 0.03, True),
        Goal("cost", "cost", -1, 0.01, True),
    )
}


def goal_named(name: str) -> Goal:
    one_of("goal", name, GOALS)
    return GOALS[name]

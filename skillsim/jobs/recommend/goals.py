"""What a rule is to improve, and what it must not make worse."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from skillsim.errors import InputError, suggest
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


@dataclass(frozen=True)
class Guards:
    """The most that the mean wait may rise, as a share of today's, and that any type's abandonment may."""

    wait: float
    abandonment: float

    def __post_init__(self) -> None:
        for option, value, example in (
            ("--max-wait-rise", self.wait, "0.02 for 2%"),
            ("--max-abandon-rise", self.abandonment, "0.005 for half a point"),
        ):
            most = math.inf if option == "--max-wait-rise" else 1
            if not isinstance(value, Real) or not 0 <= value < most:
                raise InputError(f"{option} must be a share of 0 or more, such as {example}, not {value!r}")


def goal_named(name: str) -> Goal:
    if name not in GOALS:
        raise InputError(f'no goal "{name}"{suggest(name, GOALS)}')
    return GOALS[name]

"""The request of `recommend`."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from skillsim._util.limits import TASKS
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.options import ChoosesEngine, HoldsDaysOut
from skillsim.jobs.request import SOURCE_IN_PYTHON, Request, one_of, request_class, setting

if TYPE_CHECKING:
    from skillsim.jobs.recommend.result import Recommendation  # noqa: F401
    from skillsim.jobs.request import Source

_MOST_EFFORT = 1000  # which takes hours on a month of a large center


@request_class()
class RecommendRequest(ChoosesEngine, HoldsDaysOut, Request["Recommendation"]):
    """Find a routing rule for a call log or a scenario, and say whether to change to it.

    The rule is found on half of a log's days, and judged against today's routing on the others. It gives
    each agent one of three tiers on each of their queues. On a scenario, the rule is judged on fresh
    callers against the routing that the scenario states.

    Returns
    -------
    Recommendation
        The verdict "change" if the gain is clear, the rule is within the guards and the model matches
        the log. Otherwise "keep", with the reason.

    Raises
    ------
    InputError
        If a log is too short to hold days out, the source cannot measure the goal, or an argument is not
        valid.
    """

    command = job = "recommend"
    stores = "the verdict, the rule"

    source: Source = setting(
        "Give one scenario file, or the files or folders of one call log.",
        metavar="SCENARIO|LOG...",
        typed_as=list[Path],
        in_python=SOURCE_IN_PYTHON,
    )
    goal: str | None = setting(
        "Improve payoff, wait, service-level, abandonment or cost. Payoff is judged at today's mix of types.",
        None,
        "NAME",
        usually="payoff where the source has one, and else wait",
    )
    _: KW_ONLY
    detail: str | None = setting(
        "With tiers, each agent gets one of three tiers on each queue. With full, each gets numbers of their "
        "own, which are harder to enter and to explain.",
        None,
        "tiers|full",
        usually="tiers for a log, and full for a scenario",
    )
    system: str = setting(
        "Search only what amazon-connect, asterisk or genesys can express, and write its configuration too.",
        "generic",
        "NAME",
    )
    queues_conf: str | PathLike[str] | None = setting(
        "For Asterisk: make the changes in a copy of this file of yours, and show the difference.",
        None,
        "FILE",
        typed_as=Path,
    )
    hide_names: bool = setting(
        "Give agents numbers in the report and the printed advice. The data files keep their names.", False
    )
    no_guards: bool = setting("Drop all the guards.", False)
    max_wait_rise: float = setting(
        "Let the mean wait rise by this share of today's, or by 1 s if that is more.", 0.02, "SHARE"
    )
    max_abandon_rise: float = setting(
        "Let a type's abandonment rise by this much, or by one call a day if that is more; 0.005 is half a "
        "point.",
        0.005,
        "SHARE",
    )
    max_occupancy: float = setting(
        "Lift no agent's occupancy above this, or by over 3 points if that is higher.", 0.9, "SHARE"
    )
    max_payoff_fall: float = setting(
        "Under another goal, let payoff fall by at most this much; 0.003 is 0.3 points.", 0.003, "SHARE"
    )
    effort: float = setting("Simulate this many times the usual amount, such as 0.2 or 4.", 1.0, "X")
    reps: int | None = setting(
        "Judge the rule on this many replications.",
        None,
        "N",
        typed_as=int,
        least=1,
        usually="about 1.5 million calls",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.detail is not None:
            one_of("detail", self.detail, ("tiers", "full"))
        if self.queues_conf is not None and self.system != "asterisk":
            raise InputError(f"{option('queues_conf')} is for Asterisk; add {option('system', 'asterisk')}")
        if not isinstance(self.effort, Real) or not 0 < float(self.effort) <= _MOST_EFFORT:
            raise InputError(
                f"{option('effort')} must be a number above 0 and at most {_MOST_EFFORT}, such as 0.5 or 4, "
                f"not {self.effort!r}"
            )
        TASKS.check(self.reps or 1, f"{option('reps')}: {{}} replications")
        for name, most, example in (
            ("max_wait_rise", math.inf, "0.02 for 2%"),
            ("max_abandon_rise", 1, "0.005 for half a point"),
            ("max_occupancy", math.nextafter(1, 2), "0.9 for 90%"),
            ("max_payoff_fall", math.nextafter(1, 2), "0.003 for 0.3 points"),
        ):
            value = getattr(self, name)
            if not self.no_guards and not (isinstance(value, Real) and 0 <= float(value) < most):
                raise InputError(
                    f"{option(name)} must be a share of 0 or more, such as {example}, not {value!r}"
                )

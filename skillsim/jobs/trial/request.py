"""The request of `trial`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skillsim.jobs.options import ReadsLogs
from skillsim.jobs.request import Request, request_class, setting

if TYPE_CHECKING:
    from skillsim.jobs.request import Paths
    from skillsim.jobs.trial.result import Trial  # noqa: F401
    from skillsim.logs.call_log import CallLog
    from skillsim.policies.rules.rule import Rule
    from skillsim.results.base import Result


@request_class()
class TrialRequest(ReadsLogs, Request["Trial"]):
    """Plan a trial of a rule on the floor: a random schedule that switches between it and today's routing.

    The opening hours and the trial's length come from a recent log. Once the trial runs, check measures the
    effect.

    Returns
    -------
    Trial
        The schedule, and the smallest change in each measure that it can show.

    Raises
    ------
    InputError
        If the log or the rule cannot be read, they share no agent or type, or an option is not valid.
    """

    command = job = "trial"
    stores = "the schedule, the rule"

    log: CallLog | Paths = setting(
        "Read a recent call log from these files or folders.",
        metavar="LOG...",
        typed_as=list[Path],
        in_python="Or give what `read_log` returned.",
    )
    rule: str | PathLike[str] | Rule | Result[Any] = setting(
        "Try the rule in this file. If a recommendation is stored beside it, the trial looks for the gain "
        "that it promised.",
        metavar="RULE",
        typed_as=Path,
        flag="rule",
        in_python="Or give what `recommend` returned, or its `rule`.",
    )
    start: str | date = setting("Begin on this day.", metavar="YYYY-MM-DD", flag="from")
    _: KW_ONLY
    days: int | None = setting(
        "Run for this many days on which the center is open.",
        None,
        "N",
        typed_as=int,
        least=1,
        usually="as many as the gain needs, from 5 to 60",
    )
    block: str | float = setting("Keep one routing for this long, from 5min to 1d.", "30min", "TIME")
    share: float = setting(
        "Give the rule this share of the blocks. 0.5 gives the quickest answer, and 0.8 suits a rule that is "
        "already in use.",
        0.5,
        "SHARE",
    )
    closed: str | date | Iterable[str | date] = setting(
        "Leave out this day, such as a holiday.", (), "YYYY-MM-DD", typed_as=list[str]
    )
    goal: str | None = setting(
        "Judge the rule by payoff, wait, service-level or abandonment.",
        None,
        "NAME",
        usually="the recommendation's goal, else payoff if the log has one, and else wait",
    )
    gain: float | None = setting(
        "Look for a gain of this size: seconds for the wait, and otherwise a share, so 0.01 is one point.",
        None,
        "X",
        typed_as=float,
        usually="what was promised, else 1 point of payoff, 2 of service level, or a fifth of the others",
    )
    system: str = setting(
        "Also write what makes amazon-connect, asterisk or genesys follow the schedule.", "generic", "NAME"
    )
    seed: int = setting("Seed the draws. The same seed gives the same schedule.", 1, "S", least=0)
    answer_within: float | str = setting(
        "Count a call towards the service level if it waits less than this. Give a unit, as in 30s.",
        "20s",
        "TIME",
        group="For a log",
    )

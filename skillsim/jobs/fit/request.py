"""The request of `fit`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from skillsim.jobs.options import HoldsDaysOut, Runs
from skillsim.jobs.request import Request, request_class, setting, time_option

if TYPE_CHECKING:
    from skillsim.estimation.times.laws import ServiceLaw
    from skillsim.jobs.fit.result import Fitted  # noqa: F401
    from skillsim.jobs.request import Paths
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport

_for_a_report = partial(setting, default=None, group="For an interval report")


@request_class(kw_only=True)
class Assumptions:
    """What an interval report may not tell."""

    agents: int | None = _for_a_report(
        "Give each pool this head count whenever it has calls.", metavar="N", typed_as=int
    )
    patience: float | str | None = _for_a_report(
        "Give the callers' mean patience, such as 3min.", metavar="TIME"
    )
    handle_time: float | str | None = _for_a_report(
        "Use this mean handle time, such as 240s.", metavar="TIME"
    )
    service_scv: float | None = _for_a_report(
        "Give the variance of handle times over their squared mean.", metavar="X", typed_as=float, usually="1"
    )

    def check_settings(self) -> None:
        time_option("patience", self.patience)
        time_option("handle_time", self.handle_time)


@request_class()
class FitRequest(Runs, HoldsDaysOut, Assumptions, Request["Fitted"]):
    """Fit a scenario of a usual day to a call log, and check it against the log.

    Arrival rates and head counts are means over the chosen days, for each half hour. By default, quiet days
    are left out. The rates vary at random as much as the balance of work and agents did. Pools, skills,
    service times, payoffs, patience, ringing and wrap-up come from the whole log. An interval report will do
    in place of a log, with stated assumptions and no check.

    Returns
    -------
    Fitted
        The scenario, in minutes from midnight, notes to write above its parts, and the outcome of the check.
        A gap, a calibration, unlike days and what the log cannot tell are warnings, and are in the notes.

    Raises
    ------
    InputError
        If the log has no calls on a chosen day, no call in it was served, or an option is not valid.
    """

    command = job = "fit"
    stores = "the check, its plots"
    writes_scenario = "always"

    log: CallLog | IntervalReport | Paths = setting(
        "Read the call log from these files or folders.",
        metavar="LOG...",
        typed_as=list[Path],
        in_python="Or give what `read_log` or `read_intervals` returned.",
    )
    days: Iterable[str | date] | str | date = setting(
        "One day or several, as dates or as YYYY-MM-DD. By default, the days with at least 60% of the upper "
        "quartile of calls a day.",
        (),
        typed_as=None,
    )
    _: KW_ONLY
    service: ServiceLaw = setting(
        "Fit this distribution to the service times, keeping their mean. With empirical, patience is the "
        "Kaplan–Meier estimate, and otherwise exponential or Weibull.",
        "lognormal",
        "lognormal|coxian|empirical",
    )
    check: bool = setting("Simulate the scenario, and compare it with the log.", True, typed_as=None)
    calibrate: bool = setting(
        "Close a gap to the log with a factor on service times and one on variation, if such factors help "
        "on held-out days.",
        True,
    )
    jobs: int | None = setting(
        "Use this many worker processes for the check. The results do not depend on it.", 1, "N", least=1
    )
    most_pools: int | Literal["usual"] | None = setting(  # type: ignore[assignment]
        "When grouping by skills, join agents with a like mix of calls into this many teams. The same number "
        "gives every job the same teams.",
        "usual",
        "N",
        typed_as=int,
        usually="8, or as many more as it takes to keep the agents' skills",
        group="For a log",
        in_python="None is no limit.",
    )

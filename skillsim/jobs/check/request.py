"""The request of `check`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skillsim.jobs.options import ChoosesEngine, SimulatesLogs
from skillsim.jobs.request import Request, request_class, setting

if TYPE_CHECKING:
    from skillsim.jobs.request import Paths
    from skillsim.logs.call_log import CallLog
    from skillsim.results.base import Result


@request_class()
class CheckRequest(ChoosesEngine, SimulatesLogs, Request[Any]):
    """Set a stored answer beside what a later log shows.

    For a trial, measure the rule's effect from the log alone, say whether the rule was in force, and advise
    to adopt it, go on or stop. You may check as often as you like while the trial runs.

    For a recommendation, run its rule in a model of the later log, and say whether it holds, or whether to
    renew or to stop it.

    For a forecast, give its error beside that of the mean of the last four such weekdays. For a plan of
    dates, run its head counts against the real arrivals, and say how much of a miss came from the forecast.

    Returns
    -------
    Check
        A `TrialCheck`, a `RuleCheck` for a recommendation, a `ForecastCheck` or a `PlanCheck`.

    Raises
    ------
    InputError
        If the folder holds nothing that can be checked, the log cannot be read or is of other days, or an
        option is not valid.
    """

    command = job = "check"
    stores = "the findings, plots"

    answer: str | PathLike[str] | Result[Any] = setting(
        "Check what is stored in this folder.",
        metavar="DIR",
        typed_as=Path,
        in_python="Or give the result itself.",
    )
    log: CallLog | Paths = setting(
        "Read the later calls from these files or folders.",
        metavar="LOG...",
        typed_as=list[Path],
        in_python="Or give what `read_log` returned.",
    )
    _: KW_ONLY
    clock_shift: str | Iterable[str] = setting(
        "For a trial: add this to the log's times to get the schedule's, such as +1h. With a day, as in "
        "-1h@2025-03-30, it holds from then on.",
        (),
        "TIME[@DAY]",
        typed_as=list[str],
        usually="the shift that the log clearly shows, if any",
    )
    reps: int | None = setting(
        "Where the check simulates, run this many replications.", None, "N", typed_as=int, least=1
    )

"""The request of `diagnose`."""

from __future__ import annotations

from dataclasses import KW_ONLY
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.options import Runs, SimulatesLogs
from skillsim.jobs.request import Request, request_class, setting

if TYPE_CHECKING:
    from skillsim.estimation.scenarios.replay import Replay
    from skillsim.jobs.diagnose.result import Diagnosis  # noqa: F401
    from skillsim.jobs.request import Paths
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport


@request_class()
class DiagnoseRequest(Runs, SimulatesLogs, Request["Diagnosis"]):
    """Find what is wrong in a center, and what would mend it.

    It sets the log's own figures against the target, by day, half hour and queue. Then it ranks the causes
    of poor service by what a realistic change to each would gain in a simulation of the log's days.

    Returns
    -------
    Diagnosis
        The log's figures, and the causes, largest first. `what_if` takes the `change` of each.

    Raises
    ------
    InputError
        If the log cannot be read, or an argument cannot be used.
    """

    command, job = "diagnose", "diagnose"
    stores = "the diagnosis, plots"

    log: CallLog | IntervalReport | Replay | Paths = setting(
        "Give the files or folders of one call log, or of an interval report.",
        metavar="LOG...",
        typed_as=list[Path],
        in_python="Or give what `read_log`, `read_intervals` or `replay` returned.",
    )
    service_level: float = setting("Aim to answer this share of the calls in time.", 0.8, "SHARE")
    _: KW_ONLY
    reps: int | None = setting(
        "Confirm the causes on this many replications.",
        None,
        "N",
        typed_as=int,
        least=2,
        usually="4 to 40, fewer for more calls",
    )

    def check_settings(self) -> None:
        if not (isinstance(self.service_level, Real) and 0 < self.service_level < 1):
            raise InputError(
                f"{option('service_level')} must be a share between 0 and 1, such as 0.8, not "
                f"{self.service_level!r}"
            )

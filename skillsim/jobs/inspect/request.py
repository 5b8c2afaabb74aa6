"""The request of `inspect`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from skillsim.jobs.options import ReadsLogs
from skillsim.jobs.request import Request, request_class, setting

if TYPE_CHECKING:
    from skillsim.jobs.inspect.result import Inspection  # noqa: F401
    from skillsim.jobs.request import Paths
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport


@request_class()
class InspectRequest(ReadsLogs, Request["Inspection"]):
    """Show the calls, types and pools in a call log, and how many rows were skipped and why.

    For an interval report, show its calls and handle times by queue.

    Returns
    -------
    Inspection
        The counts and means, and what is doubtful about the reading.

    Raises
    ------
    InputError
        If the log cannot be read, or an option is not valid.
    """

    command = job = "inspect"
    stores = "the summary"

    log: CallLog | IntervalReport | Paths = setting(
        "Read the call log from these files or folders.",
        metavar="LOG...",
        typed_as=list[Path],
        in_python="Or give what `read_log` or `read_intervals` returned.",
    )

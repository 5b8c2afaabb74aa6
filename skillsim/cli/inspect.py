"""The `skillsim inspect` command."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from skillsim.cli.log_options import LogSettings, reads_logs
from skillsim.cli.running import AsJson, show


@reads_logs
def inspect(
    settings: LogSettings,
    logs: Annotated[
        list[Path], Argument(metavar="LOG...", help="Read the call log from these files or folders.")
    ],
    as_json: AsJson = False,
) -> None:
    """Show the calls, types and pools in a call log, and how many rows were skipped and why.

    For an interval report, show its calls and handle times by queue.
    """
    from skillsim.estimation.agents.workforce import Workforce
    from skillsim.logs.interval_report import IntervalReport
    from skillsim.report.inspect.terminal import interval_summary, log_report

    log, staffing = settings.read_either(logs), settings.model.get("staffing", "observed")
    if isinstance(log, IntervalReport):
        if as_json:
            print(json.dumps(log.to_dict(), allow_nan=False))
        else:
            show(interval_summary(log))
        return
    pools = Workforce(log, **settings.model).describe() if log.calls["served"].any() else {}
    if as_json:
        print(json.dumps(log.to_dict() | {"staffing": staffing, "pools": pools}, allow_nan=False))
    else:
        show(log_report(log, pools, staffing))

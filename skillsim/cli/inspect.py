import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import skillsim
from skillsim.cli.running import STAFFING_HELP, AsJson, show


def inspect(
    logs: Annotated[list[Path], Argument(metavar="LOG...", help="Log files, or folders of them.")],
    staffing: Annotated[str, Option(metavar="observed|hourly", help=STAFFING_HELP)] = "observed",
    as_json: AsJson = False,
) -> None:
    """Say what a call log holds, and which rows were skipped and why."""
    from skillsim.logs.workforce import describe_pools
    from skillsim.report.tables import log_report

    log = skillsim.read_log(*logs)
    pools = describe_pools(log, staffing)
    if as_json:
        print(json.dumps(log.to_dict() | {"staffing": staffing, "pools": pools}, allow_nan=False))
    else:
        show(log_report(log, pools, staffing))

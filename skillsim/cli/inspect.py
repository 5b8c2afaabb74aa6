import json
from pathlib import Path
from typing import Annotated

from typer import Argument

import skillsim
from skillsim.cli.running import AsJson, show


def inspect(
    logs: Annotated[list[Path], Argument(metavar="LOG...", help="Log files, or folders of them.")],
    as_json: AsJson = False,
) -> None:
    """Say what a call log holds, and which rows were skipped and why."""
    from skillsim.report.tables import log_report

    log = skillsim.read_log(*logs)
    if as_json:
        print(json.dumps(log.to_dict(), allow_nan=False))
    else:
        show(log_report(log))

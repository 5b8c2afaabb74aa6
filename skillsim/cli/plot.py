from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import skillsim


def plot(
    folder: Annotated[Path, Argument(metavar="RESULTS_DIR", help="A folder that --out wrote.")],
    format: Annotated[str, Option(metavar="png|svg|pdf", help="The kind of file.")] = "png",
) -> None:
    """Draw the plots and report.html of stored results again, without simulating."""
    from skillsim.report.store import write_plots

    for file in write_plots(
        skillsim.load_results(folder), folder if folder.is_dir() else folder.parent, format
    ):
        print(file)

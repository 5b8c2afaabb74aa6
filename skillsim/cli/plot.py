"""The `skillsim plot` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import skillsim


def plot(
    folder: Annotated[
        Path, Argument(metavar="RESULTS_DIR", help="Read the results from this folder, which --out wrote.")
    ],
    format: Annotated[str, Option(metavar="png|svg|pdf", help="Write the plots in this format.")] = "png",
) -> None:
    """Draw the plots and report.html of stored results again, without simulating."""
    from skillsim.report.store import write_plots

    results = skillsim.load_results(folder)
    # The results may also be given as a JSON file. The plots then go beside it.
    for file in write_plots(results, folder if folder.is_dir() else folder.parent, format):
        print(file)

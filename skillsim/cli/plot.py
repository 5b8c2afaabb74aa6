"""The `skillsim plot` command."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from skillsim.cli.job import command_context


def plot(
    folder: Annotated[
        Path,
        Argument(
            metavar="RESULTS_DIR", help="Read the results from this folder, which any command's --out wrote."
        ),
    ],
    format: Annotated[str, Option(metavar="png|svg|pdf", help="Write the plots in this format.")] = "png",
) -> None:
    """Draw the plots and report.html of stored results again, without simulating."""
    from skillsim.report.store import redraw

    with replace(command_context(), files=None).active():  # it rewrites the page, and may read it too
        files = redraw(folder, format)
    for file in files:
        print(file)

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
    width: Annotated[
        float | None,
        Option(metavar="INCHES", help="Draw a study's plots this wide, such as 3.4 for a column of a paper."),
    ] = None,
    policy: Annotated[
        list[str] | None,
        Option(metavar="P", help="Draw only this policy of a study. You can repeat the option."),
    ] = None,
) -> None:
    """Draw the plots and report.html of stored results again, without simulating.

    With --width or --policy, the report stays as it is. The plots get names that begin with paper-, and
    paper-table.tex has the main measures as a LaTeX table.
    """
    from skillsim.report.store import redraw

    with replace(command_context(), files=None).active():  # it rewrites the page, and may read it too
        if width is None and not policy:
            files = redraw(folder, format)
        else:
            from skillsim.report.benchmark.for_paper import write_for_paper

            files = write_for_paper(folder, format, policy or None, width)
    for file in files:
        print(file)

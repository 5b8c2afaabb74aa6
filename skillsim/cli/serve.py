"""The `skillsim serve` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from skillsim._util.extras import extra


def serve(
    folder: Annotated[
        Path, Argument(metavar="[FOLDER]", help="Keep the uploads and the results in this folder.")
    ] = Path("skillsim-work"),
    port: Annotated[
        int | None,
        Option(
            metavar="N",
            min=0,
            max=65535,
            help="Listen on this port. 0 takes any free one.",
            show_default="8642, or any free one if that is taken",
        ),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address to open.")] = False,
) -> None:
    """Use skillsim in a browser: load a log, see what is wrong, try changes, and plan.

    Only this computer can reach the app, and only through the address that is printed. Ctrl-C stops it.
    """
    for module in ("flask", "plotly", "waitress"):
        extra(module, "app", "skillsim serve")
    from skillsim.app.server import run_server

    run_server(folder, port, opens_browser=not no_browser)

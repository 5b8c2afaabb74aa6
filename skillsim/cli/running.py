"""The options of the commands that simulate, and how they run, print and store a study."""

import shlex
import sys
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.console import Console, Group, RenderableType
from typer import Context, Exit, Option

import skillsim

if TYPE_CHECKING:
    from skillsim.experiment.source import Source

POLICY_HELP = "Give a name from 'skillsim policies', name:key=value,key=value, or file.py:Class."
_WORK_FOLDER = "unfinished-work"

Reps = Annotated[
    int, Option(metavar="N", help="Run this many replications. Confidence intervals need at least 2.")
]
Seed = Annotated[
    int, Option(metavar="S", help="Seed the random numbers. The same seed gives the same results.")
]
Engine = Annotated[
    str,
    Option(
        metavar="auto|simpy|compiled",
        help="Choose the engine. With auto, the compiled one runs wherever it can.",
    ),
]
Jobs = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Use this many worker processes. The results do not depend on it.",
        show_default="all cores, once the run is long enough to repay starting them",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS", help="Run on the Dask cluster with this scheduler. Use only one that you trust."
    ),
]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Store the results, plots and report.html in this folder. "
        "If the run is stopped, the same command resumes it.",
    ),
]
Calls = Annotated[
    Path | None, Option(metavar="FILE", help="Write a row for each call to this .csv or .parquet file.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document in place of the tables.")]


def run_study(
    context: Context,
    source: "Source",
    policies: Sequence[str],
    out: Path | None,
    calls: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Run `skillsim.benchmark` with `options`, print the results, and store them if `out` is given.

    If a policy fails, the results of the others are printed and stored before its error is raised.
    """
    from skillsim.evaluation.checkpoints import clear_checkpoints
    from skillsim.report.terminal.results import results_report

    work = None if out is None else out / _WORK_FOLDER
    failure = None
    if out is not None:
        from skillsim.report.store import check_folder, store

        check_folder(out)
    try:
        with redirect_stdout(sys.stderr):  # a plug-in's prints must not end up in the JSON
            results = skillsim.benchmark(
                source, policies, calls=calls or False, progress=sys.stderr.isatty(), work=work, **options
            )
    except skillsim.PolicyError as error:
        if error.results is None:
            raise
        results, failure = error.results, error
    except KeyboardInterrupt:
        advice = "The same command goes on from here." if out else "With --out, finished work would be kept."
        print(f"Stopped. {advice}", file=sys.stderr)
        raise Exit(130) from None
    if as_json:
        print(results.to_json())
    else:
        show(results_report(results, console().width))
    if out is not None:
        results.command = shlex.join(["skillsim", *(context.obj or sys.argv[1:])])
        store(results, out)
        print(f"The results, plots and report.html are in {out}", file=sys.stderr)
    if failure:
        raise failure
    if work is not None:
        clear_checkpoints(work)


def show(parts: Iterable[RenderableType]) -> None:
    """Print the lines and tables of a report to standard output."""
    console().print(Group(*parts))


def console() -> Console:
    """Return the console of standard output."""
    # Nothing needs wrapping in a file or a pipe.
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)

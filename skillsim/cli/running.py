"""The options of the commands that simulate, and how they run, print and store a study."""

import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.console import Console, Group, RenderableType
from typer import Context, Exit, Option

import skillsim
from skillsim.errors import StoppedError

if TYPE_CHECKING:
    from skillsim.jobs.benchmark.source import Source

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
    """Run `skillsim.benchmark` with `options`, store the results if `out` is given, and print them.

    If a policy fails, the results of the others are stored and printed before its error is raised.
    """
    from skillsim.execution.checkpoints import clear_checkpoints
    from skillsim.report.benchmark.terminal import results_report

    work = None if out is None else out / _WORK_FOLDER
    advice = (
        "The same command resumes the run." if out else "With --out, the same command would resume the run."
    )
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
    except StoppedError as error:
        raise StoppedError(f"{error}. {advice}") from None
    except KeyboardInterrupt:
        print(f"Stopped. {advice}", file=sys.stderr)
        raise Exit(130) from None
    with printing_afterwards(
        results.to_json if as_json else lambda: results_report(results, console().width)
    ):
        if out is not None:
            results.command = shlex.join(["skillsim", *(context.obj or sys.argv[1:])])
            store(results, out)
            if not failure:
                clear_checkpoints(out / _WORK_FOLDER)
    if out is not None:
        print(f"The results, plots and report.html are in {out}", file=sys.stderr)
    if failure:
        raise failure


@contextmanager
def printing_afterwards(report: Callable[[], str | Iterable[RenderableType]]) -> Iterator[None]:
    """Print JSON text or a report after a block that stores results, even if the block fails.

    Storing comes first because printing can end the command, as it does with `| head`.
    """
    try:
        yield
    finally:
        content = report()
        if isinstance(content, str):
            print(content)
        else:
            show(content)


def show(parts: Iterable[RenderableType]) -> None:
    """Print the lines and tables of a report to standard output."""
    console().print(Group(*parts))


def console() -> Console:
    """Return the console of standard output."""
    # Nothing needs wrapping in a file or a pipe.
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)

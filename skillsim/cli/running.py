"""What simulate and benchmark share: the run options, and running and printing a study."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.console import Console, Group, RenderableType
from typer import Option

import skillsim

if TYPE_CHECKING:
    from skillsim.experiment.run import Source

POLICY_HELP = "A name from 'skillsim policies', name:key=value,key=value, or file.py:Class."

Reps = Annotated[int, Option(metavar="N", help="Replications.")]
Seed = Annotated[int, Option(metavar="S", help="The same seed gives the same results.")]
Engine = Annotated[
    str, Option(metavar="auto|simpy|compiled", help="auto takes the compiled one where it can.")
]
Jobs = Annotated[int, Option(metavar="N", help="Worker processes. The results do not depend on it.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Store the results and their plots here.")]
Calls = Annotated[Path | None, Option(metavar="FILE", help="Write a row for each call, as .csv or .parquet.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document in place of the tables.")]


def run_study(
    source: "Source",
    policies: Sequence[str],
    out: Path | None,
    calls: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    from skillsim.report.tables import results_report

    if out is not None:
        from skillsim.report.store import check_folder, store

        check_folder(out)
    with redirect_stdout(sys.stderr):  # a plug-in's prints must not end up in the JSON
        results = skillsim.benchmark(
            source, policies, calls=calls or False, progress=sys.stderr.isatty(), **options
        )
    if as_json:
        print(results.to_json())
    else:
        show(results_report(results, _console().width))
    if out is not None:
        store(results, out)
        print(f"The results and plots are in {out}", file=sys.stderr)


def show(parts: Iterable[RenderableType]) -> None:
    _console().print(Group(*parts))


def _console() -> Console:
    # Nothing needs wrapping in a file or a pipe.
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)

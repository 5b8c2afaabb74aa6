"""The `skillsim what-if` command."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import skillsim
from skillsim.cli.log_options import AnswerWithin, Days, LogSettings, reads_logs
from skillsim.cli.running import (
    POLICY_HELP,
    AsJson,
    Engine,
    Jobs,
    Scheduler,
    Seed,
    console,
    printing_afterwards,
)
from skillsim.cli.sources import is_scenario, load_source

if TYPE_CHECKING:
    from skillsim.model.scenario import Scenario


@reads_logs
def what_if(
    settings: LogSettings,
    sources: Annotated[
        list[Path],
        Argument(
            metavar="SCENARIO...|LOG...",
            help="Give the center as it is: a scenario file, or the files or folders of one call log. "
            "Further scenario files are compared with the first.",
        ),
    ],
    tries: Annotated[
        list[str] | None,
        Option(
            "--try",
            metavar="CHANGE,…",
            help="Add a case with these changes: volume=+10%, handle=-20s or handle=-5%, each also for one "
            "type as volume.TYPE=…; agents=+2 or agents.POOL=+2; or skill.POOL=TYPE. A list of values, such "
            "as agents=-1,+1,+2 or agents=-2..+2, draws a curve. You can repeat the option.",
        ),
    ] = None,
    cross_train: Annotated[
        int | None, Option(metavar="N", help="Find and rank the N added skills that help most.")
    ] = None,
    goal: Annotated[
        str, Option(metavar="NAME", help="Rank them by service-level, wait, abandonment, payoff or cost.")
    ] = "service-level",
    trained_handle: Annotated[
        str,
        Option(
            metavar="CHANGE",
            help="Make calls on an added skill this much longer than the mean of the agents who have it, "
            "such as +20% or +30s.",
        ),
    ] = "+0%",
    trained_payoff: Annotated[
        str, Option(metavar="CHANGE", help="Change the payoff on an added skill likewise, such as -10%.")
    ] = "+0%",
    policy: Annotated[
        str, Option(metavar="P", help=f"Route calls by this policy. {POLICY_HELP}")
    ] = "fcfs-alis",
    day: Days = None,
    answer_within: AnswerWithin = None,
    reps: Annotated[
        int | None,
        Option(
            metavar="N", help="Run this many replications.", show_default="10 to 200, fewer for more calls"
        ),
    ] = None,
    seed: Seed = 1,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Store the results, plots and report.html in this folder.")
    ] = None,
    calls: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a row for each call of each case to this .csv or .parquet file."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Try changes to volume, handle time, head counts or skills, and show what each does.

    Every case meets the same callers, as far as its changes allow.
    """
    from skillsim.report.what_if.terminal import what_if_report

    if out is not None:
        from skillsim.report.what_if.store import check_what_if_folder, store_what_if

        check_what_if_folder(out)
    cases: dict[str, str | Scenario] = {}
    if len(sources) > 1 and all(map(is_scenario, sources)):
        cases = {str(path): skillsim.load_scenario(path) for path in sources[1:]}
        sources = sources[:1]
    source = load_source(sources, settings, day=day, answer_within=answer_within)
    with redirect_stdout(sys.stderr):  # a plug-in's prints must not end up in the JSON
        result = skillsim.what_if(
            source,
            cases | {text: text for text in tries or ()},
            policy,
            cross_train=cross_train,
            goal=goal,
            trained_handle=trained_handle,
            trained_payoff=trained_payoff,
            reps=reps,
            seed=seed,
            engine=engine,
            jobs=jobs,
            calls=calls,
            executor=scheduler,
            progress=sys.stderr.isatty(),
        )
    with printing_afterwards(result.to_json if as_json else lambda: what_if_report(result, console().width)):
        if out is not None:
            store_what_if(result, out)
    if out is not None:
        print(f"The results, plots and report.html are in {out}", file=sys.stderr)

"""The `skillsim recommend` command."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import skillsim
from skillsim.cli.log_options import AnswerWithin, Days, LogSettings, reads_logs
from skillsim.cli.running import AsJson, Engine, Jobs, Scheduler, Seed, printing_afterwards
from skillsim.cli.sources import load_source


@reads_logs
def recommend(
    settings: LogSettings,
    sources: Annotated[
        list[Path],
        Argument(
            metavar="SCENARIO|LOG...", help="Give one scenario file, or the files or folders of one call log."
        ),
    ],
    goal: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Improve payoff, wait, service-level, abandonment or cost.",
            show_default="payoff where the source has one, and else wait",
        ),
    ] = None,
    system: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Search only what amazon-connect or asterisk can express, and write its configuration too.",
        ),
    ] = "generic",
    no_guards: Annotated[bool, Option("--no-guards", help="Let waits and abandonment rise freely.")] = False,
    max_wait_rise: Annotated[
        float, Option(metavar="SHARE", help="Let the mean wait rise by at most this share of today's.")
    ] = 0.02,
    max_abandon_rise: Annotated[
        float,
        Option(metavar="SHARE", help="Let no type's abandonment rise by more; 0.005 is half a point."),
    ] = 0.005,
    effort: Annotated[
        float, Option(metavar="X", help="Simulate this many times the usual amount, such as 0.2 or 4.")
    ] = 1.0,
    day: Days = None,
    answer_within: AnswerWithin = None,
    reps: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Judge the rule on this many replications.",
            show_default="about 1.5 million calls",
        ),
    ] = None,
    seed: Seed = 1,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Store report.html, rule.toml and rule.csv in this folder.")
    ] = None,
    calls: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a row for each call that judged the rule to .csv or .parquet."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find a routing rule for a call log or a scenario, and say whether to change to it.

    The rule is judged against today's routing on days or callers that the search never saw. Each agent of a
    log gets settings of their own, unless you give --group-by.
    """
    from skillsim.report.recommend.store import check_recommendation_folder, store_recommendation
    from skillsim.report.recommend.terminal import recommendation_report

    if out is not None:
        check_recommendation_folder(out, system)
    result = skillsim.recommend(
        load_source(sources, settings, by_agent=True, day=day, answer_within=answer_within),
        goal,
        system=system,
        no_guards=no_guards,
        max_wait_rise=max_wait_rise,
        max_abandon_rise=max_abandon_rise,
        effort=effort,
        reps=reps,
        seed=seed,
        engine=engine,
        jobs=jobs,
        calls=calls,
        executor=scheduler,
        progress=sys.stderr.isatty(),
    )
    with printing_afterwards(result.to_json if as_json else lambda: recommendation_report(result)):
        written = store_recommendation(result, out) if out else []
    if out:
        print(f"{', '.join(written)} and report.html are in {out}", file=sys.stderr)
    elif result.verdict == "change":
        print("To get the rule and a report, add --out DIR.", file=sys.stderr)

"""The `skillsim benchmark` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import skillsim
from skillsim.cli.log_options import AnswerWithin, Days, LogSettings, log_option, reads_logs
from skillsim.cli.running import (
    POLICY_HELP,
    AsJson,
    Calls,
    Engine,
    Jobs,
    Out,
    Reps,
    Scheduler,
    Seed,
    run_study,
)
from skillsim.cli.sources import load_source


@reads_logs
def benchmark(
    settings: LogSettings,
    context: Context,
    sources: Annotated[
        list[Path],
        Argument(
            metavar="SCENARIO|LOG...", help="Give one scenario file, or the files or folders of one call log."
        ),
    ],
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="P",
            help=f"Add a policy to compare; repeat the option for each. {POLICY_HELP}",
            show_default="the seven of the UCB–QR paper and, without --paper, greedy-ucb and prices",
        ),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=V,V,…",
            help="Run each policy that has the parameter KEY once for each of these values.",
        ),
    ] = None,
    stretch: Annotated[
        bool,
        Option("--stretch", help="Rescale each type's payoffs to run from 0 to 1, as the UCB–QR paper does."),
    ] = False,
    day: Days = None,
    paper: Annotated[
        bool,
        log_option(
            "Prepare the days as the UCB–QR paper does: head counts are hourly, each pool is one fast "
            "server, and abandoned calls are left out.",
            "--paper",
        ),
    ] = False,
    keep_learning: Annotated[
        bool,
        log_option(
            "Let learning policies carry what they have seen from each day to the next, as a router in use "
            "would. By default they start each day knowing nothing.",
            "--keep-learning",
        ),
    ] = False,
    answer_within: AnswerWithin = None,
    reps: Reps = 10,
    seed: Seed = 1,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    calls: Calls = None,
    as_json: AsJson = False,
) -> None:
    """Compare routing policies on a scenario or a call log.

    Every policy meets the same callers. For a log, the row named data shows what the log itself records,
    and each policy is also judged on days that its estimates did not come from.
    """
    from skillsim.jobs.benchmark.run import default_policies
    from skillsim.policies.sweeps import read_sweeps

    source = load_source(sources, settings, policy or (), day=day, paper=paper, answer_within=answer_within)
    source = source.stretched() if stretch else source
    policies = skillsim.sweep(policy or default_policies(source), **read_sweeps(sweep or []))
    run_study(
        context,
        source,
        policies,
        out,
        calls,
        as_json,
        reps=reps,
        seed=seed,
        engine=engine,
        jobs=jobs,
        executor=scheduler,
        keep_learning=keep_learning,
    )

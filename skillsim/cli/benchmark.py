"""The `skillsim benchmark` command."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

import skillsim
from skillsim._util.text import reading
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

if TYPE_CHECKING:
    from skillsim.estimation.replay import Replay
    from skillsim.model.scenario import Scenario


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
            show_default="the seven of the UCB–QR paper",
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

    Every policy meets the same callers. For a log, the row named data shows what the log itself records.
    """
    from skillsim.experiment.run import BENCHMARK_POLICIES
    from skillsim.policies.sweeps import read_sweeps

    source = _load(sources, settings, day=day, paper=paper, answer_within=answer_within)
    source = source.stretched() if stretch else source
    policies = skillsim.sweep(policy or BENCHMARK_POLICIES, **read_sweeps(sweep or []))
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
    )


def _load(paths: list[Path], settings: LogSettings, **for_replay: Any) -> "Scenario | Replay":
    """Load a scenario, or read a log and replay it. Options that are for a log are refused for a scenario."""
    given = {name: value for name, value in for_replay.items() if value} | settings.model
    scenario = next(filter(_is_scenario, paths), None)
    if scenario is None:
        log = settings.read(paths)
        return skillsim.replay(log, given.pop("day", ()), **given)
    if len(paths) > 1:
        raise skillsim.InputError(f"{scenario}: is a scenario; give one scenario, or else only logs")
    if option := next(iter(given | settings.reading), None):
        raise skillsim.InputError(f"{scenario}: is a scenario; --{option.replace('_', '-')} is for a log")
    return skillsim.load_scenario(scenario)


def _is_scenario(path: Path) -> bool:
    """Return True for a .toml file, and for any other file that sets a `horizon` near its start."""
    if path.suffix.lower() == ".toml":
        return True
    if not path.is_file():
        return False
    with reading(path), path.open("rb") as file:
        return re.search(rb"(?m)^\W*horizon\s*=", file.read(10_000).replace(b"\0", b"")) is not None

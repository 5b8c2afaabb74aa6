import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import skillsim
from skillsim.cli.running import (
    POLICY_HELP,
    STAFFING_HELP,
    AsJson,
    Calls,
    Engine,
    Jobs,
    Out,
    Reps,
    Seed,
    run_study,
)
from skillsim.text import read_text

if TYPE_CHECKING:
    from skillsim.logs.replay import Replay
    from skillsim.model.scenario import Scenario


def _log_option(help: str, *names: str, **settings: Any) -> Any:
    return Option(*names, help=help, rich_help_panel="For a log", **settings)


def benchmark(
    sources: Annotated[
        list[Path], Argument(metavar="SCENARIO|LOG...", help="A scenario, or log files or folders.")
    ],
    policy: Annotated[
        list[str] | None,
        Option(metavar="P", help=f"{POLICY_HELP} Repeat it.", show_default="the seven of the UCB–QR paper"),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="KEY=V,V,…", help="Run each --policy that has this parameter once for each value."),
    ] = None,
    stretch: Annotated[
        bool, Option("--stretch", help="Spread each type's payoffs from 0 to 1, as the UCB–QR paper does.")
    ] = False,
    day: Annotated[
        list[str] | None, _log_option("A day to replay. Repeat it.", metavar="YYYY-MM-DD", show_default="all")
    ] = None,
    staffing: Annotated[
        str | None,
        _log_option(STAFFING_HELP, metavar="observed|hourly", show_default="observed"),
    ] = None,
    paper: Annotated[
        bool,
        _log_option("As in the UCB–QR paper: hourly, one fast server a pool, no abandoned calls.", "--paper"),
    ] = False,
    answer_within: Annotated[
        str | None, _log_option("The service level's threshold.", metavar="TIME", show_default="20s")
    ] = None,
    reps: Reps = 10,
    seed: Seed = 1,
    engine: Engine = "auto",
    jobs: Jobs = 1,
    out: Out = None,
    calls: Calls = None,
    as_json: AsJson = False,
) -> None:
    """Compare policies on the same callers, from a scenario or a call log."""
    from skillsim.experiment.run import BENCHMARK_POLICIES
    from skillsim.policies.sweeps import read_sweeps

    source = _load(sources, days=day, staffing=staffing, paper=paper, answer_within=answer_within)
    source = source.stretched() if stretch else source
    policies = skillsim.sweep(policy or BENCHMARK_POLICIES, **read_sweeps(sweep or []))
    run_study(source, policies, out, calls, as_json, reps=reps, seed=seed, engine=engine, jobs=jobs)


def _load(paths: list[Path], **log_options: Any) -> "Scenario | Replay":
    given = {name: value for name, value in log_options.items() if value}
    scenario = next(filter(_is_scenario, paths), None)
    if scenario is None:
        return skillsim.replay(skillsim.read_log(*paths), **given)
    if len(paths) > 1:
        raise skillsim.InputError(f"{scenario}: is a scenario; give one scenario, or else only logs")
    if given:
        raise skillsim.InputError(
            f"{scenario}: is a scenario; --day, --staffing, --paper and --answer-within are for a log"
        )
    return skillsim.load_scenario(scenario)


def _is_scenario(path: Path) -> bool:
    if path.suffix.lower() == ".toml":
        return True
    return (
        path.is_file() and re.search(r"^\s*horizon\s*=", read_text(path)[:10_000], re.MULTILINE) is not None
    )

"""The `skillsim simulate` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import skillsim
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
from skillsim.cli.sources import load_only_a_scenario


def simulate(
    context: Context,
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="Read the scenario from this TOML file.")],
    policy: Annotated[
        list[str] | None,
        Option(metavar="P", help=f"Route calls by this policy. {POLICY_HELP}", show_default="fcfs-alis"),
    ] = None,
    reps: Reps = 10,
    seed: Seed = 1,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    calls: Calls = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a scenario under one routing policy, and print its measures by call type and pool."""
    if policy and len(policy) > 1:
        raise skillsim.InputError("simulate takes one --policy; to compare several, use skillsim benchmark")
    source = load_only_a_scenario(scenario, "simulate")
    run_study(
        context,
        source,
        policy or ["fcfs-alis"],
        out,
        calls,
        as_json,
        reps=reps,
        seed=seed,
        engine=engine,
        jobs=jobs,
        executor=scheduler,
    )

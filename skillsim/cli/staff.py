"""The `skillsim staff` command."""

import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import skillsim
from skillsim.cli.running import POLICY_HELP, AsJson, Jobs, Scheduler, Seed, show

_BY_SIZE = "by the scenario's size"


def staff(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="Read the scenario from this TOML file.")],
    service_level: Annotated[
        float, Option(metavar="SHARE", help="Answer this share of calls within the scenario's answer_within.")
    ] = 0.8,
    policy: Annotated[
        str, Option(metavar="P", help=f"Route calls by this policy. {POLICY_HELP}")
    ] = "fcfs-alis",
    per_type: Annotated[
        bool, Option("--per-type", help="Meet the service level for each call type.")
    ] = False,
    per_period: Annotated[
        bool, Option("--per-period", help="Meet the service level in each period.")
    ] = False,
    measure: Annotated[
        str,
        Option(
            metavar="NAME", help="Use this definition of the service level, such as service_level_of_served."
        ),
    ] = "service_level",
    every: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="Let head counts change in periods of this length, such as 1h.",
            show_default="the scenario's own steps",
        ),
    ] = None,
    cost: Annotated[
        list[str] | None,
        Option(
            metavar="[POOL=]COST",
            help="Set the cost of a person for an hour, in all pools or in one. You can repeat the option.",
        ),
    ] = None,
    shrinkage: Annotated[
        list[str] | None,
        Option(
            metavar="[POOL=]SHARE",
            help="Set the share of paid time that is not on duty, in all pools or in one. "
            "You can repeat the option.",
        ),
    ] = None,
    against_alone: Annotated[
        bool,
        Option(
            "--against-alone",
            help="Also staff each call type with a pool of its own, and show what shared skills save.",
        ),
    ] = False,
    reps: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Compare plans on this many replications. Ten times as many confirm the answer.",
            show_default=_BY_SIZE,
        ),
    ] = None,
    rounds: Annotated[
        int | None,
        Option(metavar="N", help="Stop the search after at most this many rounds.", show_default=_BY_SIZE),
    ] = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None,
        Option(metavar="SCENARIO", help="Write the scenario with the new head counts to this file."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest head counts, for each pool and period, that meet a service level.

    The search is local, so a cheaper plan may exist. The measures shown come from callers that it never saw.
    """
    from skillsim._util.safe_write import check_stamped
    from skillsim.model.writing import write_scenario
    from skillsim.report.terminal.staffing import describe_target, staffing_report

    source = skillsim.load_scenario(scenario)
    if out is not None:
        check_stamped(out)
    with redirect_stdout(sys.stderr):  # a plug-in's prints must not end up in the JSON
        staffing = skillsim.staff(
            source,
            service_level,
            policy,
            per_type=per_type,
            per_period=per_period,
            measure=measure,
            every=every,
            cost=_by_pool("--cost", cost, source.pools),
            shrinkage=_by_pool("--shrinkage", shrinkage, source.pools),
            against_alone=against_alone,
            reps=reps,
            rounds=rounds,
            seed=seed,
            jobs=jobs,
            executor=scheduler,
            progress=sys.stderr.isatty(),
        )
    if as_json:
        print(staffing.to_json())
    else:
        show(staffing_report(staffing))
    if out is not None:
        notes = {"": f"{scenario.name}, staffed by skillsim staff.", "pools": f"{describe_target(staffing)}."}
        write_scenario(staffing.scenario, out, notes)
        print(f"The staffed scenario is in {out}", file=sys.stderr)


def _by_pool(flag: str, given: list[str] | None, pools: Iterable[str]) -> dict[str, float]:
    """Read the values of a `[POOL=]NUMBER` option. A bare number is for every pool that is not named."""
    for_all: dict[str, float] = {}
    named: dict[str, float] = {}
    for text in given or ():
        name, _, number = text.rpartition("=")
        try:
            value = float(number)
        except ValueError:
            raise skillsim.InputError(f'{flag}: give a number or POOL=number, not "{text}"') from None
        if name:
            named[name] = value
        else:
            for_all = dict.fromkeys(pools, value)
    return for_all | named

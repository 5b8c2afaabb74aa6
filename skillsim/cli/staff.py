"""The `skillsim staff` command."""

import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import skillsim
from skillsim.cli.running import POLICY_HELP, AsJson, Jobs, Scheduler, Seed, printing_afterwards
from skillsim.cli.sources import load_only_a_scenario

_BY_SIZE = "by the scenario's size"


def staff(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="Read the scenario from this TOML file.")],
    service_level: Annotated[
        list[str] | None,
        Option(
            metavar="[TYPE=]SHARE",
            help="Answer this share of calls within the scenario's answer_within. Repeat the option to give "
            "types their own levels; a bare share is then for the other types.",
            show_default="0.8, unless --max-wait or --max-abandon is given",
        ),
    ] = None,
    max_wait: Annotated[
        str | None, Option(metavar="TIME", help="Keep the mean wait within this time, such as 30s.")
    ] = None,
    max_abandon: Annotated[
        float | None, Option(metavar="SHARE", help="Let at most this share of callers hang up.")
    ] = None,
    max_occupancy: Annotated[
        float | None, Option(metavar="SHARE", help="Keep each pool busy for at most this share of its time.")
    ] = None,
    floor: Annotated[
        float,
        Option(
            metavar="SHARE",
            help="Make each period with real traffic reach this share of the target. 0 turns that off.",
        ),
    ] = 0.75,
    shifts: Annotated[
        str | None,
        Option(
            metavar="8h,4h|FILE.toml",
            help="Plan shifts of these lengths, or those in a file with starts, breaks and costs.",
        ),
    ] = None,
    policy: Annotated[
        str, Option(metavar="P", help=f"Route calls by this policy. {POLICY_HELP}")
    ] = "fcfs-alis",
    per_type: Annotated[bool, Option("--per-type", help="Meet the target for each call type.")] = False,
    per_period: Annotated[bool, Option("--per-period", help="Meet the target in each period.")] = False,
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
            help="Let head counts change, and shifts start, in periods of this length, such as 1h.",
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
    overtime: Annotated[
        float,
        Option(
            metavar="FACTOR", help="Pay this many times as much for the work that is left at the horizon."
        ),
    ] = 1.0,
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
    report: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write the plan as CSV, its plot and report.html to this folder."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest head counts for each pool and period, or the cheapest shifts, that meet a target.

    The search is local, so a cheaper plan may exist. The measures shown come from callers that it never saw.
    """
    from skillsim._util.safe_write import check_stamped
    from skillsim.model.writing import write_scenario
    from skillsim.report.staff.tables import describe_target
    from skillsim.report.staff.terminal import staffing_report

    source = load_only_a_scenario(scenario, "staff")
    if out is not None:
        check_stamped(out)
    if report is not None:
        from skillsim.report.staff.store import check_staffing_folder, store_staffing

        check_staffing_folder(report)
    with redirect_stdout(sys.stderr):  # a plug-in's prints must not end up in the JSON
        staffing = skillsim.staff(
            source,
            _levels(service_level),
            policy,
            max_wait=max_wait,
            max_abandon=max_abandon,
            max_occupancy=max_occupancy,
            floor=floor,
            shifts=shifts,
            per_type=per_type,
            per_period=per_period,
            measure=measure,
            every=every,
            cost=_by_pool("--cost", cost, source.pools),
            shrinkage=_by_pool("--shrinkage", shrinkage, source.pools),
            overtime=overtime,
            against_alone=against_alone,
            reps=reps,
            rounds=rounds,
            seed=seed,
            jobs=jobs,
            executor=scheduler,
            progress=sys.stderr.isatty(),
        )
    with printing_afterwards(staffing.to_json if as_json else lambda: staffing_report(staffing)):
        if out is not None:
            notes = {
                "": f"{scenario.name}, staffed by skillsim staff.",
                "pools": f"{describe_target(staffing)}.",
            }
            write_scenario(staffing.scenario, out, notes)
        if report is not None:
            store_staffing(staffing, report)
    if out is not None:
        print(f"The staffed scenario is in {out}", file=sys.stderr)
    if report is not None:
        print(f"The plan as CSV, its plot and report.html are in {report}", file=sys.stderr)


def _levels(given: list[str] | None) -> float | dict[str, float] | None:
    bare, named = _numbers("--service-level", "TYPE", given)
    return ({} if bare is None else {"*": bare}) | named if named else bare


def _by_pool(flag: str, given: list[str] | None, pools: Iterable[str]) -> dict[str, float]:
    """A bare number is for every pool that is not named."""
    bare, named = _numbers(flag, "POOL", given)
    return ({} if bare is None else dict.fromkeys(pools, bare)) | named


def _numbers(flag: str, kind: str, given: list[str] | None) -> tuple[float | None, dict[str, float]]:
    """Read the values of a `[NAME=]NUMBER` option: the last bare number, and the named ones."""
    values: dict[str, float] = {}
    for text in given or ():
        name, _, number = text.rpartition("=")
        try:
            values[name] = float(number)
        except ValueError:
            raise skillsim.InputError(f'{flag}: give a number or {kind}=number, not "{text}"') from None
    return values.pop("", None), values

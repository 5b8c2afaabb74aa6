"""The request of `staff`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.fit.request import Assumptions
from skillsim.jobs.forecast.request import Foreknowledge
from skillsim.jobs.options import ReadsLogs, Runs
from skillsim.jobs.request import POLICY_HELP, POLICY_IN_PYTHON, Request, request_class, setting
from skillsim.jobs.staff.defaults import OTHERS, USUAL_FLOOR, ByPool, ShiftChoice

if TYPE_CHECKING:
    from skillsim.jobs.request import Paths
    from skillsim.jobs.staff.result import Staffing  # noqa: F401
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport
    from skillsim.model.scenario import Scenario
    from skillsim.policies.sweeps import PolicyChoice


def _numbers(name: str, group: str, texts: list[str]) -> float | dict[str, float]:
    """Read the values of a `[NAME=]NUMBER` option. The last bare number is for whatever is not named."""
    values: dict[str, float] = {}
    for text in texts:
        key, _, number = text.rpartition("=")
        try:
            values[key or OTHERS] = float(number)
        except ValueError:
            raise InputError(f'{option(name)}: give a number or {group}=number, not "{text}"') from None
    return values[OTHERS] if list(values) == [OTHERS] else values


def _by_name(name: str, group: str, help: str, value: str, **more: Any) -> Any:
    in_python = (
        f'A mapping gives one to each {group.lower()} that it names, and under the key "*" to the others.'
    )
    parse = partial(_numbers, name, group)
    return setting(
        help, None, f"[{group}=]{value}", typed_as=list[str], parse=parse, in_python=in_python, **more
    )


_for_dates = partial(setting, default=None, group="For dates")


@request_class(kw_only=True)
class Dates:
    """The settings of a plan for coming dates."""

    start: str | date | None = _for_dates(
        "Plan from this day, for a forecast made from the log. Nothing from this day on is used.",
        metavar="YYYY-MM-DD",
        flag="from",
    )
    days: int | None = _for_dates(
        "Plan this many calendar days.", metavar="N", typed_as=int, least=1, usually="7"
    )
    forecast: str | PathLike[str] | None = _for_dates(
        "Plan for the calls in this edited forecast.csv or workbook. The log still gives the forecast's "
        "error.",
        metavar="FILE",
        typed_as=Path,
    )
    teams: Scenario | str | PathLike[str] | None = _for_dates(
        "Plan with the teams in this TOML file: a scenario, or only pools with their skills and sizes.",
        metavar="FILE",
        typed_as=Path,
        usually="the teams of the log's last four weeks",
        in_python="Or give a `Scenario`.",
    )


@request_class()
class StaffRequest(Runs, ReadsLogs, Assumptions, Foreknowledge, Dates, Request["Staffing"]):
    """Find the cheapest head counts for each pool and period, or the cheapest shifts, that meet a target.

    Give a scenario, or a log and the dates to plan. Dates are planned for a forecast and against its error,
    and each day must meet the target. If the teams are too small, you get the best plan with the people there
    are, and the shortfall.

    Every plan is simulated on the same callers, and the measures shown come from callers that had no part in
    the choice. The search is local, so a cheaper plan may exist. A plan stays within each pool's most_agents
    and out of its shut hours.

    Returns
    -------
    Staffing
        The head counts, their cost and measures, any shortfall, and the staffed scenario.

    Raises
    ------
    InputError
        If an argument cannot be used, or a scenario has no team sizes and no head count meets the target.
    PolicyError
        If the policy fails.
    """

    command = job = "staff"
    stores = "the plan as a workbook and as CSV, its plots"
    writes_scenario = "optionally"

    scenario: Scenario | CallLog | IntervalReport | Paths = setting(
        "Read the scenario from this TOML file. For dates, read the history from these files or folders: a "
        "call log, an interval report or daily totals.",
        metavar="SCENARIO|LOG...",
        typed_as=list[Path],
        in_python="Or give a `Scenario`, or what `read_log` or `read_intervals` returned.",
    )
    service_level: float | Mapping[str, float] | None = _by_name(
        "service_level",
        "TYPE",
        "Answer this share of calls within the scenario's answer_within. Types can have their own "
        "levels; a bare share is then for the other types.",
        "SHARE",
        usually="0.8, unless `max_wait` or `max_abandon` is given",
    )
    policy: PolicyChoice = setting(
        f"Route calls by this policy. {POLICY_HELP}", "fcfs-alis", "P", in_python=POLICY_IN_PYTHON
    )
    _: KW_ONLY
    max_wait: float | str | None = setting(
        "Keep the mean wait of served calls within this time, such as 30s.", None, "TIME"
    )
    max_abandon: float | None = setting(
        "Let at most this share of callers hang up.", None, "SHARE", typed_as=float
    )
    max_occupancy: float | None = setting(
        "Keep each pool busy for at most this share of its time on duty.", None, "SHARE", typed_as=float
    )
    floor: float = setting(
        "Make each period with real traffic reach this share of the target. 0 turns that off.",
        USUAL_FLOOR,
        "SHARE",
    )
    min_agents: int = setting(
        "Keep at least this many agents on duty, of all pools together, in each period with calls.",
        0,
        "N",
        least=0,
    )
    model_gap: float | None = setting(
        "Allow for a model whose service level is this much above the real one, such as 0.02 for 2 points.",
        None,
        "SHARE",
        typed_as=float,
        usually="measured on a call log, and otherwise 0",
    )
    shifts: ShiftChoice | None = setting(
        "Plan shifts of these lengths, or those in a file with starts, breaks and costs. By default each "
        "period is staffed freely.",
        None,
        "8h,4h|FILE.toml",
        in_python="A list of lengths, or of dicts with that file's keys, will do too.",
    )
    per_type: bool = setting("Meet the target for each call type.", False)
    per_period: bool = setting(
        "Meet the target in each period. With `per_type`, each type must meet it in each period.", False
    )
    measure: str = setting(
        "Use this definition of the service level: service_level, service_level_of_served, "
        "service_level_without_early_abandons or service_level_with_early_abandons.",
        "service_level",
        "NAME",
    )
    every: float | str | None = setting(
        "Let head counts change, and shifts start, in periods of this length, such as 1h.",
        None,
        "TIME",
        usually="each step of a head count or an arrival rate, and for shifts each hour too",
    )
    cost: ByPool | None = _by_name(
        "cost", "POOL", "Set the cost of a person for an hour, in all pools or in one.", "COST"
    )
    shrinkage: ByPool | None = _by_name(
        "shrinkage",
        "POOL",
        "Set the share of paid time that is not on duty, in all pools or in one.",
        "SHARE",
    )
    overtime: float = setting(
        "Pay this many times as much for the work that is left at the horizon.", 1.0, "FACTOR"
    )
    against_alone: bool = setting(
        "Also staff each call type with a pool of its own, and show what shared skills save.", False
    )
    reps: int | None = setting(
        "Compare plans on this many replications. Ten times as many confirm the answer.",
        None,
        "N",
        typed_as=int,
        least=1,
        usually="4 to 40, fewer for a larger scenario; for dates 1 to 3, of six runs each",
    )
    rounds: int | None = setting(
        "Stop the search after at most this many rounds.",
        None,
        "N",
        typed_as=int,
        least=1,
        usually="4 to 30, fewer for a larger scenario, or 2 for dates; twice that with shifts",
    )
    answer_within: float | str | None = setting(
        "Count a call towards the service level if it waits less than this. Give a unit, as in 30s.",
        None,
        "TIME",
        usually="20s",
        group="For a log",
    )
    agents: int | None = setting(
        "Give each team this many people.",
        None,
        "N",
        typed_as=int,
        least=1,
        usually="no limit",
        group="For an interval report",
    )

"""A staffing for the terminal. Every cell is `Text`, so a name is never taken for markup."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from skillsim.report.display import readable_unit
from skillsim.staffing.result import Staffing

_POOLS_IN_A_TABLE = 6


def staffing_report(staffing: Staffing) -> Iterator[RenderableType]:
    yield Text(staffing["name"], style="bold")
    yield Text(describe_target(staffing))
    pools = list(staffing["pools"])
    for first in range(0, len(pools), _POOLS_IN_A_TABLE):
        yield _head_counts(staffing, pools[first : first + _POOLS_IN_A_TABLE])
    yield _types(staffing)
    yield Text(f"Cost: {staffing['cost']:,.2f} for {staffing['paid_hours']:,.1f} paid hours.", style="bold")
    yield from map(Text, _notes(staffing))


def describe_target(staffing: Staffing) -> str:
    target = staffing["target"]
    groups = [f"each {group}" for group in ("type", "period") if target[f"per_{group}"]]
    return (
        f"Agents on duty for a {target['measure'].replace('_', ' ')} of {100 * target['level']:g}% "
        f"{'for ' + ' in '.join(groups) if groups else 'overall'}, under {staffing['policy']}"
    )


def _head_counts(staffing: Staffing, pools: list[str]) -> Table:
    unit, factor = readable_unit(staffing["period_starts"][-1], staffing["time_unit"], up_to=200)
    table = _table(f"from, {unit if staffing['period_starts'][-1] else 'h'}", *pools, "service\nlevel, %")
    for period, start in enumerate(staffing["period_starts"]):
        cells = []
        for pool in pools:
            on_duty, people = staffing["pools"][pool][period], staffing["people"][pool][period]
            cells.append(f"{on_duty:,}" if people == on_duty else f"{on_duty:,} ({people:,})")
        level = _with_margin(staffing["periods"][period]["service_level"], 100)
        table.add_row(*map(Text, (f"{start * factor:.5g}", *cells, level)))
    return table


def _types(staffing: Staffing) -> Table:
    unit, factor = readable_unit(staffing["mean_wait"]["mean"] or 0, staffing["time_unit"], up_to=600)
    factors = {"service_level": 100, "mean_wait": factor, "p_abandon": 100}
    table = _table("type", "service\nlevel, %", f"mean\nwait, {unit}", "abandoned\n%")
    for name, measures in [*staffing["types"].items(), ("all types", staffing)]:
        table.add_row(Text(name), *(Text(_with_margin(measures[key], factors[key])) for key in factors))
    return table


def _notes(staffing: Staffing) -> Iterator[str]:
    if alone := staffing.to_dict().get("alone"):
        saving = staffing["saving"]
        yield (
            f"Staffing each skill alone costs {alone['cost']:,.2f} "
            f"for {alone['paid_hours']:,.1f} paid hours. "
            f"This plan costs {abs(saving):.1%} {'less' if saving >= 0 else 'more'}."
        )
    if staffing["people"] != staffing["pools"]:
        yield "In brackets are the people to pay, after shrinkage."
    yield (
        f"± is a 95% confidence interval, from {staffing['replications']:,} replications "
        f"that had no part in the choice; seed {staffing['seed']}."
    )
    if not staffing["search"]["settled"]:
        yield "The search used all its rounds. More --rounds may find a cheaper plan."


def _table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column(Text(first), overflow="fold")
    for heading in others:
        table.add_column(Text(heading), justify="right", overflow="fold")
    return table


def _with_margin(estimate: Mapping[str, Any], factor: float) -> str:
    mean, low, high = (estimate[key] for key in ("mean", "low", "high"))
    if mean is None:
        return "–"
    margin = "" if low is None else f" ±{factor * max(high - mean, mean - low):,.1f}"
    return f"{factor * mean:,.1f}{margin}"

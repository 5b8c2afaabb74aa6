"""Tables for the terminal. Every cell is `Text`, so a name is never taken for markup."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from skillsim.experiment.results import Results
from skillsim.experiment.schema import RECORDED
from skillsim.logs.call_log import CallLog
from skillsim.report.display import readable_unit, shown_name, wait_unit

_NOTHING = "–"
_COLUMN_WIDTH = 15


class _Column(NamedTuple):
    heading: str
    measure: str
    factor: float = 1.0
    decimals: int = 1


def results_report(results: Results, width: int) -> Iterator[RenderableType]:
    """Several policies are set side by side; a single one is broken down by type and pool."""
    columns, policies = _columns(results), results["policies"]
    simulated = [label for label in policies if label != RECORDED]
    yield Text(results["name"], style="bold")
    yield Text(_setting(results))
    if len(policies) > 1:
        compared = [columns[name] for name in _worth_comparing(results, width // _COLUMN_WIDTH)]
        yield _table(
            "policy", {shown_name(label): entry["overall"] for label, entry in policies.items()}, compared
        )
        if len(simulated) > 1:
            yield Text(
                f"Each policy minus {simulated[0]}, on the same callers (* beyond noise)", style="bold"
            )
            differences = {label: results["differences"][label][simulated[0]] for label in simulated[1:]}
            yield _table("policy", differences, compared, as_differences=True)
    if len(simulated) == 1:
        entry = policies[simulated[0]]
        yield Text(f"{simulated[0]} by type and pool", style="bold")
        of_types = ("arrived", "mean_wait", "p95_wait", "service_level", "p_abandon")
        blocked = ("p_block",) if entry["overall"]["blocked"]["mean"] else ()
        rows = {**entry["types"], " all types": entry["overall"]}
        yield _table("type", rows, [columns[name] for name in of_types + blocked])
        rows = {**entry["pools"], " all pools": entry["overall"]}
        yield _table(
            "pool", rows, [columns[name] for name in ("served", "occupancy", "payoff", "payoff_per_call")]
        )
        if "log" not in results:
            present, cost = (
                _cells([entry["overall"][name]], columns[name], False)[0].plain.strip()
                for name in ("mean_in_system", "cost")
            )
            yield Text(f"Calls present: {present}. Cost per {results['time_unit']}: {cost}.")
    if "check" in results:
        yield Text(check_verdict(results["check"]), style="bold")
        yield from check_tables(results["check"])
    yield from map(Text, _notes(results))


def check_verdict(check: Mapping[str, Any]) -> str:
    error = check["median_wait_error"]
    wait = "" if error is None else f"the mean wait is off by {error:.0%} on the median day, and "
    return (
        f"The model under {check['policy']} against the log: {wait}abandonment by "
        f"{100 * check['mean_abandonment_error']:.1f} points ({_count(check['days_judged'], 'busy day')})"
    )


def check_tables(check: Mapping[str, Any]) -> Iterator[Table]:
    hours = {f"{float(start) / 3600:02.0f}:00": pair for start, pair in check["periods"].items()}
    for heading, pairs in (("day", check["days"]), ("hour", hours)):
        table = _plain_table(heading, "calls", "wait, s\nlog", "\nmodel", "abandoned, %\nlog", "\nmodel", "")
        for name, pair in pairs.items():
            figures = (
                _NOTHING if pair[side][measure] is None else f"{factor * pair[side][measure]:,.1f}"
                for measure, factor in (("mean_wait", 1), ("p_abandon", 100))
                for side in ("log", "model")
            )
            table.add_row(name, f"{pair['calls']:,.0f}", *figures, "far apart" * pair["far_apart"])
        yield table


def log_report(log: CallLog, pools: Mapping[str, Any], staffing: str) -> Iterator[RenderableType]:
    summary, days = log.to_dict(), log.days
    yield Text(log.name, style="bold")
    yield Text(
        f"{log.rows:,} rows in the {log.layout} layout; {summary['agents']} agents; "
        f"{_count(len(days), 'day')} from {days[0]} to {days[-1]}"
    )
    rows = _plain_table("rows", "count", "share %")
    skipped = {f"skipped: {reason}": count for reason, count in log.skipped.items()}
    for name, count in {"served": summary["served"], "abandoned": summary["abandoned"], **skipped}.items():
        rows.add_row(Text(name), f"{count:,}", f"{100 * count / log.rows:.1f}")
    yield rows
    types = _plain_table("type", "served", "abandoned", "mean wait, s", "mean service, s")
    for name, of in [*summary["types"].items(), ("all types", summary)]:
        means = (_NOTHING if of[key] is None else f"{of[key]:,.1f}" for key in ("mean_wait", "mean_service"))
        types.add_row(Text(name), f"{of['served']:,}", f"{of['abandoned']:,}", *means)
    yield types
    teams = _plain_table("pool", "agents", "served", f"hours on duty ({staffing})")
    for name, of in pools.items():
        teams.add_row(Text(name), f"{of['agents']:,}", f"{of['served']:,}", f"{of['hours_on_duty']:,.1f}")
    yield teams
    yield Text("The means are over served calls.")


def _worth_comparing(results: Results, most: int) -> list[str]:
    """The measures that say something about these results. Where there is no room, the least needed go."""
    means = results.overall
    shown = {
        "relative_payoff": True,
        "mean_wait": True,
        "p95_wait": True,
        "service_level": True,
        "p_abandon": means["abandoned"].any(),
        "p_block": means["blocked"].any(),
        "cost": "log" not in results,
        "payoff_per_call": (means["payoff_per_call"] != 1).any(),
    }
    for name in ("payoff_per_call", "p95_wait" if not shown["p_abandon"] else "cost", "p95_wait"):
        shown[name] = shown[name] and sum(map(bool, shown.values())) <= most
    return [name for name in shown if shown[name]]


def _decimals(typical: float, digits: int) -> int:
    """Enough to show that many digits of a typical value, and at least one."""
    return min(max(digits - 1 - math.floor(math.log10(typical)), 1), 6) if typical > 0 else 1


def _plain_table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(Text(first), overflow="fold")
    for heading in others:
        table.add_column(Text(heading), justify="right", overflow="fold")
    return table


def _columns(results: Results) -> dict[str, _Column]:
    unit, factor = wait_unit(results)
    typical_wait = factor * results.overall["mean_wait"].fillna(0).median()
    decimals = _decimals(typical_wait, 2)
    threshold_unit, to_unit = readable_unit(results["answer_within"], results["time_unit"], up_to=120)
    threshold = f"{results['answer_within'] * to_unit:.3g} {threshold_unit}"
    columns = (
        _Column(f"payoff, %\nof {results['reference']}", "relative_payoff", 100, 2),
        _Column(f"mean\nwait, {unit}", "mean_wait", factor, decimals),
        _Column(f"95th pct.\nwait, {unit}", "p95_wait", factor, decimals - 1),
        _Column(f"answered\nin {threshold}, %", "service_level", 100),
        _Column("abandoned\n%", "p_abandon", 100),
        _Column("blocked\n%", "p_block", 100, 2),
        _Column(
            f"cost\nper {results['time_unit']}", "cost", 1, _decimals(results.overall["cost"].median(), 4)
        ),
        _Column("occupancy\n%", "occupancy", 100),
        _Column("present", "mean_in_system", 1, _decimals(results.overall["mean_in_system"].median(), 4)),
        _Column("payoff\nper call", "payoff_per_call", 1, 3),
        *(_Column(name, name, 1, 0) for name in ("arrived", "served", "payoff")),
    )
    return {column.measure: column for column in columns}


def _table(
    heading: str, rows: Mapping[str, Any], columns: list[_Column], as_differences: bool = False
) -> Table:
    table = _plain_table(heading, *(column.heading for column in columns))
    cells = [
        _cells([row[column.measure] for row in rows.values()], column, as_differences) for column in columns
    ]
    for name, *row in zip(rows, *cells, strict=True):
        table.add_row(Text(name.strip()), *row)
    return table


def _cells(estimates: list[dict[str, Any]], column: _Column, as_differences: bool) -> list[Text]:
    """A column of `mean ±half-width`, padded so that the means line up."""
    means, margins = [], []
    for estimate in estimates:
        mean, low, high = (estimate[key] for key in ("mean", "low", "high"))
        sign = "+" if as_differences else ""
        means.append(_NOTHING if mean is None else f"{mean * column.factor:{sign}z,.{column.decimals}f}")
        margin = (
            "" if low is None else f" ±{max(high - mean, mean - low) * column.factor:,.{column.decimals}f}"
        )
        margins.append(margin + ("*" if as_differences and low is not None and low * high > 0 else ""))
    before, after = max(map(len, means)), max(map(len, margins))
    # Left-justified with its own padding, because right-justifying would trim the spaces after a margin.
    before = max(before, max(map(len, column.heading.split("\n"))) - after)
    return [
        Text.assemble(mean.rjust(before), (margin.ljust(after), "dim"), justify="left")
        for mean, margin in zip(means, margins, strict=True)
    ]


def _setting(results: Results) -> str:
    calls = next(iter(results["policies"].values()))["overall"]["arrived"]["mean"]
    days = f"{_count(len(results['days']), 'day')} and " if "days" in results else ""
    engines = sorted({entry["engine"] for entry in results["policies"].values() if entry["engine"]})
    return (
        f"{_count(results['replications'], 'replication')} of {days}{calls:,.0f} calls; "
        f"seed {results['seed']}; engine: {' and '.join(engines)}"
    )


def _notes(results: Results) -> Iterator[str]:
    if results["replications"] > 1:
        yield "± is a 95% confidence interval. Waits are those of served calls."
    else:
        yield "One replication gives no confidence intervals. Waits are those of served calls."
    relative = results.overall["relative_payoff"]
    if (
        results["reference"].startswith("oracle")
        and relative.max() > 1
        and results.overall["abandoned"].any()
    ):
        yield "The oracle's plan ignores patience, so a policy that loses fewer callers can pass 100%."
    if "log" in results:
        log = results["log"]
        prepared = ", one fast server for each pool, abandoned calls left out" if log["paper"] else ""
        stretched = ", stretched" if log.get("stretched") else ""
        yield f"Payoff is {log['payoff_meaning']}{stretched}. It is observational."
        yield f"Head counts: {log['staffing']}, from the same days{prepared}."
        skipped = sum(log["skipped"].values())
        yield f"{skipped:,} of the log's {log['rows']:,} rows were skipped; skillsim inspect says why."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

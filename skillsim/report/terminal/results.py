"""Results for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from skillsim.report.captions import check_verdict, notes, rows_skipped, setting
from skillsim.report.columns import OF_POOLS, Column, columns_of, of_types, worth_comparing
from skillsim.report.display import NOTHING, hour_of, shown_name, simulated_policies
from skillsim.report.terminal.frame import plain, plain_table
from skillsim.results.results import Results

_COLUMN_WIDTH = 15


def results_report(results: Results, width: int) -> Iterator[RenderableType]:
    """Several policies are set side by side; a single one is broken down by type and pool."""
    columns, policies = columns_of(results), results["policies"]
    simulated = simulated_policies(results)
    yield plain(results["name"], style="bold")
    yield plain(setting(results))
    if len(policies) > 1:
        compared = [columns[name] for name in worth_comparing(results, width // _COLUMN_WIDTH)]
        yield _table(
            "policy", {shown_name(label): entry["overall"] for label, entry in policies.items()}, compared
        )
        if len(simulated) > 1:
            yield plain(
                f"Each policy minus {simulated[0]}, on the same callers (* beyond noise)", style="bold"
            )
            differences = {label: results["differences"][label][simulated[0]] for label in simulated[1:]}
            yield _table("policy", differences, compared, as_differences=True)
    if len(simulated) == 1:
        entry = policies[simulated[0]]
        yield plain(f"{simulated[0]} by type and pool", style="bold")
        rows = {**entry["types"], " all types": entry["overall"]}
        yield _table("type", rows, [columns[name] for name in of_types(entry)])
        rows = {**entry["pools"], " all pools": entry["overall"]}
        yield _table("pool", rows, [columns[name] for name in OF_POOLS])
        if "log" not in results:
            present, cost = (
                _cells([entry["overall"][name]], columns[name], False)[0].plain.strip()
                for name in ("mean_in_system", "cost")
            )
            yield plain(f"Calls present: {present}. Cost per {results['time_unit']}: {cost}.")
    if "check" in results:
        yield plain(check_verdict(results["check"]), style="bold")
        yield from check_tables(results["check"])
    yield from map(plain, notes(results))
    if "log" in results:
        yield plain(f"{rows_skipped(results['log'])}; skillsim inspect says why.")


def check_tables(check: Mapping[str, Any]) -> Iterator[Table]:
    hours = {hour_of(start): pair for start, pair in check["periods"].items()}
    for heading, pairs in (("day", check["days"]), ("hour", hours)):
        table = plain_table(heading, "calls", "wait, s\nlog", "\nmodel", "abandoned, %\nlog", "\nmodel", "")
        for name, pair in pairs.items():
            figures = (
                NOTHING if pair[side][measure] is None else f"{factor * pair[side][measure]:,.1f}"
                for measure, factor in (("mean_wait", 1), ("p_abandon", 100))
                for side in ("log", "model")
            )
            table.add_row(name, f"{pair['calls']:,.0f}", *figures, "far apart" * pair["far_apart"])
        yield table


def _table(
    heading: str, rows: Mapping[str, Any], columns: list[Column], as_differences: bool = False
) -> Table:
    table = plain_table(heading, *(column.heading for column in columns))
    cells = [
        _cells([row[column.measure] for row in rows.values()], column, as_differences) for column in columns
    ]
    for name, *row in zip(rows, *cells, strict=True):
        table.add_row(plain(name.strip()), *row)
    return table


def _cells(estimates: list[dict[str, Any]], column: Column, as_differences: bool) -> list[Text]:
    """A column of `mean ±half-width`, padded so that the means line up."""
    written = [column.written(estimate, as_differences) for estimate in estimates]
    means, margins = [mean for mean, _ in written], [margin and f" {margin}" for _, margin in written]
    before, after = max(map(len, means)), max(map(len, margins))
    # Left-justified with its own padding, because right-justifying would trim the spaces after a margin.
    before = max(before, max(map(len, column.heading.split("\n"))) - after)
    return [
        Text.assemble(mean.rjust(before), (margin.ljust(after), "dim"), justify="left")
        for mean, margin in zip(means, margins, strict=True)
    ]

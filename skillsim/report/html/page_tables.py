"""The rows and cells of the report page's tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from skillsim.report.columns import OF_POOLS, Column, columns_of, of_types, worth_comparing
from skillsim.report.display import NOTHING, hour_of, shown_name, simulated_policies
from skillsim.results.results import Results


class Cell(NamedTuple):
    value: float | None  # what the column is sorted by
    text: str
    margin: str = ""


class Table(NamedTuple):
    caption: str
    headings: list[str]
    rows: list[tuple[str, list[Cell]]]


def results_tables(results: Results) -> Iterator[Table]:
    """The policies side by side, then their differences, or a single one's types and pools."""
    columns, policies, simulated = columns_of(results), results["policies"], simulated_policies(results)
    compared = [columns[name] for name in ("payoff", *worth_comparing(results, len(columns)))]
    overall = {shown_name(label): entry["overall"] for label, entry in policies.items()}
    yield _measures("Each policy", "policy", overall, compared)
    first, *others = simulated
    if others:
        differences = {label: results["differences"][label][first] for label in others}
        caption = f"Each policy minus {first}, on the same callers"
        key = " (* beyond noise)" if results["replications"] > 1 else ""
        yield _measures(caption + key, "policy", differences, compared, as_differences=True)
    else:
        entry = policies[first]
        yield _measures(
            f"{first} by type", "type", entry["types"], [columns[name] for name in of_types(entry)]
        )
        yield _measures(f"{first} by pool", "pool", entry["pools"], [columns[name] for name in OF_POOLS])


def check_tables(check: Mapping[str, Any]) -> Iterator[Table]:
    hours = {hour_of(start): pair for start, pair in check["periods"].items()}
    headings = ["calls", "wait, s\nlog", "wait, s\nmodel", "abandoned\nlog, %", "abandoned\nmodel, %"]
    for by, pairs in (("hour", hours), ("day", check["days"])):
        rows = [(name + " (far apart)" * pair["far_apart"], _pair(pair)) for name, pair in pairs.items()]
        yield Table(f"By {by}", [by, *headings], rows)


def skipped_table(log: Mapping[str, Any]) -> Table:
    rows = [
        (reason, [_number(count, decimals=0), _number(count / log["rows"], 100)])
        for reason, count in log["skipped"].items()
    ]
    return Table("Why rows were skipped", ["reason", "rows", "share, %"], rows)


def _measures(
    caption: str,
    heading: str,
    entries: Mapping[str, Any],
    columns: Sequence[Column],
    as_differences: bool = False,
) -> Table:
    def cell(estimate: Mapping[str, Any], column: Column) -> Cell:
        return Cell(estimate["mean"], *column.written(estimate, as_differences))

    rows = [(name, [cell(of[column.measure], column) for column in columns]) for name, of in entries.items()]
    return Table(caption, [heading, *(column.heading for column in columns)], rows)


def _pair(pair: Mapping[str, Any]) -> list[Cell]:
    figures = (
        _number(pair[side][measure], factor)
        for measure, factor in (("mean_wait", 1), ("p_abandon", 100))
        for side in ("log", "model")
    )
    return [_number(pair["calls"], decimals=0), *figures]


def _number(value: float | None, factor: float = 1, decimals: int = 1) -> Cell:
    return Cell(value, NOTHING if value is None else f"{factor * value:,.{decimals}f}")

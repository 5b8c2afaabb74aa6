"""The tables of a study's results, which both the terminal and the report page show."""

from collections.abc import Iterable, Sequence
from typing import Literal

from skillsim.metrics.table import Measures
from skillsim.model.units import clock_time
from skillsim.report.columns import columns_of
from skillsim.report.display import pool_label, shown_name
from skillsim.report.findings import has_payoffs, simulated_policies
from skillsim.report.table import ReportTable, Row, count_cell, number_cell
from skillsim.results.document import LogSummary, ModelAndLog, ModelCheck, ResultsDocument


def policies_table(document: ResultsDocument, measures: Sequence[str]) -> ReportTable:
    """Tabulate each policy's `measures` over all calls."""
    groups = [(shown_name(label), policy.overall) for label, policy in document.policies.items()]
    return _measures_table(document, "Each policy", "policy", groups, measures)


def differences_table(document: ResultsDocument, measures: Sequence[str]) -> ReportTable:
    """Tabulate each later policy minus the first one. There must be at least two."""
    first, *others = simulated_policies(document)
    groups = [(label, document.differences[label][first]) for label in others]
    caption = f"Each policy minus {first}, on the same callers"
    if document.replications > 1:
        caption += " (* beyond noise)"
    return _measures_table(document, caption, "policy", groups, measures, as_differences=True)


def types_table(document: ResultsDocument, label: str, with_total: bool = False) -> ReportTable:
    """Tabulate one policy's measures by call type, and if asked for all types together."""
    policy = document.policies[label]
    measures = ["arrived", "mean_wait", "p95_wait", "service_level"]
    measures += [share for share in ("p_abandon", "p_block") if policy.overall[share].mean]
    total = [("all types", policy.overall)] if with_total else []
    return _measures_table(document, f"{label} by type", "type", [*policy.types.items(), *total], measures)


def pools_table(document: ResultsDocument, label: str, with_total: bool = False) -> ReportTable:
    """Tabulate one policy's measures by pool, and if asked for all pools together."""
    policy = document.policies[label]
    measures = ["served", "occupancy"] + ["payoff", "payoff_per_call"] * has_payoffs(document)
    total = [("all pools", policy.overall)] if with_total else []
    pools = [(pool_label(document, name), estimates) for name, estimates in policy.pools.items()]
    return _measures_table(document, f"{label} by pool", "pool", [*pools, *total], measures)


def check_table(check: ModelCheck, by: Literal["day", "hour"]) -> ReportTable:
    """Tabulate the waits and abandonment of a log beside those of its model."""
    if by == "day":
        rows = [_check_row(day, pair) for day, pair in check.days.items()]
    else:
        rows = [_check_row(clock_time(float(start)), pair) for start, pair in check.periods.items()]
    headings = [by, "calls", "wait, s\nlog", "wait, s\nmodel", "abandoned\nlog, %", "abandoned\nmodel, %"]
    return ReportTable(headings, rows, f"By {by}")


def skipped_table(log: LogSummary) -> ReportTable:
    """Tabulate the rows of a log that were skipped, by reason."""
    rows = [
        Row(reason, [count_cell(count), number_cell(count / log.rows, 100)])
        for reason, count in log.skipped.items()
    ]
    return ReportTable(["reason", "rows", "share, %"], rows, "Why rows were skipped")


def _measures_table(
    document: ResultsDocument,
    caption: str,
    heading: str,
    groups: Iterable[tuple[str, Measures]],
    measures: Sequence[str],
    as_differences: bool = False,
) -> ReportTable:
    """Build a table with a row for each named group and a column for each of `measures`."""
    available = columns_of(document)
    columns = [available[measure] for measure in measures]
    rows = [
        Row(name, [column.written(estimates[column.measure], as_differences) for column in columns])
        for name, estimates in groups
    ]
    return ReportTable([heading, *(column.heading for column in columns)], rows, caption)


def _check_row(name: str, pair: ModelAndLog) -> Row:
    cells = [
        count_cell(pair.calls),
        number_cell(pair.log.mean_wait),
        number_cell(pair.model.mean_wait),
        number_cell(pair.log.p_abandon, 100),
        number_cell(pair.model.p_abandon, 100),
    ]
    return Row(name, cells, "far apart" if pair.far_apart else "")

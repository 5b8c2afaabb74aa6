"""What `inspect` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType

from skillsim.logs.call_log import CallLog
from skillsim.logs.interval_report import IntervalReport
from skillsim.report.display import counted, first_few
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell
from skillsim.report.terminal import framed, plain

_MOST_NAMED = 6
_COUNTS = ("offered", "served", "abandoned")
_COLUMNS = {
    "served": "served",
    "abandoned": "abandoned",
    "mean_wait": "mean wait, s",
    "mean_service": "mean service, s",
}


def log_report(log: CallLog, pools: Mapping[str, Any], staffing: str) -> Iterator[RenderableType]:
    """Yield the lines and tables about a log. `pools` is `Workforce.describe` under the rule `staffing`."""
    summary, days = log.to_dict(), log.days
    yield plain(log.name, style="bold")
    yield plain(
        f"{counted(log.rows, 'row')} in the {log.layout} layout; {counted(summary['agents'], 'agent')}; "
        f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"
    )
    yield framed(_rows_table(log, summary["served"], summary["abandoned"]))
    yield framed(
        _types_table(
            summary, _COLUMNS | ({"mean_handle": "with wrap-up, s"} if "wrap_up" in log.calls else {})
        )
    )
    yield framed(_pools_table(pools, staffing))
    yield plain("The means are over served calls.")


def interval_summary(report: IntervalReport) -> Iterator[RenderableType]:
    """Yield the lines and the table about an interval report."""
    summary, days = report.to_dict(), report.days
    yield plain(report.name, style="bold")
    yield plain(
        f"{report.rows:,} rows in an interval report; periods of {report.step / 60:g} min; "
        f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"
    )
    columns = {"offered": "offered", **_COLUMNS, "mean_service": "mean handle time, s"}
    yield framed(
        _types_table(summary, {key: name for key, name in columns.items() if summary[key] is not None})
    )
    for reason, count in report.skipped.items():
        yield plain(f"Skipped {counted(count, 'row')}: {reason}.")
    yield plain("To staff these queues, make a scenario with skillsim fit.")


def _rows_table(log: CallLog, served: int, abandoned: int) -> ReportTable:
    counts = {"served": served, "abandoned": abandoned}
    counts |= {f"skipped: {reason}": count for reason, count in log.skipped.items()}
    rows = [
        Row(name, [count_cell(count), number_cell(100 * count / log.rows)]) for name, count in counts.items()
    ]
    return ReportTable(["rows", "count", "share %"], rows)


def _types_table(summary: Mapping[str, Any], headings: Mapping[str, str]) -> ReportTable:
    rows = [
        Row(
            name,
            [
                (count_cell if key in _COUNTS and calls[key] is not None else number_cell)(calls[key])
                for key in headings
            ],
        )
        for name, calls in [*summary["types"].items(), ("all types", summary)]
    ]
    return ReportTable(["type", *headings.values()], rows)


def _pools_table(pools: Mapping[str, Any], staffing: str) -> ReportTable:
    rows = []
    for pool in pools.values():
        counts = [count_cell(pool["agents"]), count_cell(pool["served"]), number_cell(pool["hours_on_duty"])]
        names = [Cell(None, first_few(pool[key], _MOST_NAMED)) for key in ("skills", "members")]
        rows.append(Row(pool["label"], counts + names))
    headings = ["pool", "agents", "served", f"hours on duty ({staffing})", "skills", "members"]
    return ReportTable(headings, rows, text_columns=2)

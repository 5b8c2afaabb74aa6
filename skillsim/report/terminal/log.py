"""What `inspect` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType

from skillsim.logs.call_log import CallLog
from skillsim.report.display import counted, first_few
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell
from skillsim.report.terminal.frame import framed, plain

_MOST_NAMED = 6


def log_report(log: CallLog, pools: Mapping[str, Any], staffing: str) -> Iterator[RenderableType]:
    """Yield the lines and tables about a log. `pools` is `Workforce.describe` under the rule `staffing`."""
    summary, days = log.to_dict(), log.days
    yield plain(log.name, style="bold")
    yield plain(
        f"{log.rows:,} rows in the {log.layout} layout; {summary['agents']} agents; "
        f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"
    )
    yield framed(_rows_table(log, summary["served"], summary["abandoned"]))
    yield framed(_types_table(summary))
    yield framed(_pools_table(pools, staffing))
    yield plain("The means are over served calls.")


def _rows_table(log: CallLog, served: int, abandoned: int) -> ReportTable:
    counts = {"served": served, "abandoned": abandoned}
    counts |= {f"skipped: {reason}": count for reason, count in log.skipped.items()}
    rows = [
        Row(name, [count_cell(count), number_cell(100 * count / log.rows)]) for name, count in counts.items()
    ]
    return ReportTable(["rows", "count", "share %"], rows)


def _types_table(summary: Mapping[str, Any]) -> ReportTable:
    rows = []
    for name, calls in [*summary["types"].items(), ("all types", summary)]:
        counts = [count_cell(calls["served"]), count_cell(calls["abandoned"])]
        rows.append(Row(name, [*counts, number_cell(calls["mean_wait"]), number_cell(calls["mean_service"])]))
    return ReportTable(["type", "served", "abandoned", "mean wait, s", "mean service, s"], rows)


def _pools_table(pools: Mapping[str, Any], staffing: str) -> ReportTable:
    rows = []
    for pool in pools.values():
        counts = [count_cell(pool["agents"]), count_cell(pool["served"]), number_cell(pool["hours_on_duty"])]
        names = [Cell(None, first_few(pool[key], _MOST_NAMED)) for key in ("skills", "members")]
        rows.append(Row(pool["label"], counts + names))
    headings = ["pool", "agents", "served", f"hours on duty ({staffing})", "skills", "members"]
    return ReportTable(headings, rows, text_columns=2)

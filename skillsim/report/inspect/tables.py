"""The sentences and tables about a log or an interval report, which both the terminal and the page show."""

from collections.abc import Iterator, Mapping

from skillsim._util.names import queue_name
from skillsim.jobs.inspect.result import InspectionDocument
from skillsim.logs.call_log import DAY
from skillsim.report.display import counted, first_few
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell

_COUNTS = ("offered", "served", "abandoned")
_COLUMNS = {
    "served": "served",
    "abandoned": "abandoned",
    "mean_wait": "mean wait, s",
    "mean_service": "mean service, s",
}


def overview(document: InspectionDocument) -> str:
    days = f"{counted(len(document.days), 'day')} from {document.days[0]} to {document.days[-1]}"
    if document.lacks:
        return f"{counted(document.rows, 'row')} of calls, with no {' and no '.join(document.lacks)}; {days}"
    if document.period == DAY:
        return f"{counted(document.rows, 'row')} of daily totals; {days}"
    if document.period:
        return (
            f"{document.rows:,} rows in an interval report; periods of {document.period / 60:g} min; {days}"
        )
    return (
        f"{counted(document.rows, 'row')} in the {document.layout} layout; "
        f"{counted(document.agents or 0, 'agent')}; {days}"
    )


def all_tables(document: InspectionDocument, most_named: int | None = None) -> list[ReportTable]:
    """Return the tables. A list of names ends in "and 3 more" after `most_named` of them."""
    if document.period:
        columns = {"offered": "offered", **_COLUMNS, "mean_service": "mean handle time, s"}
        return [
            _types_table(
                document, {key: name for key, name in columns.items() if getattr(document, key) is not None}
            )
        ]
    with_wrap_up = {"mean_handle": "with wrap-up, s"} if document.mean_handle != document.mean_service else {}
    return [
        _rows_table(document),
        _types_table(document, _COLUMNS | with_wrap_up),
        _pools_table(document, most_named),
    ]


def notes(document: InspectionDocument) -> Iterator[str]:
    if not document.period:
        yield "The means are over served calls."
        if document.has_transfers:
            yield "Where the log has the time of a transfer, the service ends there, since the agent is free."
        return
    for reason, count in document.skipped.items():
        yield f"Skipped {counted(count, 'row')}: {reason}."
    if document.mean_wait_of_abandoned is not None:
        yield f"Callers who hung up had waited {document.mean_wait_of_abandoned:,.1f} s on average."
    if document.mean_agents is not None:
        yield f"On average {document.mean_agents:,.1f} agents were on duty."
    if document.period == DAY:
        yield "These totals will do for skillsim forecast. A scenario needs the calls by time of day."
    else:
        needs = "" if document.mean_handle else ", and give it a handle time"
        yield f"To staff these queues, make a scenario with skillsim fit{needs}."
    yield "To compare routing rules, export a row for each call, with its wait, service time and agent."


def _rows_table(document: InspectionDocument) -> ReportTable:
    counts = {"served": document.served or 0, "abandoned": document.abandoned or 0}
    counts |= {f"skipped: {reason}": count for reason, count in document.skipped.items()}
    rows = [
        Row(name, [count_cell(count), number_cell(100 * count / document.rows)])
        for name, count in counts.items()
    ]
    return ReportTable(["rows", "count", "share %"], rows, "Rows")


def _types_table(document: InspectionDocument, headings: Mapping[str, str]) -> ReportTable:
    rows = [
        Row(
            queue_name(name),
            [number_cell(getattr(calls, key), decimals=0 if key in _COUNTS else 1) for key in headings],
        )
        for name, calls in [*document.types.items(), ("all types", document)]
    ]
    return ReportTable(["type", *headings.values()], rows, "Types")


def _pools_table(document: InspectionDocument, most_named: int | None) -> ReportTable:
    rows = []
    for pool in document.pools.values():
        counts = [count_cell(pool.agents), count_cell(pool.served), number_cell(pool.hours_on_duty)]
        names = [Cell(None, first_few(listed, most_named)) for listed in (pool.skills, pool.members)]
        rows.append(Row(pool.label, counts + names))
    headings = ["pool", "agents", "served", f"hours on duty ({document.staffing})", "skills", "members"]
    return ReportTable(headings, rows, "Pools", text_columns=2)

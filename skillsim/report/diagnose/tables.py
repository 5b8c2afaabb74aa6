"""The log's own figures, as tables."""

import math
from collections.abc import Iterator, Mapping

from skillsim._util.names import day_name, queue_name
from skillsim.jobs.diagnose.result import DiagnosisDocument, Figures
from skillsim.logs.call_log import DAY
from skillsim.model.units import clock_time
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell, with_small_queues_folded

SHADES = ("·", "░", "▒", "▓", "█")  # from meeting the target to missing it by far
_POINTS_IN_A_SHADE = 0.15
FEW_CALLS = 5  # in a cell of the heat map, for its service level to mean anything
MOST_DAYS = 45  # that a terminal shows


def days_table(document: DiagnosisDocument) -> ReportTable:
    table = _table(document, "day", {day_name(day): each for day, each in document.days.items()}, "By day")
    if len(table.rows) < len(document.days):  # over a year, names repeat
        table = _table(document, "day", document.days, "By day")
    if not document.unusual_days:
        return table
    rows = [
        row._replace(cells=[*row.cells, Cell(None, document.unusual_days.get(day, ""))])
        for day, row in zip(document.days, table.rows, strict=True)
    ]
    return table._replace(headings=[*table.headings, "unusual"], rows=rows, text_columns=1)


def periods_table(document: DiagnosisDocument) -> ReportTable:
    return _table(document, "from", document.periods, "By time of day", document.working_days)


def types_table(document: DiagnosisDocument) -> ReportTable:
    queues = {queue_name(name): each for name, each in document.types.items()}
    return with_small_queues_folded(_table(document, "queue", queues, "By queue", document.working_days))


def _table(
    document: DiagnosisDocument,
    heading: str,
    figures: Mapping[str, Figures],
    caption: str,
    days: float | None = None,
) -> ReportTable:
    columns = [
        (name, title, factor)
        for name, title, factor in (
            ("service_level", f"answered\nin {document.answer_within:g} s, %", 100),
            ("mean_wait", "mean\nwait, s", 1),
            ("p_abandon", "hung\nup, %", 100),
        )
        if getattr(document.overall, name) is not None
    ]
    rows = [
        Row(
            label,
            [
                count_cell(each.arrived / (days or 1)),
                *(number_cell(getattr(each, name), factor) for name, _, factor in columns),
            ],
        )
        for label, each in figures.items()
    ]
    calls = "calls\na day" if days else "calls"
    return ReportTable([heading, calls, *(title for _, title, _ in columns)], rows, caption)


def shown_periods(document: DiagnosisDocument) -> list[str]:
    """List the periods from the first to the last that has more than a few calls on some day."""
    busy = {
        start
        for day in document.heat_map.values()
        for start, each in day.items()
        if each.arrived >= FEW_CALLS
    }
    if document.step >= DAY or not busy:
        return []
    first, last = (3600 * int(each[:2]) + 60 * int(each[3:]) for each in (min(busy), max(busy)))
    return [clock_time(start) for start in range(first, last + 1, round(document.step))]


def heat_map_lines(document: DiagnosisDocument) -> Iterator[str]:
    """Draw the service level by day and period in letters, with each day's own at the end."""
    if document.overall.service_level is None or not (periods := shown_periods(document)):
        return
    width = 2 if len(periods) <= 30 else 1
    labels = {number: start[:2] for number, start in enumerate(periods) if start.endswith("00")}
    scale = ""
    for number, hour in list(labels.items())[:: 3 - width]:
        scale = scale.ljust(width * number) + hour
    yield f"{'':11}{scale}"
    for day, cells in list(document.heat_map.items())[-MOST_DAYS:]:
        shades = "".join(_shade(document, cells.get(start)) * width for start in periods)
        mark = " unusual" * (day in document.unusual_days)
        yield f"{day_name(day):<11}{shades} {document.days[day].service_level:4.0%}{mark}"
    limits = [document.target - _POINTS_IN_A_SHADE * step for step in range(len(SHADES) - 1)]
    keys = (
        f"{shade} under {limit:.0%}" for shade, limit in zip(SHADES[1:], limits, strict=True) if limit > 0
    )
    yield f"{SHADES[0]} meets the target  {'  '.join(keys)}"


def _shade(document: DiagnosisDocument, figures: Figures | None) -> str:
    if figures is None or figures.arrived < FEW_CALLS:
        return " "
    short = document.target - (figures.service_level or 0)
    return SHADES[min(max(math.ceil(round(short / _POINTS_IN_A_SHADE, 9)), 0), len(SHADES) - 1)]

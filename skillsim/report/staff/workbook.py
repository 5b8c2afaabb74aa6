"""A plan as one workbook, in which users' names stay text."""

import io
import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from skillsim.jobs.forecast.result import Forecast
from skillsim.jobs.staff.outline import Outline, clock
from skillsim.jobs.staff.result import PlannedShift, Staffing
from skillsim.model.units import SECONDS_IN, in_unit
from skillsim.report.staff import sentences, tables

WORKBOOK_FILE = "plan.xlsx"

_SHARES = ("service level", "abandoned", "occupancy", "chance of a miss")
_MOST_ROWS = 1_048_575  # below a sheet's headings


def workbook_of(staffing: Staffing) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same plan gives the same file
        _write_summary(book, staffing)
        for name, table in _sheets(staffing):
            _write_table(book, name, table)
    return content.getvalue()


def _sheets(staffing: Staffing) -> Iterator[tuple[str, pd.DataFrame]]:
    document, outline = staffing.document, staffing._outline
    if document.days:
        days = staffing.days.reset_index().round({"calls": 0, "paid_hours": 1, "shortfall_hours": 1})
        days["day"] = [pd.Timestamp(day).date() for day in days["day"]]
        yield (
            "Days",
            days.rename(columns={"p_miss": "chance of a miss"}).rename(
                columns=lambda name: name.replace("_", " ")
            ),
        )
    if document.forecast:
        yield "Forecast", Forecast(document.forecast).periods
    yield "Requirements", _requirements(staffing)
    yield "Shifts", _shifts(outline, document.shifts or [])
    yield "Shortfall", _shortfall(staffing)
    if document.shortfall and document.shortfall.shifts:
        yield "Shifts to fill", _shifts(outline, document.shortfall.shifts)


def _time(outline: Outline, time: float) -> datetime | str:
    if not outline.first_day:
        return clock(outline, time)
    return datetime.fromisoformat(outline.first_day) + timedelta(
        seconds=round(time * SECONDS_IN[outline.time_unit])
    )


def _edges(staffing: Staffing) -> list[float]:
    return [*staffing.document.period_starts, staffing._outline.closes_at or staffing._outline.horizon]


def _requirements(staffing: Staffing) -> pd.DataFrame:
    """Return a row for each period: the agents that the target needs, those planned, and how they fare."""
    document, outline, edges = staffing.document, staffing._outline, _edges(staffing)
    planned, lacking = staffing.head_counts, staffing.shortfall
    columns = {
        "from": [_time(outline, time) for time in edges[:-1]],
        "until": [_time(outline, time) for time in edges[1:]],
        "calls": [round(period.arrived.mean or 0, 1) for period in document.periods],
        "agents needed": (planned + lacking).sum(axis=1).tolist(),
        "agents planned": planned.sum(axis=1).tolist(),
        "agents short": lacking.sum(axis=1).tolist(),
        "people to pay": staffing.people.sum(axis=1).tolist(),
        "service level": [period.service_level.mean for period in document.periods],
        "abandoned": [period.p_abandon.mean for period in document.periods],
        "occupancy": [period.occupancy.mean for period in document.periods],
        **{f"planned: {pool}": counts for pool, counts in document.pools.items()},
    }
    return pd.DataFrame(columns).iloc[tables.shown_periods(staffing)]


def _shifts(outline: Outline, shifts: list[PlannedShift]) -> pd.DataFrame:
    rows = [
        (
            _time(outline, shift.start),
            _time(outline, shift.start + shift.length),
            shift.pool,
            shift.name or "",
            shift.length / in_unit("1h", outline.time_unit),
            tables.breaks_text(outline, shift),
            shift.agents,
        )
        for shift in sorted(shifts, key=lambda shift: shift.start)
    ]
    return pd.DataFrame(rows, columns=["from", "until", "team", "shift", "hours", "breaks", "agents"])


def _shortfall(staffing: Staffing) -> pd.DataFrame:
    """Return a row for each period and team that lacks agents."""
    outline, edges, hour = staffing._outline, _edges(staffing), in_unit("1h", staffing._outline.time_unit)
    rows = [
        (_time(outline, begin), _time(outline, end), pool, agents, agents * (end - begin) / hour)
        for begin, end, lacking in zip(edges, edges[1:], staffing.shortfall.to_dict("records"), strict=False)
        for pool, agents in lacking.items()
        if agents
    ]
    return pd.DataFrame(rows, columns=["from", "until", "team", "agents short", "hours on duty"])


def _write_summary(book: Any, staffing: Staffing) -> None:
    sheet, wrapped = book.add_worksheet("Summary"), book.add_format({"text_wrap": True, "valign": "top"})
    sheet.set_column(0, 0, 120)
    sheet.write_string(0, 0, sentences.title(staffing), book.add_format({"bold": True, "font_size": 14}))
    warnings = (f"Warning: {warning}" for warning in staffing.warnings)
    for row, text in enumerate([*sentences.findings(staffing), *warnings, "", *sentences.notes(staffing)], 2):
        sheet.write_string(row, 0, text, wrapped)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write_table(book: Any, name: str, table: pd.DataFrame) -> None:
    """Write each cell by its type, so that no text is taken for a formula, a number or a link."""
    sheet, heading = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    forms = {"time": "ddd yyyy-mm-dd hh:mm", "day": "ddd yyyy-mm-dd", "share": "0.0%", "text": "@"}
    formats = {key: book.add_format({"num_format": form}) for key, form in forms.items()}
    if name == "Forecast":  # saved as CSV, this sheet can be read back
        formats["time"] = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    for column, (title, values) in enumerate(table.head(_MOST_ROWS).items()):
        sheet.write_string(0, column, str(title), heading)
        width = len(str(title)) + 4
        for row, value in enumerate(values.tolist(), 1):
            if isinstance(value, str):
                sheet.write_string(row, column, value, formats["text"])
                width = max(width, min(len(value) + 2, 40))
            elif hasattr(value, "year"):
                sheet.write_datetime(
                    row, column, value, formats["time" if isinstance(value, datetime) else "day"]
                )
                width = 22
            elif value is not None and not math.isnan(value):
                sheet.write_number(row, column, value, formats["share"] if title in _SHARES else None)
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, min(len(table), _MOST_ROWS), len(table.columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)

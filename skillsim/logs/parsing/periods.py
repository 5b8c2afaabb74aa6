"""Rewrites the periods of an interval report, such as 08:00-08:15 or 830, as the moments that they begin."""

import calendar
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from skillsim._util.arrays import Ints
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.formats.header import ROWS_SAMPLED
from skillsim.logs.options import column_option
from skillsim.logs.parsing import kinds
from skillsim.logs.parsing.rows import LogRows

_CLOCK = r"(\d\d?):(\d\d)(?::\d\d)?(?:\s?[ap]m)?"
_RANGE = re.compile(rf"(.*?{_CLOCK})\s?(?:-|–|to)\s?(?:\S+ )?{_CLOCK}", re.IGNORECASE)
_NO_YEAR = 2000  # a leap year, so that every day of the calendar is in it
_MONTHS = {name.lower(): f"{number:02}" for number, name in enumerate(calendar.month_abbr) if name}


def start_at_midnight(rows: LogRows) -> bool:
    """Give daily totals a period that begins at midnight. Return whether the rows are daily totals."""
    sample = rows.sample("date")
    if "period" not in rows.columns and kinds.holds_timestamps(sample) and not kinds.holds_dates(sample):
        rows.rename("date", "period")
    if "period" in rows.columns:
        if "date" in rows.columns or not kinds.holds_dates(rows.sample("period")):
            return False
        rows.rename("period", "date")
    rows.add_column("period", pa.repeat("0:00", len(rows)))
    return True


def cut_ranges(rows: LogRows) -> float | None:
    """Rewrite each period as its start. If periods are ranges such as 08:00-08:15, return their length."""
    # 8.30 is a time with a dot, which a spreadsheet shortens to 8.3. But 8.5 beside 8 and 9 is half past.
    dotted = [
        cell for cell in rows.sample("period") if re.match(r"\d\d?[.,h]\d\d?\b(?![.,/-]\d+[.,/-])", cell)
    ]
    if dotted and not kinds.holds_day_fractions(dotted) and not kinds.holds_timestamps(dotted):
        _rewrite_dots(rows, dotted)
    cells = rows.encoded("period")
    ranges = [_RANGE.fullmatch(cell[:80]) for cell in cells.values]
    minutes = [(60 * (int(m[4]) - int(m[2])) + int(m[5]) - int(m[3])) % 720 for m in ranges if m]
    # An offset from UTC looks like the end of a range, but does not move with the start.
    is_range = (
        bool(minutes) and 0 < np.median(minutes) <= 120 and 2 * minutes.count(minutes[0]) > len(minutes)
    )
    starts = [
        _start_of(match) if match and is_range else cell
        for match, cell in zip(ranges, cells.values, strict=True)
    ]
    if kinds.mostly(starts[:ROWS_SAMPLED], re.compile(r"\d{1,4}").fullmatch):  # hours, or times such as 830
        numbers = [int(cell) for cell in starts if cell.isdecimal()]
        scale = 100 if max(numbers) <= 24 else 1
        starts = [
            "{}:{:02}".format(*divmod(int(cell) * scale, 100)) if cell.isdecimal() else cell
            for cell in starts
        ]
    starts = [re.sub(r"(?<=\d|Z)/\d{4}-.*", "", cell) for cell in starts]  # an ISO 8601 interval
    rows.set_text("period", pa.array(starts).take(cells.codes))
    _mark_afternoons(rows)
    # 08:00-08:14 is a quarter of an hour.
    return 300.0 * np.ceil(np.median(minutes) / 5) if is_range else None


def _rewrite_dots(rows: LogRows, sample: list[str]) -> None:
    parts = {re.split(r"\D", cell)[1].ljust(2, "0") for cell in sample}
    if parts <= {"00", "25", "50", "75"}:
        for part, minutes in (("25", "15"), ("50?", "30"), ("75", "45")):
            rows.rewrite("period", rf"^(\d\d?)[.,]{part}$", rf"\1:{minutes}")
    rows.rewrite("period", r"\b(\d\d?)[.,h](\d\d)\b", r"\1:\2")
    rows.rewrite("period", r"^(\d\d?)[.,](\d)$", r"\1:\20")
    rows.rewrite("period", r"^(\d\d?)$", r"\1:00")
    rows.rewrite("period", r"^\d{3,}[.,]\d+$", "")  # a row of totals sums these too


def _start_of(period: re.Match[str]) -> str:
    """Return a range's start. In 11:30 - 12:00 PM, its half of the day follows from that of the end."""
    start, half = period[1], period[0][-2:].lower()
    if half not in ("am", "pm") or start[-1] in "mM":
        return start
    is_same_half = int(period[2]) % 12 <= int(period[4]) % 12
    return f"{start} {'PM' if (half == 'pm') == is_same_half else 'AM'}"


def _mark_afternoons(rows: LogRows) -> None:
    """Add PM where the periods run from 12 on to 1 with no AM or PM, as Avaya CMS writes them."""
    if kinds.holds_timestamps(rows.sample("period")):
        return
    cells = rows.encoded("period")
    hours = cells.map(
        lambda cell: int(cell.split(":")[0]) if re.fullmatch(r"\d\d?(:\d\d)+", cell) else -1, int
    )
    known = hours[rows.kept & (hours >= 0)]
    if not len(known) or known.min() == 0 or known.max() > 12 or not (np.diff(known) == -11).any():
        return
    if known[0] in (12, 1) or len(set(known.tolist())) == 12:
        raise InputError(f"{rows.source}: the periods are on a 12-hour clock; add AM and PM, or use 24 hours")
    text = cells.map(str, object)
    text[(hours > 0) & (hours < known[0])] += " PM"
    rows.set_text("period", pa.array(text, pa.string()))


def complete_dates(rows: LogRows, call_type: Ints) -> bool:
    """Make a column of dates where the report has months and days apart, or no date at all.

    Return whether the dates are real ones, with a year.
    """
    if kinds.holds_timestamps(rows.sample("period")):
        return True
    has_days = "month" in rows.columns and kinds.holds_counts(rows.sample("date"))
    if "date" in rows.columns and not has_days:
        return True
    if "year" not in rows.columns:
        lack = "year" if has_days else "dates"
        if rows.options.weekday:
            raise InputError(
                f"{rows.source}: has no {lack}, so {option('weekday')} cannot tell the days of the week"
            )
        if has_days:
            rows.doubts.append(
                f"the report has no year, so its days are dated {_NO_YEAR} and their weekdays are unknown; "
                f"add a column Year to use {option('weekday')}"
            )
    dates = [f"{_NO_YEAR}-01-01"] * len(rows)
    if has_days:
        years, months, days = (
            rows.encoded(role).map(lambda cell: cell.removesuffix(".0"), object)
            for role in ("year", "month", "date")
        )
        dates = [
            f"{year or _NO_YEAR}-{_MONTHS.get(month[:3].lower(), month)}-{day}"
            for year, month, day in zip(years, months, days, strict=True)
        ]
    else:
        starts = pd.DataFrame({"start": rows.ids("period"), "type": call_type})[rows.kept]
        if starts.duplicated().any():
            raise InputError(
                f"{rows.source}: has each period more than once, but no dates; its columns are "
                f"{rows.header.top.listed(12)}; give {column_option('date')} or {column_option('type')}"
            )
    rows.add_column("date", pa.array(dates))
    return has_days and "year" in rows.columns

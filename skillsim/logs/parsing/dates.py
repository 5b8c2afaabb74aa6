"""Parses dates in any spelling into seconds since 1970."""

import datetime
import math
import re

from dateutil import parser

from skillsim.context import option
from skillsim.logs.call_log import DAY
from skillsim.logs.parsing.cells import AmbiguityError, EncodedColumn

_IN_NUMBERS = re.compile(r"(?:[A-Za-z]{3,9},? )?(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_COMPACT = re.compile(r"(\d{4}|\d\d)(\d\d)(\d\d)(?:\.0)?")


def date_order(cells: EncodedColumn) -> str:
    """Tell from the dates themselves whether they are "dmy", "mdy" or "ymd".

    Raise `AmbiguityError` if they contradict each other, or if both orders fit and give different dates.
    """
    short = [
        cell
        for cell in dict.fromkeys(cells.values)
        if (match := _IN_NUMBERS.fullmatch(cell)) and len(match[1]) <= 2
    ]
    by_day, by_month = ({cell: date(cell, order) for cell in short} for order in ("dmy", "mdy"))
    day_only = [cell for cell in short if math.isnan(by_month[cell]) and not math.isnan(by_day[cell])]
    month_only = [cell for cell in short if math.isnan(by_day[cell]) and not math.isnan(by_month[cell])]
    if _is_year_first(short, by_day, by_month):
        return "ymd"
    remedy = f"give {option('dates', 'dmy')} or {option('dates', 'mdy')}"
    if day_only and month_only:
        raise AmbiguityError(
            cells.first_row(month_only[0]), f"has the month first, {day_only[0]} the day; {remedy}"
        )
    if day_only or month_only:
        return "dmy" if day_only else "mdy"
    if doubtful := [cell for cell in short if abs(by_day[cell] - by_month[cell]) > 0]:
        raise AmbiguityError(cells.first_row(doubtful[0]), f"could have the day or the month first; {remedy}")
    return "ymd" if all(map(math.isnan, by_day.values())) else "dmy"


def _is_year_first(cells: list[str], *others: dict[str, float]) -> bool:
    """Return whether dates such as 24-03-14 are near each other only if the year comes first."""

    def span(days: list[float]) -> float:
        return math.inf if any(map(math.isnan, days)) else max(days) - min(days)

    if len(cells) < 2 or any(re.search(r"\d{3}", cell) for cell in cells):
        return False
    return 2 * span([date(cell, "ymd") for cell in cells]) < min(span([*days.values()]) for days in others)


def date(cell: str, order: str) -> float:
    """Return a date's midnight in seconds since 1970, or NaN if the cell is no date from 1970 to 2199."""
    try:
        if match := _IN_NUMBERS.fullmatch(cell):
            parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.group(1, 3, 4), strict=True))
        elif match := _COMPACT.fullmatch(cell):
            parts = dict(zip("ymd", match.groups(), strict=True))
        else:
            parts = _with_month_name(cell)
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 1900 if year >= 70 else 2000
        days = (datetime.date(year, int(parts["m"]), int(parts["d"])) - datetime.date(1970, 1, 1)).days
    except (ValueError, KeyError, OverflowError):
        return math.nan
    return days * DAY if 1970 <= year < 2200 else math.nan


def _with_month_name(cell: str) -> dict[str, str]:
    """Return the "y", "m" and "d" of a date such as 31-Jan-2024, or nothing if a part is missing."""
    if not re.fullmatch(r"(?=.*[A-Za-z]{3})[\w ,./-]{6,40}", cell):
        return {}
    # Parse with two different defaults: if the results differ, the cell leaves out a part.
    first, second = (parser.parse(cell, default=datetime.datetime(k, k, k), ignoretz=True) for k in (4, 8))
    return (
        {"y": str(first.year), "m": str(first.month), "d": str(first.day)}
        if first.date() == second.date()
        else {}
    )

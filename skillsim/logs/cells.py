"""Dates, times and durations in a log's cells, as seconds. What cannot be read is NaN."""

import datetime
import math
import re
from collections.abc import Callable

import pandas as pd

from skillsim.logs.call_log import DAY

_DATE = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:[ T]0?0:00(?::00)?)?|(\d\d|\d{4})(\d\d)(\d\d)")
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d+)?)\s*([AP]M)?", re.IGNORECASE)
_SECONDS = re.compile(r"(\d{1,7})(?:[.,](\d{1,2}))?")  # three decimals could be a thousands separator


def parsed(column: "pd.Series[str]", parse: Callable[[str], float]) -> "pd.Series[float]":
    return column.map({cell: parse(cell) for cell in column.unique()}).astype(float)


def is_name(cell: str) -> bool:
    return cell != "" and all(letter.isprintable() or letter > "\x9f" for letter in cell)


def date(cell: str) -> float:
    """Since 1970. Only dates that start with the year are read: day first and month first look alike."""
    match = _DATE.fullmatch(cell)
    if not match:
        return math.nan
    year, month, day = map(int, match.group(1, 3, 4) if match[1] else match.group(5, 6, 7))
    if year < 100:
        year += 1900 if year >= 70 else 2000
    try:
        days = (datetime.date(year, month, day) - datetime.date(1970, 1, 1)).days
    except ValueError:
        return math.nan
    return days * DAY if 1970 <= year < 2200 else math.nan


def time_of_day(cell: str) -> float:
    seconds = _clock(cell)
    return seconds if seconds <= DAY else math.nan


def duration(cell: str) -> float:
    match = _SECONDS.fullmatch(cell)
    return float(f"{match[1]}.{match[2] or 0}") if match else _clock(cell)


def _clock(cell: str) -> float:
    match = _CLOCK.fullmatch(cell)
    if not match:
        return math.nan
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4].upper() == "PM" else 0)
    return 3600 * hours + 60 * int(match[2]) + float(match[3])

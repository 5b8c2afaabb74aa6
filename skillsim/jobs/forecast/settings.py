"""Checks the settings of a forecast, and turns them into dates and factors."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date
from numbers import Real
from typing import NamedTuple

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.forecasting.calendar import public_holidays
from skillsim.forecasting.history import days_from
from skillsim.jobs.forecast.request import Foreknowledge

_MOST_DAYS = 366
_MOST_FACTOR = 100
_YEARS_BACK = 12
_PERCENT = re.compile(r"\s*([-+]\d+(?:\.\d+)?)\s*%\s*")


class Outlook(NamedTuple):
    """The days to forecast, and what is known of them and of the past. `factors` multiply a day's calls."""

    days: list[date]
    region: str | None
    holidays: dict[date, str]
    closed: set[date]
    factors: dict[date, float]


def outlook_of(start: str | date, days: int, known: Foreknowledge) -> Outlook:
    if days > _MOST_DAYS:
        raise InputError(f"{option('days', days)}: is too many; cover at most {_MOST_DAYS} days at a time")
    coming = days_from(_day("start", start), days)
    holidays = public_holidays(known.holidays, range(coming[0].year - _YEARS_BACK, coming[-1].year + 1))
    closed = {day for given in _listed(known.closed) for day in _days("closed", given)}
    factors: dict[date, float] = {}
    changes = (
        known.adjust.items() if isinstance(known.adjust, Mapping) else map(_split, _listed(known.adjust))
    )
    for when, change in changes:
        changed, factor = set(_days("adjust", when)) & set(coming), _factor(when, change)
        if not changed:
            raise InputError(
                f"{option('adjust', f'{when}={change}')}: is not within {coming[0]} to {coming[-1]}"
            )
        factors |= {day: factors.get(day, 1) * factor for day in changed}
    return Outlook(coming, known.holidays, holidays, closed, factors)


def _listed(given: object) -> list[object]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _day(name: str, given: object) -> date:
    text = given.strftime("%Y-%m-%d") if isinstance(given, date) else str(given).strip()
    try:
        if 1900 <= (day := date.fromisoformat(text)).year < 2200:
            return day
    except ValueError:
        pass
    raise InputError(f"{option(name, text)}: is no date; write it as YYYY-MM-DD")


def _days(name: str, given: object) -> list[date]:
    """Read one day, or the days FIRST..LAST."""
    ends = [_day(name, end) for end in (given.split("..", 1) if isinstance(given, str) else [given])]
    if ends[-1] < ends[0]:
        raise InputError(f"{option(name, str(given))}: ends before it begins")
    return days_from(ends[0], (ends[-1] - ends[0]).days + 1)


def _split(given: object) -> tuple[str, str]:
    when, equals, change = str(given).partition("=")
    if not equals:
        raise InputError(f"{option('adjust', when)}: write it as DATE=CHANGE, such as 2025-04-18=-50%")
    return when, change


def _factor(when: object, change: object) -> float:
    percent = _PERCENT.fullmatch(change) if isinstance(change, str) else None
    share = float(percent[1]) / 100 if percent else float(change) if isinstance(change, Real) else math.nan
    if not -1 <= share < _MOST_FACTOR:
        raise InputError(
            f"{option('adjust', f'{when}={change}')}: give a percentage with its sign, such as +20%, from "
            f"-100% to below +{_MOST_FACTOR:.0%}"
        )
    return 1 + share

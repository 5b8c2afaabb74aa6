"""When a change holds: at some time of day, on some days of a log, or both."""

import math
import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim._util.spans import within
from skillsim.errors import InputError
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN, clock_time

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_DAY = 86_400
_HOURS = re.compile(r"(\d\d?):([0-5]\d)\s*-\s*(\d\d?):([0-5]\d)")
_DATES = re.compile(r"(\d{4}-\d\d-\d\d)(?:\.\.(\d{4}-\d\d-\d\d))?")
_WEEKDAYS = re.compile("({0})[a-z]*(?:-({0})[a-z]*)?".format("|".join(WEEKDAYS)))


class Window(NamedTuple):
    """`hours` are seconds since midnight, and may span it. `dates` are first and last. Monday is 0."""

    hours: tuple[float, float] | None = None
    dates: tuple[str, str] | None = None
    weekdays: tuple[int, ...] = ()

    @property
    def names_days(self) -> bool:
        return bool(self.dates or self.weekdays)

    def has_day(self, day: str) -> bool:
        if self.dates and not self.dates[0] <= day <= self.dates[1]:
            return False
        return not self.weekdays or date.fromisoformat(day).weekday() in self.weekdays

    def spans(self, day: str, scenario: Scenario) -> Floats:
        """Return a row (from, until), in the scenario's time, for each time that the window opens."""
        if not self.has_day(day):
            return np.zeros((0, 2))
        if self.hours is None:
            return np.array([[0, np.inf]])
        (begin, end), unit = self.hours, SECONDS_IN[scenario.time_unit]
        start = scenario.clock_start * unit
        midnights = _DAY * np.arange(-1, math.ceil((start + scenario.horizon * unit) / _DAY)) - start
        spans = (midnights[:, None] + [begin, end + _DAY * (end < begin)]).clip(min=0) / unit
        return spans[(spans[:, 1] > 0) & (spans[:, 0] < scenario.horizon)]


ALWAYS = Window()


def read_window(parts: Iterable[str]) -> Window:
    """Read the parts that follow the @ signs of a change, such as "17:00-19:00" and "mon"."""
    fields: dict[str, object] = {}
    for part in parts:
        key, value = _read_part(part.strip().lower().replace("–", "-"))
        if key in fields:
            raise InputError(f'"{part}" is a second choice of {key}; write another change for it')
        fields[key] = value
    return Window(**fields)  # type: ignore[arg-type]


def _read_part(text: str) -> tuple[str, object]:
    if match := _HOURS.fullmatch(text):
        begin, end = (3600 * int(match[first]) + 60 * int(match[first + 1]) for first in (1, 3))
        if begin >= _DAY or end > _DAY or begin == end:
            raise InputError(f"{text} must be two different times of day, from 00:00 to 24:00")
        return "hours", (begin, end or _DAY)
    if match := _DATES.fullmatch(text):
        try:
            first, last = sorted(date.fromisoformat(each or match[1]) for each in match.groups())
        except ValueError:
            raise InputError(f"{text} is no date of the calendar") from None
        return "dates", (str(first), str(last))
    if match := _WEEKDAYS.fullmatch(text):
        begin, end = (WEEKDAYS.index(each or match[1]) for each in match.groups())
        return "weekdays", tuple((begin + step) % 7 for step in range((end - begin) % 7 + 1))
    raise InputError(
        f'"{text}" does not say when; write hours as 17:00-19:00, or days as mon, mon-fri, 2024-03-25 or '
        "2024-03-25..2024-03-29"
    )


def hours_text(begin: float, end: float) -> str:
    """Write two numbers of seconds since midnight as a change has them."""
    return f"{clock_time(begin)}-{clock_time(end)}"


def multiplied(starts: Floats, values: Floats, spans: Floats, factor: float) -> tuple[Floats, Floats]:
    """Return the steps of a function of time after it is multiplied by `factor` within the spans."""
    times = np.unique(np.append(starts, spans[np.isfinite(spans)]))
    return times, values[starts.searchsorted(times, side="right") - 1] * np.where(
        within(spans, times), factor, 1
    )

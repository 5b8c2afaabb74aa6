"""Units of time, and times written with one, such as "90s"."""

import math
import re
from typing import NamedTuple

from skillsim.errors import InputError, suggest


class TimeUnit(NamedTuple):
    """The length of a unit of time, and the ways to write it."""

    seconds: float
    spellings: tuple[str, ...]


TIME_UNITS = {
    "ms": TimeUnit(1e-3, ("ms", "msec", "millis", "milliseconds")),
    "s": TimeUnit(1.0, ("s", "sec", "secs", "second", "seconds")),
    "min": TimeUnit(60.0, ("min", "mins", "m", "minute", "minutes")),
    "h": TimeUnit(3600.0, ("h", "hr", "hrs", "hour", "hours")),
    "d": TimeUnit(86400.0, ("d", "day", "days")),
}
# The units that a scenario may use. Milliseconds are only for the durations in a call log.
SECONDS_IN = {name: unit.seconds for name, unit in TIME_UNITS.items() if name != "ms"}

# A time multiplied by this is below any other that differs from it only by rounding.
JUST_BELOW = 1 - 4e-15

_UNIT_OF = {spelling: name for name in SECONDS_IN for spelling in TIME_UNITS[name].spellings}
_TIME = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*", re.IGNORECASE)


def unit_named(spelling: object) -> str:
    """Return the short name of a scenario's unit of time, however it is spelt: "Minutes" gives "min"."""
    try:
        return _UNIT_OF[str(spelling).strip().lower()]
    except KeyError:
        raise InputError(f'"{spelling}" is not a unit of time{suggest(spelling, SECONDS_IN)}') from None


def in_unit(time: float | str, unit: str) -> float:
    """Convert a time such as "90s" to a number of `unit`. A bare number is in that unit already."""
    if not isinstance(time, str):
        # A whole number can be too large for a float.
        return math.inf if isinstance(time, int) and time.bit_length() > 1000 else float(time)
    match = _TIME.fullmatch(time)
    if not match:
        raise InputError(f'"{time}" is not a time; write a number, or one with a unit: "90s", "5min", "2h"')
    given = unit_named(match[2] or unit)
    return float(match[1]) if given == unit else float(match[1]) * SECONDS_IN[given] / SECONDS_IN[unit]


def clock_time(seconds: float) -> str:
    """Write a number of seconds since midnight as HH:MM."""
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:02}:{minutes:02}"

"""Checks the settings of a trial, and turns them into numbers."""

import math
from collections.abc import Iterable
from datetime import date
from numbers import Real

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.trial.schedule import LARGEST_DRAW, as_fraction
from skillsim.logs.call_log import DAY, midnight_of
from skillsim.model.units import in_unit

_SHORTEST_BLOCK = 300  # seconds


def day_number(name: str, given: object) -> int:
    """Return a date as a number of days since 1970."""
    text = given.strftime("%Y-%m-%d") if isinstance(given, date) else str(given).strip()
    try:
        if 1970 <= date.fromisoformat(text).year < 2200:
            return int(midnight_of(text)) // DAY
    except ValueError:
        pass
    raise InputError(f"{option(name, text)}: is no date; write it as YYYY-MM-DD")


def day_numbers(name: str, given: str | date | Iterable[str | date]) -> set[int]:
    return {day_number(name, each) for each in ([given] if isinstance(given, str | date) else given)}


def seconds_of(name: str, given: float | str) -> float:
    """Return a time, which may have a unit, in seconds."""
    try:
        if math.isfinite(seconds := in_unit(given, "s")):
            return seconds
    except (InputError, TypeError):
        pass
    raise InputError(f"{option(name, str(given))}: is no time; write it with a unit, as in 20s, 30min or 1h")


def threshold_of(given: float | str) -> float:
    if (seconds := seconds_of("answer_within", given)) <= 0:
        raise InputError(f"{option('answer_within', str(given))}: must be above 0")
    return seconds


def block_seconds(given: float | str) -> int:
    seconds = round(seconds_of("block", given), 6)
    if not _SHORTEST_BLOCK <= seconds <= DAY or seconds % 60:
        raise InputError(
            f"{option('block', str(given))}: must be whole minutes from 5min to 1d, with its unit, as in "
            "30min"
        )
    return int(seconds)


def exact_share(given: float) -> float:
    """Return the share that a draw can give the rule, if it is the one asked for: 0.67 gives two thirds."""
    if isinstance(given, Real) and 0.05 < given < 0.95 and abs((share := as_fraction(given)) - given) < 0.005:
        return float(share)
    raise InputError(
        f"{option('share', given)}: must be so many blocks out of {LARGEST_DRAW} or fewer, such as 0.5, "
        "0.75 or 0.8, and leave some to each routing"
    )

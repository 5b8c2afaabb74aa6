"""A center's usual week: its calls in each half hour, and the hours in which it is open."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.logs.call_log import DAY

SLOT = 1800  # seconds
SLOTS = DAY // SLOT

_LONGEST_LULL = 3  # half hours without calls, within which a center still counts as open
_STRAY = 0.01  # a weekday with this share of the busiest one's calls, or less, is closed

Span = tuple[int, int]  # seconds from midnight


class Week(NamedTuple):
    """Each field is by weekday, with Monday first."""

    calls: Floats  # the mean number in each half hour
    hours: list[list[Span]]


def weekday_of(day: Ints | int) -> Ints:
    """Return the weekday of a number of days since 1970, with Monday as 0."""
    return (np.asarray(day) + 3) % 7


def usual_week(arrival: Floats) -> Week:
    """Find the week from arrival times. A half hour is open if it has calls in at least half of the weeks."""
    days, day_of_call = np.unique(arrival // DAY, return_inverse=True)
    cell = day_of_call * SLOTS + (arrival % DAY // SLOT).astype(int)
    counts = np.bincount(cell, minlength=len(days) * SLOTS).reshape(-1, SLOTS)
    by_weekday = [counts[weekday_of(days) == weekday] for weekday in range(7)]
    calls = np.array([each.sum(axis=0) / max(len(each), 1) for each in by_weekday])
    weeks = max(map(len, by_weekday))
    is_open = np.array([2 * (each > 0).sum(axis=0) >= weeks for each in by_weekday])
    if not is_open.any():  # so few calls that no half hour has them regularly
        is_open = calls > 0
    is_open[calls.sum(axis=1) <= _STRAY * calls.sum(axis=1).max()] = False
    return Week(calls, [_spans(np.flatnonzero(slots)) for slots in is_open])


def _spans(slots: Ints) -> list[Span]:
    runs = np.split(slots, np.flatnonzero(np.diff(slots) > _LONGEST_LULL + 1) + 1)
    return [(int(run[0]) * SLOT, (int(run[-1]) + 1) * SLOT) for run in runs if len(run)]

"""Finds the outages and half-exported days of a history, and fills or leaves them out."""

from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.forecasting.calendar import Calendar
from skillsim.forecasting.history import History

_NEIGHBOURS = 8  # the nearest days of the same weekday, which show what is usual
_NEARLY_NONE = 0.1  # of a period's usual calls
_SURELY_MISSED = 12  # calls; chance does not empty a stretch that usually has this many
_MOST_FILLED = 0.3  # of a day's calls
_OUTAGE = 0.3  # of the neighbours' median
_NEW_HOURS = 3  # days in a row with the same empty period show a change of opening hours


class Cleaned(NamedTuple):
    """A history with its holes filled, the days that can be learned from, and what was done to which."""

    history: History
    is_usable: Flags
    filled: list[date]
    left_out: list[date]


def clean(history: History, calendar: Calendar) -> Cleaned:
    """Fill a short stretch without calls as usual for its weekday, and leave out a day that lacks more."""
    is_open = np.array([calendar.is_open(day) for day in history.days])
    is_ordinary = is_open & [day not in calendar.holidays for day in history.days]
    by_period, numbers = history.calls.sum(axis=2), np.array([day.toordinal() for day in history.days])
    usual, is_lost = by_period.copy(), np.zeros(len(numbers), dtype=bool)
    is_busy = np.array([calendar.is_busy(day) for day in history.days])
    for index in np.flatnonzero(is_ordinary).tolist():
        others = is_ordinary & (numbers != numbers[index])
        alike = np.flatnonzero(others & (numbers % 7 == numbers[index] % 7))
        if len(alike) < 2 and is_busy[index]:
            alike = np.flatnonzero(others & is_busy)
        if len(alike) >= 2:
            nearest = alike[np.argsort(abs(numbers[alike] - numbers[index]), kind="stable")[:_NEIGHBOURS]]
            usual[index] = np.median(by_period[nearest], axis=0)
            total = np.median(history.totals[nearest])
            is_lost[index] = history.totals[index] < min(_OUTAGE * total, total - _SURELY_MISSED)
    is_hole = np.array([_holes(*day) for day in zip(by_period, usual, strict=True)])
    is_hole[is_busy & is_ordinary] &= ~_lasting(is_hole[is_busy & is_ordinary])

    missed = (usual * is_hole).sum(axis=1) / usual.sum(axis=1).clip(min=1)
    is_lost |= missed > _MOST_FILLED
    is_filled, calls = (missed > 0) & ~is_lost, history.calls.copy()
    for index in np.flatnonzero(is_filled).tolist():
        hole, mix = is_hole[index], calls[index].sum(axis=0) / history.totals[index]
        level = by_period[index, ~hole].sum() / usual[index, ~hole].sum()
        calls[index, hole] = level * usual[index, hole, None] * mix
    filled, left_out = (
        [history.days[each] for each in np.flatnonzero(flags)] for flags in (is_filled, is_lost)
    )
    return Cleaned(replace(history, calls=calls), is_open & ~is_lost, filled, left_out)


def _holes(calls: Floats, usual: Floats) -> Flags:
    """Mark the stretches of one day that have next to none of their usual calls."""
    is_hole = np.zeros(len(calls), dtype=bool)
    for is_empty, run in groupby(range(len(calls)), (calls <= _NEARLY_NONE * usual).__getitem__):
        if is_empty and usual[periods := list(run)].sum() >= _SURELY_MISSED:
            is_hole[periods] = usual[periods] > 0
    return is_hole


def _lasting(is_hole: Flags) -> Flags:
    """Mark the holes, by day and period, that are in the same period on several days in a row."""
    is_lasting = np.zeros_like(is_hole)
    for first in range(len(is_hole) - _NEW_HOURS + 1):
        is_lasting[first : first + _NEW_HOURS] |= is_hole[first : first + _NEW_HOURS].all(axis=0)
    return is_lasting

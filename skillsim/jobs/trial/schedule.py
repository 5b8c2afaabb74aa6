"""A trial's blocks of time, and the draws that give each to the rule or to today's routing."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.jobs.trial.hours import Week, weekday_of
from skillsim.logs.call_log import DAY
from skillsim.model.streams import Streams

LARGEST_DRAW = 10  # blocks


class Schedule(NamedTuple):
    """Each field is by block, in order of time. Times are seconds since 1970 on the local clock.

    The blocks of one draw are neighbours, and a fixed number of them goes to the rule. Draws are independent
    of each other, so they are the unit of chance.
    """

    start: Ints
    end: Ints
    draw: Ints
    is_rule: Flags

    @property
    def day(self) -> Ints:
        """By block: its day, counted from 1970."""
        return self.start // DAY

    def block_of(self, times: Floats) -> Ints:
        """Return the block in which each time lies, or -1."""
        block = np.searchsorted(self.start, times, side="right") - 1
        return np.where(times < self.end[block], block, -1)

    def totals(self, times: Floats, values: Floats) -> Floats:
        """Add up values by the block of their times, which must be in order."""
        so_far = np.concatenate([[0], np.cumsum(values)])
        return so_far[np.searchsorted(times, self.end)] - so_far[np.searchsorted(times, self.start)]

    def chosen(self, blocks: Flags) -> "Schedule":
        return Schedule._make(field[blocks] for field in self)


def as_fraction(share: float) -> Fraction:
    """Return the rule's blocks in a draw over all its blocks."""
    return Fraction(share).limit_denominator(LARGEST_DRAW)


def draw_schedule(week: Week, days: Iterable[int], block: int, share: float, seed: int) -> Schedule:
    """Cut the opening hours of these days into blocks of `block` seconds, and give `share` to the rule."""
    bounds = [
        (day * DAY + start, day * DAY + min(start + block, closes))
        for day in days
        for opens, closes in _spans_of(week, day, block)
        for start in range(opens, closes, block)
    ]
    start, end = np.array(bounds, dtype=np.int64).reshape(-1, 2).T
    in_rule, size = as_fraction(share).as_integer_ratio()
    draw = draws_of(start, size)
    by_draw = np.argsort(draw, kind="stable")
    chances = Streams(seed, 0).generator("trial").random((-(-len(draw) // size), size))
    is_rule = np.zeros(len(draw), dtype=bool)
    is_rule[by_draw] = (chances.argsort(axis=1) < in_rule).ravel()[: len(draw)]
    return Schedule(start, end, draw, is_rule)


def draws_of(start: Ints, size: int) -> Ints:
    """Number the blocks by draws of `size` neighbours. Those left at the ends of days share further draws."""
    _, first, day, count = np.unique(start // DAY, return_index=True, return_inverse=True, return_counts=True)
    is_left = np.arange(len(start)) - first[day] >= (count // size * size)[day]
    draw = np.empty(len(start), dtype=np.int64)
    draw[np.argsort(is_left, kind="stable")] = np.arange(len(start)) // size
    return draw


def as_date(day: int) -> str:
    """Write a day, counted from 1970, as YYYY-MM-DD."""
    return str(np.datetime64(int(day), "D"))


def as_moment(seconds: int) -> str:
    """Write a time, in seconds since 1970, in ISO form."""
    return str(np.datetime64(int(seconds), "s"))


def _spans_of(week: Week, day: int, block: int) -> list[tuple[int, int]]:
    spans = week.hours[weekday_of(day)]
    return [(spans[0][0], spans[-1][1])] if spans and block == DAY else spans

"""The one way to divide days into those that a method may learn from and those that judge it."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

HoldOut = Literal["alternate", "last"]


class DaySplit(NamedTuple):
    """Two sets of days, as YYYY-MM-DD. Either may be empty if there are too few."""

    training: list[str]
    held_out: list[str]


def splits_of(days: Iterable[str], hold_out: HoldOut) -> list[DaySplit]:
    """Hold half of the days out.

    "alternate" gives two splits, each the reverse of the other. Neighbouring days go to different halves as
    far as can be, while each weekday is shared evenly. That tests a method on days like those that it saw.
    "last" gives one split, which holds out the later half, and so also tests it against drift.
    """
    days = sorted(days)
    if hold_out == "last":
        return [DaySplit(days[: len(days) // 2], days[len(days) // 2 :])]
    halves: tuple[list[str], list[str]] = ([], [])
    seen: Counter[int] = Counter()  # by weekday, in the order of their first days
    for day in days:
        weekday = date.fromisoformat(day).weekday()
        seen[weekday] += 1
        halves[(list(seen).index(weekday) + seen[weekday] - 1) % 2].append(day)
    return [DaySplit(*halves), DaySplit(*reversed(halves))]

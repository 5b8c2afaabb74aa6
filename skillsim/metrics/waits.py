"""Percentiles and the distribution of served calls' waits."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.jit import compiled_when_it_pays
from skillsim.metrics.groups import ALL_CALLS, Groups
from skillsim.model.units import SECONDS_IN

# A wait's bin is the exponent and the first three bits of its seconds as a float: eight bins to a doubling.
_SHIFT = 52 - 3
_FIRST_EDGE, _LAST_EDGE = (np.array([2.0**-7, 2.0**24]).view(np.int64) >> _SHIFT).tolist()
_EDGES = (np.arange(_FIRST_EDGE, _LAST_EDGE + 1) << _SHIFT).view(float)
_BINS = len(_EDGES) + 1
_OWN_ROW = 3  # the last column of `Groups.rows_of_line`


def wait_grid(time_unit: str) -> Floats:
    """Return the lower edges of the bins of waits. The grid is fixed, so that runs can be added up."""
    return np.append(0, _EDGES) / SECONDS_IN[time_unit]


class Waits(NamedTuple):
    """The positive waits of served calls, each with its line and period. Waits of 0 are only counted."""

    length: Floats
    line: Ints
    period: Ints

    @staticmethod
    def empty(calls: int) -> "Waits":
        """Allocate the arrays for this many waits."""
        return Waits(np.empty(calls), np.empty(calls, dtype=np.int32), np.empty(calls, dtype=np.int32))

    @staticmethod
    def joined(parts: list["Waits"]) -> "Waits":
        return Waits(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def first(self, calls: int) -> "Waits":
        return Waits(self.length[:calls], self.line[:calls], self.period[:calls])


def describe_waits(waits: Waits, served: Floats, groups: Groups) -> tuple[Floats, Ints]:
    """Return each group's 95th percentile of waits, and the count of all waits above each grid point.

    `served` is each group's number of served calls. The percentile equals that of `numpy.percentile`.
    Counting the waits by bin shows in which bins each percentile lies, so only those waits need sorting.
    """
    rows_of_line, first_period = groups.rows_of_line, groups.periods.start
    bins, counts = np.empty(len(waits.length), dtype=np.uint8), np.zeros((groups.rows, _BINS), dtype=np.int32)
    _count(waits, SECONDS_IN[groups.center.time_unit], rows_of_line, first_period, bins, counts)

    place = 0.95 * np.maximum(served - 1, 0)
    ranks = (served[:, None] - np.floor(place)[:, None] - [0, 1]).astype(np.int64)  # 1 is the longest
    is_near, near = np.zeros(counts.shape, dtype=bool), np.empty(len(bins), dtype=np.int32)
    _find_bins(counts, ranks, is_near)
    near = near[: _select(waits, bins, rows_of_line, first_period, is_near, near)]

    found, order = np.zeros(ranks.shape), near[waits.length[near].argsort()]
    _find_ranked(waits, bins, order, rows_of_line, first_period, is_near, ranks, found)
    above = counts[ALL_CALLS, ::-1].cumsum(dtype=np.int64)[::-1].copy()
    return found[:, 0] + place % 1 * (found[:, 1] - found[:, 0]), above


@compiled_when_it_pays
def _count(
    waits: Waits, seconds: float, rows_of_line: Ints, first_period: int, bins: Ints, counts: Ints
) -> None:
    """Write each wait's bin to `bins`, and count each group's waits in each bin."""
    # With very many waits it is quicker to count by line, and then add each line to its other groups.
    by_line = len(bins) > len(rows_of_line) * _BINS
    for wait in range(len(bins)):
        below = (np.float64(waits.length[wait] * seconds).view(np.int64) - 1) >> _SHIFT
        column, line = np.uintp(min(max(below - _FIRST_EDGE + 1, 0), _BINS - 1)), np.uintp(waits.line[wait])
        bins[wait] = column
        counts[np.uintp(first_period + waits.period[wait]), column] += 1
        counts[np.uintp(rows_of_line[line, _OWN_ROW]), column] += 1
        if not by_line:
            for kind in range(_OWN_ROW):
                counts[np.uintp(rows_of_line[line, kind]), column] += 1
    for rows in rows_of_line[: by_line * len(rows_of_line)]:
        for kind in range(_OWN_ROW):
            for place in range(_BINS):
                counts[rows[kind], place] += counts[rows[_OWN_ROW], place]


@compiled_when_it_pays
def _find_bins(counts: Ints, ranks: Ints, is_near: Flags) -> None:
    """Mark the bins that hold the waits with each group's two `ranks`, and make those count from there."""
    for row in range(len(counts)):
        longer, column = 0, _BINS - 1
        if ranks[row, 0] < 1:
            continue
        while column >= 0 and longer + counts[row, column] < max(ranks[row, 1], 1):
            longer, column = longer + counts[row, column], column - 1
        ranks[row, 0], ranks[row, 1] = ranks[row, 0] - longer, ranks[row, 1] - longer
        near = 0
        while column >= 0 and near < ranks[row, 0]:
            is_near[row, column], near, column = True, near + counts[row, column], column - 1


@compiled_when_it_pays
def _select(
    waits: Waits, bins: Ints, rows_of_line: Ints, first_period: int, is_near: Flags, selected: Ints
) -> int:
    """Write to `selected` the waits whose bin holds a percentile of one of their groups; count them."""
    count = 0
    for wait in range(len(bins)):
        is_needed = is_near[np.uintp(first_period + waits.period[wait]), bins[wait]]
        for kind in range(4):
            is_needed |= is_near[np.uintp(rows_of_line[np.uintp(waits.line[wait]), kind]), bins[wait]]
        selected[np.uintp(count)] = wait
        count += is_needed
    return count


@compiled_when_it_pays
def _find_ranked(
    waits: Waits,
    bins: Ints,
    order: Ints,
    rows_of_line: Ints,
    period_row: int,
    is_near: Flags,
    ranks: Ints,
    found: Floats,
) -> None:
    """Write to `found` the waits that have the two `ranks` of each group, counting from the longest."""
    for place in range(len(order) - 1, -1, -1):
        wait = order[place]
        for kind in range(5):
            row = rows_of_line[waits.line[wait], kind] if kind < 4 else period_row + waits.period[wait]
            for neighbour in range(2 * is_near[row, bins[wait]]):
                ranks[row, neighbour] -= 1
                if ranks[row, neighbour] == 0:
                    found[row, neighbour] = waits.length[wait]

"""Percentiles and the distribution of served calls' waits."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.jit import compiled
from skillsim.metrics.groups import Groups
from skillsim.model.units import SECONDS_IN

# A wait's bin is the exponent and the first three bits of its seconds as a float: eight bins to a doubling.
_SHIFT = 52 - 3
_FIRST_EDGE, _LAST_EDGE = (np.array([2.0**-7, 2.0**24]).view(np.int64) >> _SHIFT).tolist()
_EDGES = (np.arange(_FIRST_EDGE, _LAST_EDGE + 1) << _SHIFT).view(float)
_BINS = len(_EDGES) + 1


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
    center, bins = groups.center, np.empty(len(waits.length), dtype=np.uint8)
    rows_of_line = np.column_stack(
        [
            0 * center.line_type,
            groups.types.start + center.line_type,
            groups.pools.start + center.line_pool,
            groups.lines,
        ]
    )
    counts = np.zeros((groups.rows, _BINS), dtype=np.int64)
    of_lines, of_periods = counts[groups.lines.start : groups.lines.stop], counts[groups.periods.start :]
    _count(waits, SECONDS_IN[center.time_unit], bins, of_lines, of_periods)
    _add_up(rows_of_line, counts)
    from_bin_on = counts[:, ::-1].cumsum(axis=1)[:, ::-1]

    place = 0.95 * np.maximum(served - 1, 0)
    ranks = (served[:, None] - np.floor(place)[:, None] - [0, 1]).astype(np.int64)  # 1 is the longest
    lowest, highest = ((from_bin_on >= ranks[:, [side]].clip(min=1)).sum(axis=1) - 1 for side in (0, 1))
    is_near = (lowest[:, None] <= np.arange(_BINS)) & (np.arange(_BINS) <= highest[:, None])
    ranks -= np.where(np.arange(_BINS) > highest[:, None], counts, 0).sum(axis=1)[:, None]

    near = np.empty(len(bins), dtype=np.int32)
    near = near[
        : _select(waits, bins, is_near[rows_of_line].any(axis=1), is_near[groups.periods.start :], near)
    ]
    found = np.zeros(ranks.shape)
    order = near[waits.length[near].argsort()]
    _find_ranked(waits, bins, order, rows_of_line, groups.periods.start, is_near, ranks, found)
    return found[:, 0] + place % 1 * (found[:, 1] - found[:, 0]), from_bin_on[0].copy()


@compiled
def _count(waits: Waits, seconds: float, bins: Ints, of_lines: Ints, of_periods: Ints) -> None:
    """Write each wait's bin to `bins`, and count the waits in each bin by line and by period."""
    for wait in range(len(bins)):
        below = (np.float64(waits.length[wait] * seconds).view(np.int64) - 1) >> _SHIFT
        bins[wait] = min(max(below - _FIRST_EDGE + 1, 0), _BINS - 1)
        of_lines[waits.line[wait], bins[wait]] += 1
        of_periods[waits.period[wait], bins[wait]] += 1


@compiled
def _add_up(rows_of_line: Ints, counts: Ints) -> None:
    """Add each line's counts to the rows of all calls, of its type and of its pool."""
    for line in range(len(rows_of_line)):
        for kind in range(3):
            for column in range(_BINS):
                counts[rows_of_line[line, kind], column] += counts[rows_of_line[line, 3], column]


@compiled
def _select(waits: Waits, bins: Ints, for_line: Flags, for_period: Flags, selected: Ints) -> int:
    """Write to `selected` the waits whose bin holds a percentile of one of their groups; count them."""
    count = 0
    for wait in range(len(bins)):
        selected[count] = wait
        count += for_line[waits.line[wait], bins[wait]] | for_period[waits.period[wait], bins[wait]]
    return count


@compiled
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

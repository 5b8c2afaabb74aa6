"""Percentiles and the distribution of served calls' waits."""

from typing import NamedTuple

import numpy as np

from skillsim.arrays import Floats, Ints
from skillsim.engine.jit import compiled
from skillsim.experiment.groups import Groups
from skillsim.model.units import SECONDS_IN

# From 0.01 s to 10⁷ s, after 0. A fixed grid lets replications and days be added up.
_GRID_IN_SECONDS = np.append(0, np.logspace(-2, 7, 145))


def wait_grid(time_unit: str) -> Floats:
    return _GRID_IN_SECONDS / SECONDS_IN[time_unit]


class Waits(NamedTuple):
    """The waits above 0. Most calls do not wait, and a count says all there is to say of them."""

    length: Floats
    line: Ints
    period: Ints

    @staticmethod
    def room_for(calls: int) -> "Waits":
        return Waits(np.empty(calls), np.empty(calls, dtype=np.int32), np.empty(calls, dtype=np.int32))

    @staticmethod
    def joined(parts: list["Waits"]) -> "Waits":
        return Waits(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def first(self, calls: int) -> "Waits":
        return Waits(self.length[:calls], self.line[:calls], self.period[:calls])


def describe_waits(waits: Waits, served: Floats, groups: Groups) -> tuple[Floats, Ints]:
    """Each group's 95th percentile, as `numpy.percentile` has it, and the calls above each grid point."""
    center, order = groups.center, np.argsort(waits.length)
    place = 0.95 * np.maximum(served - 1, 0)
    ranks = (served[:, None] - np.floor(place)[:, None] - [0, 1]).astype(np.int64)  # 1 is the longest
    rows_of_line = np.column_stack(
        [
            np.zeros(len(groups.lines), dtype=np.int64),
            groups.types.start + center.line_type,
            groups.pools.start + center.line_pool,
            groups.lines,
        ]
    )
    found = np.zeros(ranks.shape)
    _find_ranked(waits, order, rows_of_line, groups.periods.start, ranks, found)
    percentile = found[:, 0] + place % 1 * (found[:, 1] - found[:, 0])
    above = len(order) - np.searchsorted(
        waits.length, wait_grid(center.time_unit), side="right", sorter=order
    )
    return percentile, above


@compiled
def _find_ranked(
    waits: Waits, order: Ints, rows_of_line: Ints, first_period_row: int, ranks: Ints, found: Floats
) -> None:
    """Go down from the longest wait, counting down each group's ranks, and note the waits that reach 0."""
    for place in range(len(order) - 1, -1, -1):
        wait = order[place]
        for kind in range(5):
            row = rows_of_line[waits.line[wait], kind] if kind < 4 else first_period_row + waits.period[wait]
            for neighbour in range(2):
                ranks[row, neighbour] -= 1
                if ranks[row, neighbour] == 0:
                    found[row, neighbour] = waits.length[wait]

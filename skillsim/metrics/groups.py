"""The groups of calls that results are broken down by: all calls, and each type, pool, line and period."""

import math

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit

ALL_CALLS = 0  # the row of the group that holds every call

_ROUND_PERIODS = ("1min", "2min", "5min", "10min", "15min", "30min", "1h", "2h", "6h", "1d")
_MOST_PERIODS = 24


class Groups:
    """Gives each group a row number: `ALL_CALLS`, then the ranges `types`, `pools`, `lines` and `periods`.

    `period_starts` rise from 0, and need not be evenly spaced. The last period has no end.
    """

    def __init__(self, center: Center, period_starts: Floats) -> None:
        self.center = center
        self.period_starts = period_starts
        self.period_ends: Floats = np.append(period_starts[1:], np.inf)
        sizes = [1, len(center.types), len(center.pools), len(center.lines), len(period_starts)]
        ends = np.cumsum(sizes).tolist()
        self.types, self.pools, self.lines, self.periods = map(range, ends, ends[1:])
        self.rows: int = ends[-1]
        # By line: the rows of all calls, of its type, of its pool, and its own.
        self.rows_of_line: Ints = np.column_stack(
            [
                0 * center.line_type,
                self.types.start + center.line_type,
                self.pools.start + center.line_pool,
                self.lines,
            ]
        )

    def period_names(self) -> list[str]:
        """Name each period by the time at which it starts."""
        return [f"{start:.12g}" for start in self.period_starts.tolist()]


def reporting_period(scenario: Scenario) -> float:
    """Return the scenario's `report_every`, or else a round time that gives at most 24 periods."""
    if scenario.report_every is not None:
        return scenario.report_every
    lengths = (in_unit(length, scenario.time_unit) for length in _ROUND_PERIODS)
    fits = (length for length in lengths if 1 < round(scenario.horizon / length, 9) <= _MOST_PERIODS)
    return next(fits, scenario.horizon / 20)


def reporting_starts(scenario: Scenario) -> Floats:
    """Return the start of each period by which a study's results are broken down."""
    period = reporting_period(scenario)
    return period * np.arange(math.ceil(round(scenario.horizon / period, 9)) or 1, dtype=float)

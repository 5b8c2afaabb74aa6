"""The groups of calls that results are broken down by."""

import math

import numpy as np

from skillsim.engine.center import Center
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit

_ROUND_PERIODS = ("1min", "2min", "5min", "10min", "15min", "30min", "1h", "2h", "6h", "1d")
_MOST_PERIODS = 24


class Groups:
    """Numbers the groups in one run of rows: all calls, then each type, pool, line and period."""

    def __init__(self, center: Center, period: float, horizon: float) -> None:
        self.center = center
        self.period = period
        periods = math.ceil(round(horizon / period, 9)) or 1
        ends = np.cumsum([1, len(center.types), len(center.pools), len(center.lines), periods]).tolist()
        self.types, self.pools, self.lines, self.periods = map(range, ends, ends[1:])
        self.rows: int = ends[-1]

    def period_names(self) -> list[str]:
        """A period is known by the time at which it starts."""
        return [f"{number * self.period:.12g}" for number in range(len(self.periods))]


def reporting_period(scenario: Scenario) -> float:
    """The scenario's own choice, or else a round time that cuts the horizon into 24 periods or fewer."""
    if scenario.report_every is not None:
        return scenario.report_every
    lengths = (in_unit(length, scenario.time_unit) for length in _ROUND_PERIODS)
    fits = (length for length in lengths if 1 < round(scenario.horizon / length, 9) <= _MOST_PERIODS)
    return next(fits, scenario.horizon / 20)

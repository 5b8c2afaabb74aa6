"""The service level to meet, and the groups of calls that must each meet it."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.errors import InputError, suggest
from skillsim.metrics.intervals import Estimates, estimate
from skillsim.metrics.measures import MEASURES, SERVICE_LEVELS


@dataclass(frozen=True)
class Target:
    """A `level` that `measure` must reach overall, or in each type, each period, or each pair of the two.

    The methods take `totals` by replication, period, type and `Total`, as a `Sample` gives them.
    """

    level: float
    measure: str = "service_level"
    per_type: bool = False
    per_period: bool = False

    def __post_init__(self) -> None:
        if self.measure not in SERVICE_LEVELS:
            raise InputError(
                f'measure: no service level "{self.measure}"{suggest(self.measure, SERVICE_LEVELS)}'
            )
        if not isinstance(self.level, Real) or not self.level > 0:
            raise InputError(f"service level: must be a share between 0 and 1, not {self.level!r:.60}")
        if self.level == 1:
            raise InputError(
                "service level: 1 cannot be reached, since chance can fill any head count; try 0.99"
            )
        if self.level > 1:
            hint = f"; for {self.level:g}% write {self.level / 100:g}" if self.level < 100 else ""
            raise InputError(f"service level: {self.level:g} cannot be reached: it is a share below 1{hint}")

    def by_group(self, cells: Floats) -> Floats:
        """Sum the last two axes, period and type, into one axis of the target's groups."""
        summed = tuple(
            axis for axis, is_apart in ((-2, self.per_period), (-1, self.per_type)) if not is_apart
        )
        return np.reshape(cells.sum(axis=summed), (*cells.shape[:-2], -1))

    def cells_of(self, groups: Flags, periods: int, types: int) -> Flags:
        """Mark, by period and type, the calls that belong to the marked `groups`."""
        shape = (periods if self.per_period else 1, types if self.per_type else 1)
        return np.broadcast_to(groups.reshape(shape), (periods, types))

    def estimates(self, totals: Floats, measure: str | None = None) -> Estimates:
        """Estimate each group's service level, or another `measure`."""
        return MEASURES[measure or self.measure].estimate(self._grouped(totals))

    def surplus(self, totals: Floats) -> Floats:
        """By period and type, count a replication's calls in time beyond those that the level asks for."""
        in_time, counted = (each.mean(axis=0) for each in MEASURES[self.measure].ratio(totals))
        return np.asarray(in_time - self.level * counted)

    def slack(self, totals: Floats) -> Floats:
        """Return each group's surplus. The target is met if none is negative."""
        return self.by_group(self.surplus(totals)).round(9)

    def slack_lower_bound(self, totals: Floats) -> Floats:
        """Return each group's surplus at the low end of its service level's confidence interval."""
        ratio = MEASURES[self.measure].ratio(self._grouped(totals))
        mean, low, _ = estimate(ratio)
        return np.nan_to_num((np.fmin(mean, low) - self.level) * ratio.denominator.mean(axis=0)).round(9)

    def _grouped(self, totals: Floats) -> Floats:
        """Sum the totals to an array by replication, group and `Total`."""
        return np.moveaxis(self.by_group(np.moveaxis(totals, -1, 0)), 0, -1)

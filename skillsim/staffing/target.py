"""The service level to meet, and the groups of calls that must each meet it."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.errors import InputError, suggest
from skillsim.metrics.intervals import Estimate, Ratio, estimate
from skillsim.staffing.counting import ARRIVED, SERVED, Count

# The calls above and below the line of each of `measures.SERVICE_LEVELS`.
_FRACTIONS = {
    "service_level": ([Count.IN_TIME], ARRIVED),
    "service_level_of_served": ([Count.IN_TIME], SERVED),
    "service_level_without_early_abandons": ([Count.IN_TIME], [*SERVED, Count.GAVE_UP_LATE]),
    "service_level_with_early_abandons": ([Count.IN_TIME, Count.GAVE_UP_EARLY], ARRIVED),
}


@dataclass(frozen=True)
class Target:
    """Its methods take counts by replication, period, type and `Count`."""

    level: float
    measure: str = "service_level"
    per_type: bool = False
    per_period: bool = False

    def __post_init__(self) -> None:
        if self.measure not in _FRACTIONS:
            raise InputError(f'measure: no service level "{self.measure}"{suggest(self.measure, _FRACTIONS)}')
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
        """Sums the last two axes, period and type, into one axis of groups."""
        summed = tuple(
            axis for axis, is_apart in ((-2, self.per_period), (-1, self.per_type)) if not is_apart
        )
        return np.reshape(cells.sum(axis=summed), (*cells.shape[:-2], -1))

    def cells_of(self, groups: Flags, periods: int, types: int) -> Flags:
        """Which periods and types belong to the chosen groups."""
        shape = (periods if self.per_period else 1, types if self.per_type else 1)
        return np.broadcast_to(groups.reshape(shape), (periods, types))

    def ratio(self, counts: Floats, above: list[Count], below: list[Count]) -> Ratio:
        return Ratio(*(self.by_group(counts[..., columns].sum(axis=-1)) for columns in (above, below)))

    def levels(self, counts: Floats) -> Estimate:
        return estimate(self.ratio(counts, *_FRACTIONS[self.measure]), most=1)

    def surplus(self, counts: Floats) -> Floats:
        """By period and type, the calls in a replication that are in time beyond those that must be."""
        above, below = (
            counts[..., columns].sum(axis=-1).mean(axis=0) for columns in _FRACTIONS[self.measure]
        )
        return np.asarray(above - self.level * below)

    def slack(self, counts: Floats) -> Floats:
        """The surplus of each group. The target is met if none is negative."""
        return self.by_group(self.surplus(counts)).round(9)

    def sure_slack(self, counts: Floats) -> Floats:
        """The same at the low end of each group's confidence interval."""
        ratio = self.ratio(counts, *_FRACTIONS[self.measure])
        mean, low, _ = estimate(ratio)
        return np.nan_to_num((np.fmin(mean, low) - self.level) * ratio.below.mean(axis=0)).round(9)

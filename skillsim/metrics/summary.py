"""What is kept of a run once its call records are let go."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.metrics.groups import ALL_CALLS, Groups
from skillsim.metrics.tally import Tally, Total
from skillsim.metrics.waits import describe_waits


class Summary(NamedTuple):
    """One policy's replication, in a size that does not depend on the number of calls."""

    totals: Floats  # by group and `Total`
    waits_above: Ints  # the served calls that waited longer than each time of `wait_grid`


def summarise(tally: Tally, groups: Groups) -> Summary:
    """Reduce a tally's waits to each group's 95th percentile, and to counts on the grid of waits."""
    totals = tally.totals.copy()
    totals[:, Total.P95_WAIT], waits_above = describe_waits(tally.waits, totals[:, Total.SERVED], groups)
    totals[:, Total.HAS_SERVED] = totals[:, Total.SERVED] > 0
    return Summary(totals, waits_above)


@dataclass
class Series:
    """The replications of one policy, for one day or for all days together."""

    engine: str | None  # None for what a log records
    groups: Groups
    replications: list[Summary] = field(default_factory=list)

    def totals(self) -> Floats:
        """Stack the totals by replication, group and `Total`."""
        return np.array([summary.totals for summary in self.replications])

    def overall_totals(self) -> Floats:
        """Stack the totals as `totals` does, with the group of all calls as the only group."""
        return np.array([summary.totals[[ALL_CALLS]] for summary in self.replications])

    def wait_tail(self) -> list[float] | None:
        """Return the share of served calls that waited longer than each time of `wait_grid`, if any was."""
        served = self.overall_totals()[..., Total.SERVED].sum()
        above = np.sum([summary.waits_above for summary in self.replications], axis=0)
        return (above / served).tolist() if served else None

"""The measures. Each is a total of the tally, or a ratio of two sums of totals."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.metrics.intervals import Intervals, Ratio, estimate
from skillsim.metrics.tally import Total


class Measure(NamedTuple):
    """How a measure follows from a run's totals, and which groups have it.

    Without a `denominator` it is the mean over the replications. Every measure is given for all calls.
    """

    numerator: tuple[Total, ...]
    denominator: tuple[Total, ...] = ()
    is_share: bool = False  # its interval is clipped to [0, 1]
    of_callers: bool = True  # it is given for each type and period
    of_agents: bool = False  # it is given for each pool and line

    def ratio(self, totals: Floats) -> Ratio:
        """Pick the two sums from `totals`, whose last axis is indexed by `Total`."""
        numerator = _sum_of(totals, self.numerator)
        return Ratio(
            numerator, _sum_of(totals, self.denominator) if self.denominator else np.ones(numerator.shape)
        )

    def estimate(self, totals: Floats) -> Intervals:
        """Estimate the measure for each group, from totals by replication, group and `Total`."""
        return estimate(self.ratio(totals), most=1 if self.is_share else np.inf)


_ARRIVED, _SERVED = (Total.ARRIVED,), (Total.SERVED,)

# In the order in which tables and JSON give them.
MEASURES = {
    "arrived": Measure(_ARRIVED),
    "served": Measure(_SERVED, of_agents=True),
    "abandoned": Measure((Total.ABANDONED,)),
    "blocked": Measure((Total.BLOCKED,)),
    "unfinished": Measure((Total.UNFINISHED,)),
    "p_abandon": Measure((Total.ABANDONED,), _ARRIVED, is_share=True),
    "p_block": Measure((Total.BLOCKED,), _ARRIVED, is_share=True),
    "cut_off": Measure((Total.CUT_OFF,)),
    "timed_out": Measure((Total.TIMED_OUT,)),
    "called_back": Measure((Total.CALLED_BACK,)),
    "returned": Measure((Total.RETURNED,)),
    "mean_wait": Measure((Total.WAIT,), _SERVED, of_agents=True),
    "p95_wait": Measure((Total.P95_WAIT,), (Total.HAS_SERVED,), of_agents=True),
    "p_wait": Measure((Total.DELAYED,), _ARRIVED, is_share=True, of_agents=True),
    "service_level": Measure((Total.IN_TIME,), _ARRIVED, is_share=True, of_agents=True),
    "payoff": Measure((Total.PAYOFF,), of_agents=True),
    "payoff_per_call": Measure((Total.PAYOFF,), _SERVED, is_share=True, of_agents=True),
    "service_level_of_served": Measure((Total.IN_TIME,), _SERVED, is_share=True),
    "service_level_without_early_abandons": Measure(
        (Total.IN_TIME,), (Total.SERVED, Total.LONG_ABANDONS), is_share=True
    ),
    "service_level_with_early_abandons": Measure(
        (Total.IN_TIME, Total.SHORT_ABANDONS), _ARRIVED, is_share=True
    ),
    "mean_in_system": Measure((Total.TIME_IN_SYSTEM,), (Total.SPAN,), of_agents=True),
    "mean_queue": Measure((Total.TIME_IN_QUEUE,), (Total.SPAN,)),
    "cost": Measure((Total.COST,), (Total.SPAN,), of_agents=True),
    "occupancy": Measure((Total.BUSY,), (Total.STAFFED,), is_share=True, of_callers=False, of_agents=True),
}
OF_CALLERS = tuple(name for name, measure in MEASURES.items() if measure.of_callers)
OF_AGENTS = tuple(name for name, measure in MEASURES.items() if measure.of_agents)
SERVICE_LEVELS = tuple(name for name in MEASURES if name.startswith("service_level"))


def estimate_all(totals: Floats) -> Floats:
    """Estimate all `MEASURES` from totals by replication, group and `Total`.

    The result is indexed by group and measure, and holds the mean and the two ends of its interval.
    """
    ratios = [measure.ratio(totals) for measure in MEASURES.values()]
    numerator, denominator = (np.stack(parts, axis=1) for parts in zip(*ratios, strict=True))
    most = np.array([[1 if measure.is_share else np.inf] for measure in MEASURES.values()])
    return np.transpose(estimate(Ratio(numerator, denominator), most))


def _sum_of(totals: Floats, columns: tuple[Total, ...]) -> Floats:
    first, *others = (totals[..., column] for column in columns)
    return sum(others, first)

"""The measures, each as a ratio of two figures that every replication gives."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.metrics.groups import Groups
from skillsim.metrics.intervals import Ratio
from skillsim.metrics.tally import Tally, Total
from skillsim.metrics.waits import describe_waits

_COUNTS = {
    "arrived": Total.ARRIVED,
    "served": Total.SERVED,
    "abandoned": Total.ABANDONED,
    "blocked": Total.BLOCKED,
    "unfinished": Total.UNFINISHED,
    "cut_off": Total.CUT_OFF,
    "returned": Total.RETURNED,
    "payoff": Total.PAYOFF,
}
_RATIOS = {
    "mean_wait": (Total.WAIT, Total.SERVED),
    "p_wait": (Total.DELAYED, Total.ARRIVED),
    "p_abandon": (Total.ABANDONED, Total.ARRIVED),
    "p_block": (Total.BLOCKED, Total.ARRIVED),
    "service_level": (Total.IN_TIME, Total.ARRIVED),
    "service_level_of_served": (Total.IN_TIME, Total.SERVED),
    "payoff_per_call": (Total.PAYOFF, Total.SERVED),
    "mean_in_system": (Total.PRESENCE, Total.SPAN),
    "cost": (Total.COST, Total.SPAN),
    "occupancy": (Total.BUSY, Total.STAFFED),
}
SERVICE_LEVELS = (
    "service_level",
    "service_level_of_served",
    "service_level_without_early_abandons",
    "service_level_with_early_abandons",
)
SHARES = frozenset({"p_wait", "p_abandon", "p_block", "payoff_per_call", "occupancy", *SERVICE_LEVELS})

_WAITING = ("mean_wait", "p95_wait", "p_wait", "service_level", "payoff", "payoff_per_call")
_OUTCOMES = ("arrived", "served", "abandoned", "blocked", "unfinished", "p_abandon", "p_block")
OF_CALLERS = (*_OUTCOMES, "cut_off", "returned", *_WAITING, *SERVICE_LEVELS[1:], "mean_in_system", "cost")
OF_AGENTS = ("served", *_WAITING, "mean_in_system", "cost", "occupancy")
OVERALL = (*OF_CALLERS, "occupancy")


class Summary(NamedTuple):
    """All that is kept of one policy's replication. Its size does not depend on the number of calls."""

    totals: Floats
    p95_wait: Floats
    waits_above: Ints


def summarise(tally: Tally, groups: Groups) -> Summary:
    return Summary(tally.totals, *describe_waits(tally.waits, tally.totals[:, Total.SERVED], groups))


def measure(replications: list[Summary]) -> dict[str, Ratio]:
    """Every measure, by replication and group."""
    totals = np.array([summary.totals for summary in replications])
    percentiles = np.array([summary.p95_wait for summary in replications])
    in_time, early = totals[..., Total.IN_TIME], totals[..., Total.GAVE_UP_EARLY]
    served_or_late = totals[..., Total.SERVED] + totals[..., Total.ABANDONED] - early
    return {
        **{name: Ratio(totals[..., total], np.ones(percentiles.shape)) for name, total in _COUNTS.items()},
        **{name: Ratio(totals[..., above], totals[..., below]) for name, (above, below) in _RATIOS.items()},
        "service_level_without_early_abandons": Ratio(in_time, served_or_late),
        "service_level_with_early_abandons": Ratio(in_time + early, totals[..., Total.ARRIVED]),
        "p95_wait": Ratio(percentiles, np.minimum(totals[..., Total.SERVED], 1)),
    }

"""Each line's service times and payoff, from all the served calls of a log."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats

# A line with fewer calls borrows its type's service times. A broader mean weighs as this many calls.
_ENOUGH_CALLS = 20


class LineFigures(NamedTuple):
    service: Floats  # in order
    payoff: float


def line_figures(served: pd.DataFrame, lines: list[tuple[str, str]]) -> dict[tuple[str, str], LineFigures]:
    """By type and pool. A line's payoff is drawn towards its type's, and that towards the mean of all."""
    service, payoff = served["service"].to_numpy(), served["payoff"].to_numpy()
    of_type, of_line = served.groupby("type").indices, served.groupby(["type", "pool"]).indices
    overall, none = 1.0 if np.isnan(payoff).all() else float(np.nanmean(payoff)), np.zeros(0, dtype=int)
    type_payoff = {name: _drawn_towards(overall, payoff[rows]) for name, rows in of_type.items()}
    figures = {}
    for name, pool in lines:
        rows = of_line.get((name, pool), none)
        sample = service[rows if len(rows) >= _ENOUGH_CALLS else of_type.get(name, slice(None))]
        figures[name, pool] = LineFigures(
            np.sort(sample), _drawn_towards(type_payoff.get(name, overall), payoff[rows])
        )
    return figures


def evenly_chosen(ordered: Floats, most: int) -> tuple[float, ...]:
    """All the values, or that many at even steps of rank."""
    count = min(len(ordered), most)
    return tuple(ordered[((np.arange(count) + 0.5) * len(ordered) / count).astype(int)].tolist())


def hourly_pace(arrival: Floats, service: Floats, usual: Floats) -> tuple[float, ...]:
    """How long a day's calls took in each hour against their lines' means, drawn towards the day's."""
    if not len(arrival):
        return (1.0,)
    took, expected = (np.bincount((arrival // 3600).astype(int), times) for times in (service, usual))
    weight = _ENOUGH_CALLS * service.mean()
    pace = (service.sum() + weight) / (usual.sum() + weight)
    return tuple(((took + weight * pace) / (expected + weight)).tolist())


def _drawn_towards(mean: float, payoffs: Floats) -> float:
    return float((np.nansum(payoffs) + _ENOUGH_CALLS * mean) / (np.sum(~np.isnan(payoffs)) + _ENOUGH_CALLS))

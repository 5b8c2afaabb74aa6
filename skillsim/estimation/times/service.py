"""Estimates service times and payoffs from served calls."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats, Ints

Line = tuple[str, str]  # a type and a pool

MOST_SERVICE_TIMES = 4000  # that a scenario keeps for one line

# A line with fewer calls borrows its type's service times. In a shrunk mean, the broader mean has the
# weight of this many calls.
ENOUGH_CALLS = 20


class ServiceEstimate(NamedTuple):
    """How long some calls take, and how often they succeed."""

    times: Floats  # seconds, sorted
    payoff: float


class ServiceEstimates(NamedTuple):
    """The estimates for each line, and the broader ones that stand in for a line that was never seen."""

    by_line: dict[Line, ServiceEstimate]
    by_type: dict[str, ServiceEstimate]
    overall: ServiceEstimate

    def of(self, line: Line) -> ServiceEstimate:
        """Return the line's own estimate, or else that of its type, or else that of all calls."""
        return self.by_line.get(line) or self.by_type.get(line[0]) or self.overall


def estimate_service(served: pd.DataFrame, skill_lines: list[Line]) -> ServiceEstimates:
    """Estimate every line that is a skill or has a call in `served`, which needs a `pool` column.

    A line's payoff is shrunk towards its type's, and that towards the mean of all calls.
    """
    times, payoffs = served["service"].to_numpy(), served["payoff"].to_numpy()
    overall = ServiceEstimate(np.sort(times), 1.0 if np.isnan(payoffs).all() else float(np.nanmean(payoffs)))
    by_type = {
        str(name): ServiceEstimate(np.sort(times[rows]), _shrunk_mean(payoffs[rows], overall.payoff))
        for name, rows in served.groupby("type").indices.items()
    }
    rows_of_line: dict[Line, Ints] = dict.fromkeys(skill_lines, np.zeros(0, dtype=int))
    rows_of_line.update(served.groupby(["type", "pool"]).indices)  # type: ignore[arg-type]
    by_line = {}
    for (name, pool), rows in rows_of_line.items():
        of_type = by_type.get(name, overall)
        by_line[name, pool] = ServiceEstimate(
            np.sort(times[rows]) if len(rows) >= ENOUGH_CALLS else of_type.times,
            _shrunk_mean(payoffs[rows], of_type.payoff),
        )
    return ServiceEstimates(by_line, by_type, overall)


def evenly_chosen(ordered: Floats, most: int) -> tuple[float, ...]:
    """Return `most` of the sorted values at even steps of rank, or all of them if there are no more."""
    count = min(len(ordered), most)
    return tuple(ordered[((np.arange(count) + 0.5) * len(ordered) / count).astype(int)].tolist())


def hourly_service_factor(
    arrival: Floats, service: Floats, line_mean: Floats, share: float = 1
) -> tuple[float, ...]:
    """Return, for each hour of one day, how long its calls took relative to their lines' means.

    The arguments have a value in seconds for each served call, with `arrival` counted from midnight. Each
    hour's ratio is shrunk towards the day's, and the day's towards 1. Only `share` of the hours' spread
    around the day's is kept. The day's own is kept whole: it has many calls, and sets the day's load.
    """
    if not len(arrival):
        return (1.0,)
    hour = (arrival // 3600).astype(int)
    actual, expected = np.bincount(hour, service), np.bincount(hour, line_mean)
    weight = ENOUGH_CALLS * service.mean()
    of_day = (service.sum() + weight) / (line_mean.sum() + weight)
    return tuple((of_day + share * (actual - of_day * expected) / (expected + weight)).tolist())


def signal_share(hour: Ints, service: Floats, line_mean: Floats) -> float:
    """Return the share, from 0 to 1, of the hourly service factors' spread that chance does not explain.

    A replay draws its service times anew, so factors that kept their chance spread would count it twice, and
    make a busy center's waits too long. The arguments are by served call, with a number for each day's hour.
    """
    _, hour, calls = np.unique(hour, return_inverse=True, return_counts=True)
    residual = service - line_mean
    between = np.sum(np.bincount(hour, residual) ** 2 / calls)
    if len(calls) == len(service) or not between:
        return 1.0
    chance = (residual @ residual - between) / (len(service) - len(calls)) * len(calls)
    # The factors are already shrunk, as if each hour had `ENOUGH_CALLS` more calls.
    kept = np.mean((calls / (calls + ENOUGH_CALLS)) ** 2)
    return float(np.sqrt(np.clip((1 - chance / between) / kept, 0, 1)))


def _shrunk_mean(values: Floats, prior: float) -> float:
    """Return the mean of the values that are not NaN, after adding `ENOUGH_CALLS` values of `prior`."""
    return float((np.nansum(values) + ENOUGH_CALLS * prior) / (np.sum(~np.isnan(values)) + ENOUGH_CALLS))

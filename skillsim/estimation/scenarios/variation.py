"""Estimates how much the balance of work and agents varies between days, and between periods of a day.

Rosters follow the weekday, so the variation of calls alone would overstate it. For each day and period take

    e = work / mean work of that period − agents / mean agents of that period.

Chance gives e a variance even if rates never vary. A simulation adds that itself, so it is taken out. What is
left is fitted, for periods k apart, as cov(k) = day + period × correlation ** k.
"""

from typing import NamedTuple

import numpy as np
import scipy

from skillsim._util.arrays import Floats

FEWEST_DAYS = 3

_CLEAR = 3  # standard errors; below this, the variation may be chance, and none is fitted
_CORRELATIONS = np.arange(0, 0.91, 0.05)
_MOST_LAGS = 12
_LEAST_SHARE = 0.1  # of the busiest period's work; in quieter periods, one call is a large share


class VariationEstimate(NamedTuple):
    """The variances of a factor for the day and of one for each period, and the latter's correlation."""

    day: float = 0.0
    period: float = 0.0
    correlation: float = 0.0


def estimate_variation(work: Floats, squares: Floats, agents: Floats) -> VariationEstimate:
    """Estimate the variation from three arrays by day (rows) and period.

    They hold the summed handle times of the calls that arrived, their summed squares, and the agents on duty.
    """
    days, mean_work, mean_agents = len(work), work.mean(axis=0), agents.mean(axis=0)
    used = (mean_work >= _LEAST_SHARE * mean_work.max()) & (mean_agents > 0)
    if days < FEWEST_DAYS or not used.any():
        return VariationEstimate()
    weight = np.where(used, mean_work, 0)
    mean_work, mean_agents = np.where(used, mean_work, 1), np.where(used, mean_agents, 1)
    imbalance = work / mean_work - agents / mean_agents
    chance = squares / mean_work**2 * (days - 1) / days

    excess = (imbalance**2 - chance) @ weight / weight.sum()
    # The error is that of a log without variation. The days' own spread would grow with what is sought.
    error = np.sqrt(2 * ((chance * weight / weight.sum()) ** 2).sum()) / days
    if excess.mean() <= _CLEAR * error:
        return VariationEstimate()
    covariances = {0: excess.mean()}
    for lag in range(1, min(_MOST_LAGS, len(weight))):
        if (pairs := np.sqrt(weight[lag:] * weight[:-lag])).any():
            covariances[lag] = (imbalance[:, lag:] * imbalance[:, :-lag]).mean(axis=0) @ pairs / pairs.sum()
    return _fitted(np.array([*covariances]), np.array([*covariances.values()]))


def _fitted(lags: Floats, covariances: Floats) -> VariationEstimate:
    weights = 1 / (1 + lags)  # neighbouring periods matter most to a queue
    fits = []
    for correlation in _CORRELATIONS:
        terms = np.column_stack([np.ones(len(lags)), correlation**lags])
        (day, period), error = scipy.optimize.nnls(terms * weights[:, None], covariances * weights)
        fits.append((error, VariationEstimate(float(day), float(period), round(float(correlation), 2))))
    return min(fits)[1]

"""Estimates patience from a log. A served call is censored: its patience was longer than its wait.

`scipy.stats` has both estimators, as `ecdf` and `weibull_min.fit`, and they agree with these. They are not
used because importing it takes most of a second, and its Weibull fit is over twenty times slower.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from skillsim.model.distributions import Distribution, Empirical, Exponential, Weibull

# With fewer callers than this still waiting, or fewer abandonments, an estimate is mostly noise.
_ENOUGH_CALLS = 20
_CLEAR_GAIN = 5.4  # in log-likelihood; with exponential patience, chance gives this once in 1,000

PatienceMethod = Callable[[pd.DataFrame], Distribution | None]  # from calls to seconds; None is no limit


class PatienceEstimates(NamedTuple):
    """The distributions of patience, in seconds. None means that callers never abandon."""

    by_type: dict[str, Distribution | None]  # only the types with enough abandoned calls
    overall: Distribution | None

    def of(self, call_type: str) -> Distribution | None:
        """Return the type's own estimate, or else that of all calls together."""
        return self.by_type.get(call_type, self.overall)


def estimate_patience(calls: pd.DataFrame, method: PatienceMethod) -> PatienceEstimates:
    """Apply `method` to all calls together, and to each type that has enough abandoned calls."""
    by_type = {
        str(name): method(of_type)
        for name, of_type in calls[["wait", "served"]].groupby(calls["type"])
        if (~of_type["served"]).sum() >= _ENOUGH_CALLS
    }
    return PatienceEstimates(by_type, method(calls))


def skip_patience(calls: pd.DataFrame) -> None:
    """Estimate nothing, for a model in which nobody abandons."""


def kaplan_meier(calls: pd.DataFrame, quantiles: int = 1000) -> Empirical | None:
    """Return the Kaplan–Meier estimate of patience as `quantiles` values, or None if nobody abandoned.

    The log says little of waits that few callers reached. From there on, the tail is exponential, with the
    rate that fits all these calls best: abandonments divided by the total time waited.
    """
    waits, abandoned = np.sort(calls["wait"].to_numpy()), calls.loc[~calls["served"], "wait"].to_numpy()
    if not len(abandoned):
        return None
    known_until = waits[-_ENOUGH_CALLS] if len(waits) >= _ENOUGH_CALLS else 0.0
    times, leaving = np.unique(abandoned[abandoned <= known_until], return_counts=True)
    still_waiting = len(waits) - np.searchsorted(waits, times)
    survival = np.cumprod(np.append(1, 1 - leaving / still_waiting))

    # Invert the survival function at evenly spaced shares.
    shares = 1 - (np.arange(quantiles) + 0.5) / quantiles
    beyond = shares < survival[-1]
    within = times[np.searchsorted(-survival[1:], -shares[~beyond])]
    tail = known_until + np.log(survival[-1] / shares[beyond]) * waits.sum() / len(abandoned)
    return Empirical(values=(*within.tolist(), *tail.tolist()))


def fit_patience(calls: pd.DataFrame) -> Distribution | None:
    """Fit an exponential distribution by maximum likelihood, or a Weibull one if that is clearly better.

    Returns None if nobody abandoned, or nobody waited.
    """
    waits, abandoned = calls["wait"].to_numpy(), ~calls["served"].to_numpy()
    if not (abandoned.any() and waits.any()):
        return None
    mean, count = waits.sum() / abandoned.sum(), abandoned.sum()
    scaled = np.where(abandoned, waits.clip(min=0.5), waits) / mean  # stamps are rounded to seconds

    def negative_log_likelihood(shape: float) -> float:
        """For the Weibull distribution with this shape and its best scale, up to a constant."""
        return count * math.log(np.sum(scaled**shape) / shape) - (shape - 1) * np.log(scaled[abandoned]).sum()

    shape = scipy.optimize.minimize_scalar(negative_log_likelihood, bounds=(0.3, 10), method="bounded").x
    if negative_log_likelihood(1) - negative_log_likelihood(shape) < _CLEAR_GAIN:
        return Exponential(mean=mean)
    scale = mean * (np.sum(scaled**shape) / count) ** (1 / shape)
    first, second = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
    return Weibull(mean=scale * first, scv=second / first**2 - 1)

"""Patience from a log, where a served call only shows that its patience was longer than its wait."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from skillsim.model.distributions import Distribution, Empirical, Exponential, Weibull

# With fewer callers than this still waiting, or fewer abandonments, an estimate is mostly noise.
_ENOUGH_CALLS = 20
_CLEAR_GAIN = 5.4  # in log-likelihood; an exponential law gives this much once in a thousand


def patience_by_type(
    calls: pd.DataFrame, estimate: Callable[[pd.DataFrame], Distribution | None]
) -> dict[str, Distribution | None]:
    """A type with few abandonments gets the estimate from all types together."""
    of_all = estimate(calls)
    return {
        str(name): estimate(of_type) if (~of_type["served"]).sum() >= _ENOUGH_CALLS else of_all
        for name, of_type in calls.groupby("type")
    }


def estimate_patience(calls: pd.DataFrame, quantiles: int = 1000) -> Empirical | None:
    """The Kaplan–Meier estimate; None if nobody gave up.

    The log says little of waits that few callers reached. From there on callers give up at the constant
    rate that fits the whole log best: abandonments over total time waited.
    """
    waits, gave_up = np.sort(calls["wait"].to_numpy()), calls.loc[~calls["served"], "wait"].to_numpy()
    if not len(gave_up):
        return None
    known_until = waits[-_ENOUGH_CALLS] if len(waits) >= _ENOUGH_CALLS else 0.0
    times, leaving = np.unique(gave_up[gave_up <= known_until], return_counts=True)
    still_waiting = len(waits) - np.searchsorted(waits, times)
    survival = np.cumprod(np.append(1, 1 - leaving / still_waiting))

    shares = 1 - (np.arange(quantiles) + 0.5) / quantiles
    beyond = shares < survival[-1]
    within = times[np.searchsorted(-survival[1:], -shares[~beyond])]
    tail = known_until + np.log(survival[-1] / shares[beyond]) * waits.sum() / len(gave_up)
    return Empirical(values=(*within.tolist(), *tail.tolist()))


def fit_patience(calls: pd.DataFrame) -> Distribution | None:
    """The most likely exponential law, or Weibull law where that is clearly more likely."""
    waits, gave_up = calls["wait"].to_numpy(), ~calls["served"].to_numpy()
    if not (gave_up.any() and waits.any()):
        return None
    mean, count = waits.sum() / gave_up.sum(), gave_up.sum()
    scaled = np.where(gave_up, waits.clip(min=0.5), waits) / mean  # stamps are rounded to seconds

    def misfit(shape: float) -> float:
        """Less the log-likelihood, at the best scale for this shape."""
        return count * math.log(np.sum(scaled**shape) / shape) - (shape - 1) * np.log(scaled[gave_up]).sum()

    shape = minimize_scalar(misfit, bounds=(0.3, 10), method="bounded").x
    if misfit(1) - misfit(shape) < _CLEAR_GAIN:
        return Exponential(mean=mean)
    scale = mean * (np.sum(scaled**shape) / count) ** (1 / shape)
    first, second = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
    return Weibull(mean=scale * first, scv=second / first**2 - 1)

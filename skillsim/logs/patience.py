"""Patience from a log, where a served call only shows that its patience was longer than its wait."""

import numpy as np
import pandas as pd

from skillsim.model.distributions import Empirical

_QUANTILES = 1000
# With fewer callers than this still waiting, or fewer abandonments, an estimate is mostly noise.
_ENOUGH_CALLS = 20


def patience_by_type(calls: pd.DataFrame) -> dict[str, Empirical | None]:
    """A type with few abandonments gets the estimate from all types together."""
    of_all = estimate_patience(calls)
    return {
        str(name): estimate_patience(of_type) if (~of_type["served"]).sum() >= _ENOUGH_CALLS else of_all
        for name, of_type in calls.groupby("type")
    }


def estimate_patience(calls: pd.DataFrame) -> Empirical | None:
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

    shares = 1 - (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    beyond = shares < survival[-1]
    within = times[np.searchsorted(-survival[1:], -shares[~beyond])]
    tail = known_until + np.log(survival[-1] / shares[beyond]) * waits.sum() / len(gave_up)
    return Empirical(values=(*within.tolist(), *tail.tolist()))

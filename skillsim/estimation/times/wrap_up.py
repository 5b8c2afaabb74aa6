"""Estimates wrap-up: the time after a call before its agent takes another. Few logs record all of it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.estimation.times.moments import Moments
from skillsim.estimation.times.ringing import Ringing
from skillsim.estimation.times.timeline import STAMP
from skillsim.model.distributions import Distribution, Fixed

ENOUGH_GAPS = 30

# An agent is on a break after staying away this many times the median, within these bounds in seconds.
_BREAK_AFTER, _BOUNDS = 10, (90, 900)
_EM_ROUNDS = 200
_ROUNDING_VARIANCE = STAMP**2 / 6


class WrapUp(NamedTuple):
    """The wrap-up beyond any that is logged, in seconds."""

    time: Moments = Moments()
    longest: float = _BOUNDS[0]  # an agent who stays away longer is on a break
    is_known: bool = False  # calls queued often enough to tell


class WholeWrapUp(NamedTuple):
    """The logged and the estimated wrap-up together, in seconds."""

    overall: Moments
    by_type: dict[str, Moments]  # only the types whose wrap-up is logged often enough

    def own_distribution(self, call_type: str) -> Distribution | None:
        """Return a type's own wrap-up, or None if that of all calls is to hold for it."""
        if call_type not in self.by_type:
            return None
        return self.by_type[call_type].distribution() or Fixed(value=0)


def whole_wrap_up(served: pd.DataFrame, unlogged: WrapUp) -> WholeWrapUp:
    """Add the wrap-up that the served calls record, if they do, to the estimate of the rest."""
    if "wrap_up" not in served:
        return WholeWrapUp(unlogged.time, {})

    def whole(logged: "pd.Series[float]") -> Moments:
        return unlogged.time.plus(Moments(float(logged.mean()), float(logged.to_numpy().var())))

    logged = served["wrap_up"].fillna(0)
    by_type = {
        str(name): whole(times) for name, times in logged.groupby(served["type"]) if len(times) >= ENOUGH_GAPS
    }
    return WholeWrapUp(whole(logged), by_type if len(by_type) > 1 else {})


def wrap_up_from_gaps(rows: pd.DataFrame, ringing: Ringing) -> WrapUp:
    """Estimate wrap-up from the `agent_rows` of a log that names its agents.

    The time from the end of a call until its agent could answer another is wrap-up and ringing together. It
    is seen exactly if the next call came from the queue, and otherwise lies between two bounds. Using only
    the exact ones would favour long wrap-ups, during which a queue has time to form. So this is Turnbull's
    (1976) estimate for interval-censored data, on whole seconds.
    """
    follows_a_call = rows["is_call"] & rows["is_call"].groupby(rows["agent"]).shift(fill_value=False)
    gaps = rows[follows_a_call & (rows["begin"] - rows["last_end"] >= -STAMP)]
    length, is_exact = (gaps["begin"] - gaps["last_end"]).round().clip(lower=0), gaps["was_queued"].to_numpy()
    seen = length[is_exact & (length < _BOUNDS[1])]
    if len(seen) < ENOUGH_GAPS:
        return WrapUp()
    longest = float(np.clip(_BREAK_AFTER * (seen.median() - ringing.time.mean), *_BOUNDS))
    beyond = int(max(longest + ringing.time.mean, seen.median())) + 1  # this last bin holds the breaks
    upper = length.clip(upper=beyond).to_numpy(dtype=int)
    lower = (gaps["backlog_until"] - gaps["last_end"]).round().clip(0, upper).to_numpy(dtype=int)
    chances = _turnbull(np.where(is_exact, upper, lower), upper, beyond + 1)[:beyond]
    return WrapUp(without_ringing(np.arange(beyond), chances, ringing), longest, is_known=True)


def without_ringing(times: Floats, chances: Floats, ringing: Ringing) -> Moments:
    """Return the moments of wrap-up alone, from the distribution of wrap-up and ringing together."""
    mean = float(np.average(times, weights=chances))
    together = Moments(mean, float(np.average((times - mean) ** 2, weights=chances)))
    return together.minus(ringing.time.plus(Moments(0, _ROUNDING_VARIANCE)))


def _turnbull(lower: Floats, upper: Floats, bins: int) -> Floats:
    """Return the most likely chance of each bin, given values that each lie from `lower` to `upper`."""
    pairs, counts = np.unique(lower * bins + upper, return_counts=True)
    first, after = pairs // bins, pairs % bins + 1
    chances = np.full(bins, 1 / bins)
    for _ in range(_EM_ROUNDS):
        cumulative = np.append(0, chances.cumsum())
        weights = counts / (cumulative[after] - cumulative[first]).clip(min=1e-12)
        covering = np.bincount(first, weights, bins + 1) - np.bincount(after, weights, bins + 1)
        chances = chances * covering.cumsum()[:bins].clip(min=0) / counts.sum()
    return chances

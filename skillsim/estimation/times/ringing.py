"""Estimates how long phones ring, from the waits of calls that surely found an idle agent."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags
from skillsim.estimation.times.laws import slice_means
from skillsim.estimation.times.moments import Moments
from skillsim.estimation.times.timeline import STAMP, talking, under_way
from skillsim.model.distributions import Distribution, Empirical

_WINDOW = 1800  # seconds; agents who talk both in the window before a call and in the one after are on duty
_CALMEST_SHARE = 0.1  # of the calls, by how many of those agents had no call
_ENOUGH_CALLS = 30
# A wait this many times as far above the median as the lower quartile is below it was spent in the queue.
# Only the lower half is used, since such waits may be many. It keeps 99.5% of exponential ringing.
_FENCE = 12
_MARGIN = 1.5  # other calls may have rung longer than any of the calm ones did
_ROUNDING_VARIANCE = STAMP**2 / 6  # of the difference of two rounded stamps
_USUAL_LONGEST_RING = 5.0
_SHORT_RING, _SLICES = 3.0, 40


class Ringing(NamedTuple):
    """How long a phone rings before an agent answers, in seconds."""

    time: Moments = Moments()
    longest: float = _USUAL_LONGEST_RING  # a call that waited longer was surely in the queue
    callers_hang_up: bool = True  # while it rings
    is_known: bool = False  # the log had enough calls to tell
    seen: tuple[float, ...] = ()  # the means of equally large slices of the times

    def distribution(self) -> Distribution | None:
        """Return the time as a scenario has it. A long one keeps its shape, which sets the service level."""
        if self.time.mean < _SHORT_RING:
            return self.time.distribution()
        # A logged wait of 20 s is not below 20 s, and must not become so when it is converted and rounded.
        return Empirical(values=tuple(time + STAMP / 100 for time in self.seen))


def estimate_ringing(calls: pd.DataFrame, delay: "pd.Series[float]") -> Ringing:
    """Estimate ringing from all the calls of a log. It needs no names of agents.

    `delay` has, for each served call, the seconds for which the routing held it back from its agent.
    """
    is_calm, served, wait = _arrived_when_calm(calls), calls["served"].to_numpy(), calls["wait"].to_numpy()
    waits = (wait - delay.reindex(calls.index).to_numpy())[is_calm & served]
    waits = waits[waits > -STAMP].clip(min=0)
    if len(waits) < _ENOUGH_CALLS:
        return Ringing()
    quartile, median = np.quantile(waits, [0.25, 0.5])
    rings = waits[waits <= median + _FENCE * (median - quartile) + STAMP]
    longest = _MARGIN * rings.max() + STAMP
    if rings.mean() < STAMP / 2:
        return Ringing(longest=longest, is_known=True)

    # Compare the rate of hang-ups in the first seconds of calm calls, which rang, with that of other calls.
    # If callers never hang up on a ringing phone, the calm ones have next to none.
    early, time_waited = ~served & (wait <= longest), np.minimum(wait, longest)
    expected = early[~is_calm].sum() * time_waited[is_calm].sum() / max(time_waited[~is_calm].sum(), STAMP)
    hang_up = early[is_calm].sum() >= expected / 3
    time = Moments(rings.mean(), max(rings.var() - _ROUNDING_VARIANCE, 0))
    return Ringing(time, longest, bool(hang_up), True, tuple(slice_means(np.sort(rings), _SLICES).tolist()))


def _arrived_when_calm(calls: pd.DataFrame) -> Flags:
    """Mark the calls that arrived when the most agents were surely on duty and had no call.

    The choice does not look at a call's own wait, which would favour short rings.
    """
    arrival, served = calls["arrival"].to_numpy(), calls[calls["served"]]
    answer = np.sort(served["arrival"] + served["wait"])
    window = ((arrival - arrival[0]) // _WINDOW).astype(int) + 1
    most_talking = np.zeros(window[-1] + 2)
    window_of_answer = ((answer - arrival[0]) // _WINDOW + 1).astype(int).clip(max=window[-1] + 1)
    np.maximum.at(most_talking, window_of_answer, talking(served, answer))
    on_duty = np.minimum(most_talking[window - 1], most_talking[window + 1])

    leaving = arrival + calls["wait"].to_numpy() + calls["service"].fillna(0).to_numpy()
    spare = on_duty - (under_way(arrival, leaving, arrival) - (leaving > arrival))
    share = max(_CALMEST_SHARE, min(4 * _ENOUGH_CALLS / len(calls), 1))
    return spare >= max(np.quantile(spare, 1 - share), 1)

"""What a log shows of the state of its center at any moment: who was talking, and whether calls queued."""

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats, Ints

STAMP = 1.0  # seconds; logs round their times, so two moments this close may be in either order

_CLOSED_AFTER = 2 * 3600  # without a call for this long, the center has closed


def under_way(begins: Floats, ends: Floats, times: Floats) -> Ints:
    """Count, at each of `times`, the intervals that have begun and not yet ended."""
    return np.sort(begins).searchsorted(times, side="right") - np.sort(ends).searchsorted(times, side="right")


def talking(served: pd.DataFrame, times: Floats) -> Ints:
    """Count the calls in service at each time. Two that seem to overlap by a stamp's rounding count once."""
    answer = (served["arrival"] + served["wait"]).to_numpy()
    return under_way(answer, answer + (served["service"].to_numpy() - STAMP).clip(min=0), times)


def last_backlog(calls: pd.DataFrame, longest_ring: float, times: Floats) -> Floats:
    """Return the latest moment, up to each of `times`, at which one of `calls` was surely in the queue.

    `calls` are in order of arrival. One was in the queue from its arrival until at least `longest_ring`
    before its wait ended. Where none had been yet, the result is minus infinity.
    """
    arrival, wait = calls["arrival"].to_numpy(), calls["wait"].to_numpy()
    arrival, wait = arrival[wait > longest_ring], wait[wait > longest_ring]
    queued_until = np.maximum.accumulate(np.append(-np.inf, arrival + wait - longest_ring))
    return np.minimum(queued_until[arrival.searchsorted(times)], times)


def opening_hours(calls: pd.DataFrame, step: float) -> tuple[Floats, Floats]:
    """Return when each stretch of calls begins and ends, widened to whole steps."""
    arrival = calls["arrival"].to_numpy()
    pauses = np.flatnonzero(np.diff(arrival) > _CLOSED_AFTER)
    first, last = arrival[np.append(0, pauses + 1)], arrival[np.append(pauses, -1)]
    return first // step * step, (last // step + 1) * step

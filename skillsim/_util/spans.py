"""Spans of time, as an array with a row (from, until) for each."""

import numpy as np

from skillsim._util.arrays import Flags, Floats


def within(spans: Floats, times: Floats) -> Flags:
    """Mark the times that lie in one of the spans, which may overlap."""
    begun, ended = (np.sort(edges).searchsorted(times, side="right") for edges in spans.T)
    return np.asarray(begun > ended)

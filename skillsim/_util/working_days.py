"""What "a day" means in a report."""

from collections.abc import Mapping

import numpy as np

_QUIET = 0.6  # of the upper quartile of the days' calls


def working_days(calls: Mapping[str, float]) -> float:
    """Return the number by which to divide a log's total to get that of a working day. `calls` are by day.

    A quiet day, such as a Saturday, counts by its share of a working day's calls.
    """
    counts = np.array(list(calls.values()), dtype=float)
    if not counts.any():
        return 1.0
    return float(counts.sum() / counts[(counts > 0) & (counts >= _QUIET * np.quantile(counts, 0.75))].mean())

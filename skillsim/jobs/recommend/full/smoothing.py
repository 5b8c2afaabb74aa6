"""Takes the noise out of the search's results, by a Gaussian-process regression on all the rules tried.

One short simulation says little about a rule. But like weights give like results, so together hundreds of
them say much more than each alone.
"""

from collections.abc import Callable

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.jobs.recommend import tuning

_NOISE_RATIOS = np.geomspace(1e-3, 100, 16)


def smoothed(points: Floats, results: Floats, group: int) -> Callable[[Floats], Floats]:
    """Return a function that predicts each column of `results` for rows of weights.

    The rows come in groups of `group`, which met the same callers. So their errors have a common part, which
    is taken to be as large as each one's own.
    """
    count, mean = len(points), results.mean(axis=0)
    whiten = np.eye(count) - np.kron(
        np.eye(count // group), np.full((group, group), (1 - (1 + group) ** -0.5) / group)
    )
    variances, axes = np.linalg.eigh(whiten @ _kernel(points, points) @ whiten)
    along = axes.T @ whiten @ (results - mean)
    # Each column gets the share of noise that makes it most likely.
    spreads = variances.clip(min=0) + _NOISE_RATIOS[:, None]
    costs = count * np.log((1 / spreads) @ along**2 + 1e-300) + np.log(spreads).sum(axis=1, keepdims=True)
    factors = whiten @ axes @ (along / spreads[costs.argmin(axis=0)].T)
    return lambda new: mean + _kernel(new, points) @ factors


def _kernel(first: Floats, second: Floats) -> Floats:
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return np.exp(-squares / (2 * tuning.SMOOTHING_REACH**2))

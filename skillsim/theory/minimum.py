"""Minimising a convex function of one variable on an interval."""

from collections.abc import Callable

import scipy


def argmin_on(function: Callable[[float], float], end: float) -> float:
    """Return the point from 0 to `end` at which the function is least.

    SciPy's search never tries the two ends, so they are compared with its answer.
    """
    inside = scipy.optimize.minimize_scalar(
        function, bounds=(0, end), method="bounded", options={"xatol": 1e-12 * end}
    ).x
    return float(min((0.0, end, inside), key=function))

"""The least value of a convex function on an interval."""

from collections.abc import Callable

from scipy.optimize import minimize_scalar


def least_on(function: Callable[[float], float], end: float) -> float:
    """Where the function is least from 0 to `end`. The search never tries the ends, so they are added."""
    inside = minimize_scalar(function, bounds=(0, end), method="bounded", options={"xatol": 1e-12 * end}).x
    return float(min((0.0, end, inside), key=function))

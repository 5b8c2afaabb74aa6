"""The average cost and relative value function of a birth–death chain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.theory.checks import finite_row


class ValueFunction(NamedTuple):
    """The long-run cost and relative value function of a queue whose state x is its number of calls.

    With cost rates c and transition rates q, the cost g and the values V solve

        g = c(x) + Σ_y q(x, y) (V(y) − V(x)),   V(0) = 0

    Attributes
    ----------
    cost
        g, the long-run average cost for each unit of time.
    increments
        V(x + 1) − V(x) for x = 0, 1, …: what one more call costs, now and later.
    """

    cost: float
    increments: Floats

    @property
    def values(self) -> Floats:
        """V(x) for x = 0, 1, …: the extra total cost of starting with x calls, and not with none."""
        return np.append(0, np.cumsum(self.increments))


def birth_death(births: ArrayLike, deaths: ArrayLike, costs: ArrayLike) -> ValueFunction:
    """Compute the long-run cost and value function of a birth–death chain on the states 0 to N.

    For an infinite chain, choose an N that it hardly ever reaches.

    Parameters
    ----------
    births
        N rates of 0 or more. `births[x]` is the rate from state x to x + 1.
    deaths
        N rates above 0. `deaths[x]` is the rate from state x + 1 to x.
    costs
        N + 1 numbers. `costs[x]` is the cost for each unit of time in state x.

    Returns
    -------
    ValueFunction
        The cost, and the values of the states 0 to N.

    Raises
    ------
    InputError
        If a number is invalid, the lengths do not match, or the values are too large for a float.
    """
    births, deaths = finite_row("births", births, 0), finite_row("deaths", deaths, 0)
    costs = finite_row("costs", costs)
    if not len(births) == len(deaths) == len(costs) - 1:
        found = f"not {len(births)} and {len(deaths)}"
        raise InputError(f"{len(costs)} states need {len(costs) - 1} births and as many deaths, {found}")
    if not deaths.all():
        raise InputError(f"deaths[{deaths.argmin()}]: must be above 0, or the chain may never come back")

    law = np.exp(log_stationary_law(births, deaths))
    cost = float(law @ costs)
    # A recursion damps rounding errors while it moves towards the likely states, and amplifies them beyond.
    # So one runs up from state 0 and one down from state N, and they meet at the median.
    median = min(int(np.searchsorted(law.cumsum(), 0.5)), len(births))
    up, down, excess = [*births.tolist(), 0.0], [0.0, *deaths.tolist()], (costs - cost).tolist()
    steps = [0.0] * len(costs)  # the last stays 0, and stands for the step below 0 and the one above N
    for x in range(median):
        steps[x] = (down[x] * steps[x - 1] - excess[x]) / up[x]
    for x in range(len(births), median, -1):
        steps[x - 1] = (up[x] * steps[x] + excess[x]) / down[x]
    if not np.isfinite(steps).all():
        raise InputError("the relative values overflow: the chain has parts that hardly ever meet")
    return ValueFunction(cost, np.array(steps[:-1]))


def log_stationary_law(births: Floats, deaths: Floats) -> Floats:
    """Return the logarithm of each state's stationary probability, for rates as in `birth_death`."""
    with np.errstate(divide="ignore"):
        weights = np.append(0, np.cumsum(np.log(births / deaths)))
    weights -= weights.max()
    return weights - np.log(np.exp(weights).sum())

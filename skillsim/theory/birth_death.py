"""The average cost and relative value function of a birth–death chain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.theory.checks import finite_row


class ValueFunction(NamedTuple):
    """The solution of g = c(x) + Σ q(x, y) (V(y) − V(x)) with V(0) = 0.

    cost: g, the long-run cost for each unit of time.
    increments: V(x + 1) − V(x) from x = 0 on: what one more call costs, now and later.
    """

    cost: float
    increments: Floats

    @property
    def values(self) -> Floats:
        return np.append(0, np.cumsum(self.increments))


def birth_death(births: ArrayLike, deaths: ArrayLike, costs: ArrayLike) -> ValueFunction:
    """A chain on the states 0 to N. Cut an endless one off where it is hardly ever found.

    births[x] is the rate from x to x + 1, deaths[x] the rate from x + 1 to x, and costs[x] the cost rate.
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
    # Each recursion damps rounding errors on its way towards the bulk of the law, and blows them up after.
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
    with np.errstate(divide="ignore"):
        weights = np.append(0, np.cumsum(np.log(births / deaths)))
    weights -= weights.max()
    return weights - np.log(np.exp(weights).sum())

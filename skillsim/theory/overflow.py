"""Overflow routing in a loss system, with every overflow taken as an independent Poisson stream.

Pools with equally many skills form a level. A call tries one pool on each level, from the fewest skills to
the most. Within a level, calls are split so that the pools' loads are as equal as they can be.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from skillsim._util.arrays import Floats, Ints
from skillsim.theory.erlang import loss_ratios


class Overflow(NamedTuple):
    """The flows under overflow routing. `ratios` is by pool, and the other fields are by line."""

    level: Ints  # the number of skills of the line's pool
    share: Floats  # the line's share of its type's calls that reach the level
    flow: Floats  # the rate of calls offered
    lost_later: Floats  # the chance that a call that overflows finds no agent on a later level
    ratios: list[Floats]  # B(agents) / B(x): the overflows that follow from one more call on top of x

    def overflow_cost(self, line_pool: Ints, loss_cost: Floats | float = 1.0) -> Floats:
        """Return the expected cost of one overflow from each pool, given the cost of a loss by line."""
        weight = self.flow + 1e-100
        return np.bincount(line_pool, weight * self.lost_later * loss_cost) / np.bincount(line_pool, weight)


def tie_breaks(line_pool: Ints) -> Floats:
    """Return a factor just above 1 for each pool's cost, so that ties go to fewer skills, then the first."""
    return 1 + 1e-6 * np.bincount(line_pool).argsort(kind="stable").argsort()


def overflow(line_type: Ints, line_pool: Ints, mean_service: Floats, rates: Floats, agents: Ints) -> Overflow:
    """Work out the flows, level by level. A pool with no agents gets no calls.

    `mean_service` is by line, the arrival `rates` are by type, and `agents` is by pool.
    """
    level, is_open = np.bincount(line_pool)[line_pool], agents[line_pool] > 0
    share, flow = np.zeros(len(level)), np.zeros(len(level))
    ratios: list[Floats] = [np.ones(1)] * len(agents)
    passes_on = {}  # for each level, the share of each type's calls that overflows from it
    for skills in np.unique(level[is_open]):
        lines = np.flatnonzero((level == skills) & is_open)
        types, pools = line_type[lines], line_pool[lines]
        share[lines] = _balanced_shares(types, pools, rates[types] * mean_service[lines] / agents[pools])
        flow[lines] = share[lines] * rates[types]
        loads = np.bincount(pools, flow[lines] * mean_service[lines])
        for pool in set(pools.tolist()):
            ratios[pool] = loss_ratios(agents[pool], loads[pool])
        blocked = np.bincount(types, share[lines] * [ratios[pool][0] for pool in pools], len(rates))
        passes_on[skills] = np.where(np.isin(np.arange(len(rates)), types), blocked, 1)
        rates = rates * passes_on[skills]
    later = (np.where(skills > level, passed[line_type], 1) for skills, passed in passes_on.items())
    return Overflow(level, share, flow, np.prod([np.ones(len(level)), *later], axis=0), ratios)


def _balanced_shares(types: Ints, pools: Ints, full_load: Floats) -> Floats:
    """Return each line's share of its type's calls, so that the pools' loads differ least in total.

    `full_load` is the load that a line would give its pool with all of the type's calls. If many splits are
    equally good, the result is the midpoint of two extreme ones.
    """
    (_, types), (_, pools) = np.unique(types, return_inverse=True), np.unique(pools, return_inverse=True)
    lines = np.arange(len(types))
    if len(lines) == types.max() + 1 or not full_load.any():
        return 1 / np.bincount(types)[types]
    loads = scipy.sparse.csr_array((full_load / full_load.max(), (pools, lines)))
    first, second = np.transpose(list(combinations(range(pools.max() + 1), 2)))
    gaps, slack = loads[first] - loads[second], scipy.sparse.eye_array(len(first))
    within = scipy.sparse.block_array([[gaps, -slack], [-gaps, -slack]])
    sum_to_one = scipy.sparse.csr_array(
        (np.ones(len(lines)), (types, lines)), (types.max() + 1, within.shape[1])
    )
    imbalance = np.append(np.zeros(len(lines)), np.ones(len(first)))

    def minimise(objective: Floats, max_imbalance: float) -> Floats:
        limits = np.append(np.zeros(within.shape[0]), max_imbalance)
        return scipy.optimize.linprog(
            objective,
            scipy.sparse.vstack([within, imbalance]),
            limits,
            sum_to_one,
            np.ones(sum_to_one.shape[0]),
        ).x

    least_imbalance = float(imbalance @ minimise(imbalance, 1e12)) + 1e-9
    # An irregular direction is perpendicular to no edge of the optimal set, so its two extremes are unique.
    direction = np.append(np.sin(1.0 + lines**2), np.zeros(len(first)))
    shares = (minimise(direction, least_imbalance) + minimise(-direction, least_imbalance))[lines].clip(min=0)
    return shares / np.bincount(types, shares)[types]

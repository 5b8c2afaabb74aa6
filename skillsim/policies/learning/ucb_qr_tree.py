"""The policy `ucb-qr-tree`, and the routing table that it makes from a rate plan."""

import math

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.allocation.rate_lp import LPInputs
from skillsim.engine.center import Center
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.learning.ucb_qr import UcbQr

# Ranks in the routing table. A child's rank has its payoff added, so the best child comes first.
_CHILD, _PARENT, _CLOSES_CYCLE = 2.0, 1.0, 0.0


class UcbQrTree(UcbQr):
    """Learn and plan as ucb-qr does, but keep one queue for each type and route along the plan's lines.

    The lines with planned flow join types and pools into trees, and each tree is rooted at its least loaded
    pool. All other lines are closed.

        a new call tries its child pools, and then its parent pool
        a free agent tries its child types, and then its parent type

    Among children, the highest payoff estimate θ̂ wins. A call is not tied to one pool while it waits, so
    waits are usually shorter than under `ucb-qr`, for about the same payoff.

    Parameters
    ----------
    episode, epsilon, penalty, objective, gamma, unit, anchor, min_load, max_load
        The settings of the rate plan, as for `ucb-qr`.
    alpha, beta, start_rate, known_lambda, known_mu
        The settings of the estimates, as for `ucb-qr`.

    References
    ----------
    van Kempen, Sanders, Sloothaak and Wolf, "Demonstration of effective UCB-based routing in skill-based
    queues on real-world data".
    """

    def table(self, view: View, flows: Floats, inputs: LPInputs) -> Ranked:
        return tree_table(view.center, flows, inputs)


def tree_table(center: Center, flows: Floats, inputs: LPInputs) -> Ranked:
    """Return the table that routes along the trees of a plan's `flows`, as `UcbQrTree` describes.

    Where service rates depend on the type, the lines with flow can form a cycle. The line that closes it
    stays open, at the lowest rank.
    """
    work = np.bincount(center.line_pool, flows * inputs.mean_service)
    load = np.divide(work, inputs.capacity, out=np.full(len(work), math.inf), where=inputs.capacity > 0)
    line_type, line_pool = center.line_type.tolist(), center.line_pool.tolist()
    in_use, payoff = (flows > 0).tolist(), inputs.payoff.tolist()
    on_arrival, on_free = [_CLOSES_CYCLE] * len(flows), [_CLOSES_CYCLE] * len(flows)

    placed_pools: set[int] = set()
    placed_types: set[int] = set()
    # Rounding keeps the solver's last digits from choosing among pools that are all full.
    for root in np.argsort(load.round(9), kind="stable").tolist():
        if root in placed_pools:
            continue
        placed_pools.add(root)
        tree = [root]
        for pool in tree:  # breadth first: the list grows as it is walked
            for down in center.lines_of_pool[pool]:
                if not in_use[down] or line_type[down] in placed_types:
                    continue
                placed_types.add(line_type[down])
                on_arrival[down], on_free[down] = _PARENT, _CHILD + payoff[down]
                for line in center.lines_of_type[line_type[down]]:
                    if in_use[line] and line_pool[line] not in placed_pools:
                        placed_pools.add(line_pool[line])
                        tree.append(line_pool[line])
                        on_arrival[line], on_free[line] = _CHILD + payoff[line], _PARENT
    return Ranked(on_arrival=on_arrival, on_free=on_free, least_wait=np.where(flows > 0, 0, math.inf))

import math

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.allocation.rate_lp import LPInputs
from skillsim.engine.center import Center
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.learning.ucb_qr import UcbQr

# A child's rank has its payoff added, so the best child comes first.
_CHILD, _PARENT, _CLOSES_CYCLE = 2.0, 1.0, 0.0


class UcbQrTree(UcbQr):
    """Learns as ucb-qr does, but keeps a queue for each type and routes along the plan's tree."""

    def table(self, view: View, flows: Floats, figures: LPInputs) -> Ranked:
        return tree_table(view.center, flows, figures)


def tree_table(center: Center, flows: Floats, figures: LPInputs) -> Ranked:
    """Open the lines with flow, and root each tree that they form at its least loaded pool.

    A call tries its child pools and then its parent pool; an agent tries its child types and then its
    parent type. Where service rates depend on the type the lines can form a cycle. The line that closes
    it stays open, at the lowest rank.
    """
    work = np.bincount(center.line_pool, flows * figures.mean_service)
    load = np.divide(work, figures.capacity, out=np.full(len(work), math.inf), where=figures.capacity > 0)
    line_type, line_pool = center.line_type.tolist(), center.line_pool.tolist()
    in_use, payoff = (flows > 0).tolist(), figures.payoff.tolist()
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

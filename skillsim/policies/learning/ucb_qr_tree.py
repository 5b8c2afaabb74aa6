"""The policy `ucb-qr-tree`, and the routing table that it makes from a rate plan."""

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.allocation.rate_lp import LPInputs
from skillsim.engine.center import Center
from skillsim.engine.compiled.run import Advance
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.learning.compiled_episodes import ALONG_TREES
from skillsim.policies.learning.flows import Forest, TreeRanks, fill_tree_ranks
from skillsim.policies.learning.ucb_qr import UcbQr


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
    episode, epsilon, penalty, objective, gamma, unit, anchor, min_load, max_load, solver, backlog
        The settings of the rate plan, as for `ucb-qr`.
    alpha, beta, start_rate, known_lambda, known_mu
        The settings of the estimates, as for `ucb-qr`.

    References
    ----------
    van Kempen, Sanders, Sloothaak and Wolf, "Demonstration of effective UCB-based routing in skill-based
    queues on real-world data".
    """

    def _advance_and_plan(self, view: View) -> Advance | None:
        if type(self) is not UcbQrTree:  # a subclass may plan in its own way
            return None
        return self._in_compiled_code(view, self._belief_sources(view), ALONG_TREES)

    def table(self, view: View, flows: Floats, inputs: LPInputs) -> Ranked:
        return tree_table(view.center, flows, inputs)


def tree_table(center: Center, flows: Floats, inputs: LPInputs) -> Ranked:
    """Return the table that routes along the trees of a plan's `flows`, as `UcbQrTree` describes.

    Where service rates depend on the type, the lines with flow can form a cycle. The line that closes it
    stays open, at the lowest rank.
    """
    ranks = TreeRanks(*np.empty((3, len(flows))))
    # Float copies always have the same Numba type, so the function is compiled only once.
    plan = (
        np.array(each, dtype=float) for each in (flows, inputs.payoff, inputs.mean_service, inputs.capacity)
    )
    fill_tree_ranks(ranks, Forest.of(center), *plan)
    return Ranked(ranks.on_arrival, ranks.on_free, least_wait=ranks.least_wait)

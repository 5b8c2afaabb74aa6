"""From a rate plan's flows to a routing table. Both engines run these compiled functions."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import compiled, inlined

# As its type's only flow this sends a line all of the type's calls, yet it is too small to count as load.
_TOKEN_FLOW = 1e-12
# A forecast decays towards 0 without reaching it. So a type counts as having no flow if it has less than one
# call in the episode, and its backlog is worth more than this many episodes.
_EPISODES_OF_BACKLOG = 100
# Ranks in a tree's routing table. A child's rank has its payoff added, so the best child comes first.
_CHILD, _PARENT, _CLOSES_CYCLE = 2.0, 1.0, 0.0


@compiled
def give_every_type_a_line(
    flows: Floats, payoff: Floats, line_type: Ints, line_pool: Ints, agents: Ints
) -> None:
    """Remove the flow to closed pools, and give a type without flow its best-paying open line, in place.

    Calls can arrive although none were forecast, and they need somewhere to go.
    """
    best, total = -1, 0.0
    for line in range(len(flows)):
        if agents[line_pool[line]] == 0:
            flows[line] = 0
        elif best < 0 or payoff[line] > payoff[best]:
            best = line
        total += flows[line]
        is_last_of_type = line + 1 == len(flows) or line_type[line + 1] != line_type[line]
        if is_last_of_type:
            if total == 0 and best >= 0:
                flows[best] = _TOKEN_FLOW
            best, total = -1, 0.0


@compiled
def share_backlogs(
    flows: Floats, waiting: Ints, work: Floats, line_type: Ints, line_pool: Ints, agents: Ints
) -> None:
    """Spread each type that has waiting calls but no flow over all its open pools, by their speed, in place.

    `work` is the lines' mean service time. The flows given are too small to count as load.
    """
    first, total = 0, 0.0
    for last in range(len(flows)):
        total += flows[last]
        if last + 1 == len(flows) or line_type[last + 1] != line_type[last]:
            if total < min(1.0, waiting[line_type[last]] / _EPISODES_OF_BACKLOG):
                for line in range(first, last + 1):
                    flows[line] = _TOKEN_FLOW * agents[line_pool[line]] / max(work[line], 1e-6)
            first, total = last + 1, 0.0


class Forest(NamedTuple):
    """The skill graph, with scratch space for finding the trees that a plan's lines form in it."""

    line_type: Ints
    line_pool: Ints
    in_use: Ints  # the lines with flow
    load: Floats  # by pool
    is_pool_placed: Flags
    is_type_placed: Flags
    tree: Ints  # the pools of one tree, breadth first

    @staticmethod
    def of(center: Center) -> "Forest":
        lines, pools, types = len(center.lines), len(center.pools), len(center.types)
        return Forest(
            center.line_type,
            center.line_pool,
            in_use=np.zeros(lines, dtype=np.int64),
            load=np.zeros(pools),
            is_pool_placed=np.zeros(pools, dtype=bool),
            is_type_placed=np.zeros(types, dtype=bool),
            tree=np.zeros(pools, dtype=np.int64),
        )


class TreeRanks(NamedTuple):
    """The fields of a `Ranked` table that `fill_tree_ranks` writes."""

    on_arrival: Floats
    on_free: Floats
    least_wait: Floats


@compiled
def fill_tree_ranks(
    ranks: TreeRanks, forest: Forest, flows: Floats, payoff: Floats, mean_service: Floats, capacity: Floats
) -> None:
    """Rank the lines with flow by their place in a tree that is rooted at its least loaded pool."""
    load, used = forest.load, 0
    load[:], forest.is_pool_placed[:], forest.is_type_placed[:] = 0.0, False, False
    for line in range(len(flows)):
        ranks.on_arrival[line] = ranks.on_free[line] = _CLOSES_CYCLE
        ranks.least_wait[line] = 0.0 if flows[line] > 0 else np.inf
        if flows[line] > 0:
            load[forest.line_pool[line]] += flows[line] * mean_service[line]
            forest.in_use[used], used = line, used + 1
    for pool in range(len(load)):
        # Rounding keeps the solver's last digits from choosing among pools that are all full.
        load[pool] = np.rint(load[pool] / capacity[pool] * 1e9) if capacity[pool] > 0 else np.inf
    in_use = forest.in_use[:used]
    root = _least_loaded_left(forest, in_use)
    while root >= 0:
        _rank_tree(ranks, forest, in_use, root, payoff)
        root = _least_loaded_left(forest, in_use)


@inlined
def _least_loaded_left(forest: Forest, in_use: Ints) -> int:
    """Return the first of the least loaded pools that have flow and are in no tree yet, or -1."""
    best = -1
    for line in in_use:
        pool = forest.line_pool[line]
        if not forest.is_pool_placed[pool] and (
            best < 0 or (forest.load[pool], pool) < (forest.load[best], best)
        ):
            best = pool
    return best


@inlined
def _rank_tree(ranks: TreeRanks, forest: Forest, in_use: Ints, root: int, payoff: Floats) -> None:
    line_type, line_pool = forest.line_type, forest.line_pool
    forest.tree[0], forest.is_pool_placed[root], walked, size = root, True, 0, 1
    while walked < size:
        for down in in_use:
            if line_pool[down] != forest.tree[walked] or forest.is_type_placed[line_type[down]]:
                continue
            forest.is_type_placed[line_type[down]] = True
            ranks.on_arrival[down], ranks.on_free[down] = _PARENT, _CHILD + payoff[down]
            for line in in_use:
                if line_type[line] == line_type[down] and not forest.is_pool_placed[line_pool[line]]:
                    forest.tree[size], forest.is_pool_placed[line_pool[line]] = line_pool[line], True
                    ranks.on_arrival[line], ranks.on_free[line] = _CHILD + payoff[line], _PARENT
                    size += 1
        walked += 1

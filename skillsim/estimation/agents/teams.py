"""Joins many small sets of skills into a few teams, without inventing skills."""

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints

_MOST_MISFIT, _MOST_FOR_A_TYPE = 0.03, 0.25
_SMALL_TYPE = 0.01  # of the calls; a smaller type may misfit


def join_into_teams(calls: pd.DataFrame, skill_set: Ints, is_enough: Floats, most: int) -> tuple[Ints, Flags]:
    """Return each agent's team, numbered from the busiest, and each team's skills by type.

    `calls` counts each agent's (row) calls by type, and `skill_set` numbers the agents' own sets of skills.
    Sets with a like mix of calls are joined by Ward's method. A team has a skill if at least half of its
    members served that type, and together they served `is_enough` of it.

    That can leave a rare type with no team. Then two agents who served such types form a team of their own,
    in which one member is half. If those pairs would take over half of the teams, the type goes to the team
    in which the greatest share served it.
    """
    counts = calls.to_numpy()
    pairs: list[list[int]] = []
    while True:
        team = _cluster(counts, skill_set, pairs, most)
        share = pd.DataFrame(counts > 0).groupby(team).mean().to_numpy()
        served = pd.DataFrame(counts).groupby(team).sum().to_numpy()
        has_skill = (share >= 0.5) & (served >= is_enough)
        has_skill[np.arange(len(served)), served.argmax(axis=1)] = True
        # A type that no team served often enough goes to the one that served most, of those that may have it.
        allowed = np.where(share >= 0.5, served, 0)
        for rare in np.flatnonzero(~has_skill.any(axis=0) & allowed.any(axis=0)):
            has_skill[allowed[:, rare].argmax(), rare] = True
        orphans = np.asarray(~has_skill.any(axis=0) & counts.any(axis=0))
        if not orphans.any() or len(pairs) >= most // 2:
            break
        pairs.append(_covering_pair(counts, orphans, pairs))

    size = np.bincount(team)
    for orphan in np.flatnonzero(~has_skill.any(axis=0)):
        has_skill[np.lexsort((size, -share[:, orphan]))[0], orphan] = True
    busiest_first = np.argsort(-served.sum(axis=1), kind="stable")
    return np.argsort(busiest_first)[team], has_skill[busiest_first]


def keeps_skills(counts: Ints, has_skill: Flags) -> bool:
    """Return whether teams lose or invent few skills. Both arguments are by agent (row) and type.

    A type's misfit is the share of its calls that were served without the skill, plus the share of the
    skilled agents, weighted by their calls, who never served it.
    """
    of_type, work = counts.sum(axis=0), counts.sum(axis=1, keepdims=True) * has_skill
    lost = (counts * ~has_skill).sum(axis=0) / of_type.clip(min=1)
    misfit = lost + (work * (counts == 0)).sum(axis=0) / work.sum(axis=0).clip(min=1)
    share = of_type / of_type.sum()
    return bool(misfit @ share <= _MOST_MISFIT and (misfit[share >= _SMALL_TYPE] <= _MOST_FOR_A_TYPE).all())


def _cluster(counts: Ints, skill_set: Ints, pairs: list[list[int]], most: int) -> Ints:
    """Give each pair a team, and cluster the other agents into the remaining teams."""
    from scipy.cluster.hierarchy import fcluster, linkage  # slow to import, and rarely needed

    team = np.full(len(counts), -1)
    for number, pair in enumerate(pairs):
        team[pair] = number
    if (others := team < 0).sum() > 1:
        of_set = pd.DataFrame(counts[others]).groupby(skill_set[others]).transform("sum").to_numpy()
        # Square roots of shares (Hellinger's distance) let small types count beside large ones.
        mix = np.sqrt(of_set / of_set.sum(axis=1, keepdims=True))
        team[others] = len(pairs) + fcluster(linkage(mix, "ward"), most - len(pairs), "maxclust")
    return np.unique(team, return_inverse=True)[1]


def _covering_pair(counts: Ints, orphans: Flags, pairs: list[list[int]]) -> list[int]:
    """Choose two agents who are in no pair yet, and between them served the most of the orphaned types."""
    orphan_calls, pair = counts[:, orphans].copy(), []
    orphan_calls[[agent for taken in pairs for agent in taken]] = 0
    uncovered = np.ones(orphan_calls.shape[1], dtype=bool)
    for _ in range(2):
        best = int(np.lexsort((orphan_calls.sum(axis=1), (orphan_calls[:, uncovered] > 0).sum(axis=1)))[-1])
        if orphan_calls[best].any():
            pair.append(best)
        uncovered &= orphan_calls[best] == 0
        orphan_calls[best] = 0
    return pair

"""Turns intervals of duty into the pools' head counts for each step of a day."""

from typing import Literal

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError, suggest

StaffingRule = Literal["observed", "hourly"]
STEP: dict[StaffingRule, int] = {"observed": 900, "hourly": 3600}  # the seconds for which a head count holds


def checked_staffing(name: str) -> StaffingRule:
    for rule in STEP:
        if rule == name:
            return rule
    raise InputError(f'no staffing rule "{name}"{suggest(name, STEP)}')


def mean_on_duty(pool: Ints, begin: Floats, end: Floats, agents: Floats, pools: int, edges: Floats) -> Floats:
    """Return the mean number on duty, by step (rows) and pool.

    The first four arguments have a value for each interval of duty. A step lies between neighbouring `edges`.
    """
    is_near = (end > edges[0]) & (begin < edges[-1])

    def time_since(moments: Floats) -> Floats:
        """Sum, at each edge and for each pool, the time that has passed since each earlier moment."""
        moments = moments[is_near] - edges[0]
        cell = np.searchsorted(edges - edges[0], moments) * pools + pool[is_near]
        count, total = (
            np.bincount(cell, weights, (len(edges) + 1) * pools).reshape(-1, pools)[:-1].cumsum(axis=0)
            for weights in (agents[is_near], agents[is_near] * moments)
        )
        return (edges - edges[0])[:, None] * count - total

    return np.round(np.diff(time_since(begin) - time_since(end), axis=0) / np.diff(edges)[:, None], 9)


def less_overhang(means: Floats, counts: Ints, service: float) -> Floats:
    """Lower `means`, by step and pool, by the time that a simulation's agents work beyond `counts`.

    A log's duty includes each agent's last call. In a simulation, a head count falls first and the call is
    finished afterwards, so that time would be counted twice. With many small pools it adds several percent.
    In a pool of n agents, the first call ends after about 1/n of `service`, which is given in steps.
    """
    before, after = counts[:, :-1], counts[:, 1:]
    overhang = ((before - after).clip(min=0) * np.minimum(service / before.clip(min=1), 1)).sum(axis=0)
    share = np.append(0, overhang) / means.sum(axis=1).clip(min=1e-9)
    return means * (1 - share).clip(min=0)[:, None]


def whole_agents(means: Floats, has_skill: Flags, needed: Flags) -> Ints:
    """Round mean head counts by step and pool, so that each step keeps its total and needed types an agent.

    `has_skill` is by type and pool, and `needed` by step and type. Rounding each pool alone would close most
    of the small ones.
    """
    counts, steps = np.floor(means).astype(np.int64), np.arange(len(means))
    for call_type in np.argsort(has_skill.sum(axis=1), kind="stable"):  # rarest skill first
        skilled = has_skill[call_type]
        is_uncovered = needed[:, call_type] & ~counts[:, skilled].any(axis=1)
        counts[steps, np.where(skilled, means, -1).argmax(axis=1)] += is_uncovered
    missing = np.round(means.sum(axis=1)) - counts.sum(axis=1)
    rank = np.argsort(np.argsort(counts - means, axis=1, kind="stable"), axis=1)
    return counts + (rank < missing[:, None])

"""Head counts from a log."""

from typing import Literal

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError, suggest
from skillsim.estimation.pools import Pools

Staffing = Literal["observed", "hourly"]
STEP: dict[Staffing, int] = {"observed": 900, "hourly": 3600}

_LONGEST_GAP_ON_DUTY = 1800
_LONGEST_SHIFT = 12 * 3600  # past this, a sign-out is missing
_TIME_TO_PICK_UP = 5


def checked_staffing(name: str) -> Staffing:
    for rule in STEP:
        if rule == name:
            return rule
    raise InputError(f'no staffing rule "{name}"{suggest(name, STEP)}')


def duty_spells(
    calls: pd.DataFrame, served: pd.DataFrame, pools: Pools, shifts: pd.DataFrame | None, staffing: Staffing
) -> pd.DataFrame:
    """When each agent was on duty, as `agent`, `pool`, `begin` and `end`. No two of an agent's overlap.

    An agent is present while signed in and not on a break; where that is not recorded, in any gap between
    calls of under 30 minutes.

    observed: while serving, and while present, but only from the last moment at which a call that the agent
    could take had waited over 5 s. An agent who lets that happen is wrapping up, or busy with other work.
    hourly: for every hour in which the agent served or was signed in at all.
    """
    spells = served[["agent"]].assign(pool=pools.of_call, begin=served["arrival"] + served["wait"])
    spells = spells.assign(end=spells["begin"] + served["service"], present=np.nan)
    if shifts is not None:
        spells = pd.concat([_comings_and_goings(shifts, spells, pools), spells])
    spells = spells.sort_values("begin", kind="stable", ignore_index=True)

    agent = pd.factorize(spells["agent"])[0]
    begin, end = spells["begin"].to_numpy(), spells["end"].to_numpy()
    last_end = spells["end"].groupby(agent).cummax().groupby(agent).shift().fillna(-np.inf).to_numpy()
    was_present = spells["present"].groupby(agent).ffill().groupby(agent).shift().to_numpy()
    is_recorded = (was_present == 1) & (spells["present"] != 1) & (begin - last_end < _LONGEST_SHIFT)
    if staffing == "hourly":
        hour = STEP[staffing]
        begin = np.where(is_recorded, np.minimum(last_end, begin), begin)
        begin, end, last_end = (
            np.where(end > begin, begin // hour, np.ceil(end / hour)) * hour,
            *(np.ceil(times / hour) * hour for times in (end, last_end)),
        )
    else:
        is_idle = is_recorded | (np.isnan(was_present) & (begin - last_end < _LONGEST_GAP_ON_DUTY))
        kept_waiting, begin = calls[calls["wait"] > _TIME_TO_PICK_UP], begin.copy()
        for pool, rows in spells[is_idle].groupby("pool").groups.items():
            own = kept_waiting[kept_waiting["type"].isin(pools.skills[str(pool)])]
            begin[rows] = _last_backlog(own, begin[rows])
    begin = np.maximum(begin, last_end)
    return spells[["agent", "pool"]].assign(begin=begin, end=np.maximum(end, begin))


def _comings_and_goings(shifts: pd.DataFrame, spells: pd.DataFrame, pools: Pools) -> pd.DataFrame:
    """As spells of no length.

    An agent counts in their group if that is a pool, and else in their usual one.
    """
    usual = spells.value_counts(["agent", "pool"]).reset_index().drop_duplicates("agent").set_index("agent")
    pool = shifts["group"].where(shifts["group"].isin(pools.skills), shifts["agent"].map(usual["pool"]))
    marks = shifts[["agent"]].assign(pool=pool, begin=shifts["time"], end=shifts["time"])
    return marks.assign(present=1.0 * shifts["present"]).dropna().sort_values("present")


def _last_backlog(kept_waiting: pd.DataFrame, times: Floats) -> Floats:
    """The latest moment, up to each time, at which one of these calls was still waiting."""
    ends = np.maximum.accumulate(np.append(-np.inf, kept_waiting["arrival"] + kept_waiting["wait"]))
    return np.minimum(ends[np.searchsorted(kept_waiting["arrival"] + _TIME_TO_PICK_UP, times)], times)


def mean_on_duty(pool: Ints, begin: Floats, end: Floats, pools: int, edges: Floats) -> Floats:
    """The mean number of these spells under way between neighbouring edges (rows) in each pool (columns)."""
    is_near = (end > edges[0]) & (begin < edges[-1])

    def time_since(moments: Floats) -> Floats:
        """At each edge, the sum over the moments before it."""
        moments = moments[is_near] - edges[0]
        cell = np.searchsorted(edges - edges[0], moments) * pools + pool[is_near]
        count, total = (
            np.bincount(cell, weights, (len(edges) + 1) * pools).reshape(-1, pools)[:-1].cumsum(axis=0)
            for weights in (None, moments)
        )
        return (edges - edges[0])[:, None] * count - total

    return np.round(np.diff(time_since(begin) - time_since(end), axis=0) / np.diff(edges)[:, None], 9)


def whole_agents(mean: Floats, has_skill: Flags, needed: Flags) -> Ints:
    """Round the pools' head counts so that their total is kept, and each needed type has an agent.

    `has_skill` is by type and pool. Rounding each pool alone would close most of the small ones.
    """
    counts = np.floor(mean).astype(np.int64)
    for skilled in sorted(has_skill[needed], key=np.count_nonzero):  # rarest skill first
        if not counts[skilled].any():
            counts[np.argmax(np.where(skilled, mean, -1))] += 1
    for _ in range(round(mean.sum()) - counts.sum()):
        counts[np.argmax(mean - counts)] += 1
    return counts

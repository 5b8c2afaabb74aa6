"""Head counts from a log that records no shifts."""

from typing import Literal

import numpy as np
import pandas as pd

from skillsim.arrays import Flags, Floats, Ints
from skillsim.errors import InputError, suggest

Staffing = Literal["observed", "hourly"]
STEP: dict[Staffing, int] = {"observed": 900, "hourly": 3600}

_LONGEST_GAP_ON_DUTY = 1800
_TIME_TO_PICK_UP = 5


def checked_staffing(name: str) -> Staffing:
    for rule in STEP:
        if rule == name:
            return rule
    raise InputError(f'no staffing rule "{name}"{suggest(name, STEP)}')


def duty_spells(calls: pd.DataFrame, staffing: Staffing) -> pd.DataFrame:
    """When each agent was on duty, as `agent`, `pool`, `begin` and `end`. No two of an agent's overlap.

    observed: while serving, and in a gap of under 30 minutes, but only from the last moment at which some
    call had waited over 5 s. An agent who lets that happen is on a break or wrapping up.
    hourly: for every hour in which the agent served at all.
    """
    served = calls[calls["served"]]
    spells = served[["agent", "pool"]].assign(begin=served["arrival"] + served["wait"])
    spells = spells.assign(end=spells["begin"] + served["service"]).sort_values("begin", ignore_index=True)
    if staffing == "hourly":
        hour = STEP[staffing]
        spells = spells.assign(begin=spells["begin"] // hour * hour, end=-(-spells["end"] // hour) * hour)

    last_end = spells.groupby("agent")["end"].cummax().groupby(spells["agent"]).shift().fillna(-np.inf)
    begin = spells["begin"].to_numpy()
    if staffing == "observed":
        begin = np.where(begin - last_end < _LONGEST_GAP_ON_DUTY, _last_backlog(calls, begin), begin)
    begin = np.maximum(begin, last_end)
    return spells.assign(begin=begin, end=np.maximum(spells["end"], begin))


def _last_backlog(calls: pd.DataFrame, times: Floats) -> Floats:
    """The latest moment, up to each time, at which some call had been kept waiting."""
    kept = calls[calls["wait"] > _TIME_TO_PICK_UP]
    ends = np.maximum.accumulate(np.append(-np.inf, kept["arrival"] + kept["wait"]))
    latest: Floats = ends[np.searchsorted(kept["arrival"] + _TIME_TO_PICK_UP, times)]
    return np.minimum(latest, times)


def mean_on_duty(spells: pd.DataFrame, pools: list[str], edges: Floats) -> Floats:
    """The mean number of agents on duty between neighbouring edges (rows) in each pool (columns)."""
    spells = spells[(spells["end"] > edges[0]) & (spells["begin"] < edges[-1])]
    begin, end = spells["begin"].to_numpy(), spells["end"].to_numpy()
    overlap = np.minimum(end, edges[1:, None]) - np.maximum(begin, edges[:-1, None])
    in_pool = spells["pool"].to_numpy(dtype=object)[:, None] == np.array(pools, dtype=object)
    return overlap.clip(min=0) @ in_pool / np.diff(edges)[:, None]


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

"""Finds when a log's agents were on duty, and from that the pools' head counts."""

from typing import Literal

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError, suggest
from skillsim.estimation.pools import Skills

StaffingRule = Literal["observed", "hourly"]
STEP: dict[StaffingRule, int] = {"observed": 900, "hourly": 3600}  # the seconds for which a head count holds

_LONGEST_GAP_ON_DUTY = 1800  # without a record of shifts, a longer gap between calls is a break
_LONGEST_SHIFT = 12 * 3600  # past this, a sign-out is missing
_TIME_TO_PICK_UP = 5  # a call that waits longer shows that nobody was ready for it


def checked_staffing(name: str) -> StaffingRule:
    for rule in STEP:
        if rule == name:
            return rule
    raise InputError(f'no staffing rule "{name}"{suggest(name, STEP)}')


def duty_intervals(
    calls: pd.DataFrame,
    served: pd.DataFrame,
    skills: Skills,
    shifts: pd.DataFrame | None,
    staffing: StaffingRule,
) -> pd.DataFrame:
    """Return the intervals in which agents were on duty, as `agent`, `pool`, `begin` and `end`.

    `calls` are all the log's calls, and `served` the served ones with their `pool`. Times are seconds since
    1970. No two intervals of one agent overlap. An agent is present while signed in and not on a break.
    Where `shifts` does not record that, an agent is present in any gap between calls of under 30 minutes.

    With `observed`, talk time is on duty. Idle time while present counts only after the last moment at which
    a call that the agent could take had waited over 5 s. Before that, we assume wrap-up or other work.

    With `hourly`, an agent is on duty for every whole hour in which they served a call or were signed in.
    """
    intervals = served[["agent", "pool"]].assign(begin=served["arrival"] + served["wait"])
    intervals = intervals.assign(end=intervals["begin"] + served["service"], present=np.nan)
    # There is a row for each call, and one of no length for each login event, which alone sets `present`.
    if shifts is not None:
        intervals = pd.concat([_login_events(shifts, intervals, skills), intervals])
    intervals = intervals.sort_values("begin", kind="stable", ignore_index=True)

    agent = pd.factorize(intervals["agent"])[0]
    begin, end = intervals["begin"].to_numpy(), intervals["end"].to_numpy()
    # When the agent's earlier rows ended, and whether their last login event left them present.
    last_end = intervals["end"].groupby(agent).cummax().groupby(agent).shift().fillna(-np.inf).to_numpy()
    was_present = intervals["present"].groupby(agent).ffill().groupby(agent).shift().to_numpy()
    was_signed_in = (was_present == 1) & (intervals["present"] != 1) & (begin - last_end < _LONGEST_SHIFT)
    if staffing == "hourly":
        hour = STEP[staffing]
        begin = np.where(was_signed_in, np.minimum(last_end, begin), begin)
        # Widen each interval to whole hours, but let one of no length stay empty.
        begin = np.where(end > begin, begin // hour, np.ceil(end / hour)) * hour
        end, last_end = np.ceil(end / hour) * hour, np.ceil(last_end / hour) * hour
    else:
        follows_idle_time = was_signed_in | (
            np.isnan(was_present) & (begin - last_end < _LONGEST_GAP_ON_DUTY)
        )
        kept_waiting, begin = calls[calls["wait"] > _TIME_TO_PICK_UP], begin.copy()
        for pool, rows in intervals[follows_idle_time].groupby("pool").groups.items():
            own = kept_waiting[kept_waiting["type"].isin(skills[str(pool)])]
            begin[rows] = _last_backlog(own, begin[rows])
    begin = np.maximum(begin, last_end)
    return intervals[["agent", "pool"]].assign(begin=begin, end=np.maximum(end, begin))


def _login_events(shifts: pd.DataFrame, intervals: pd.DataFrame, skills: Skills) -> pd.DataFrame:
    """Return the rows of `shifts` as intervals of no length, with `present` as 1 or 0.

    An agent counts in their group if that is a pool, and else in the pool where they served most calls.
    """
    usual = (
        intervals.value_counts(["agent", "pool"]).reset_index().drop_duplicates("agent").set_index("agent")
    )
    pool = shifts["group"].where(shifts["group"].isin(skills), shifts["agent"].map(usual["pool"]))
    events = shifts[["agent"]].assign(pool=pool, begin=shifts["time"], end=shifts["time"])
    return events.assign(present=shifts["present"].astype(float)).dropna().sort_values("present")


def _last_backlog(kept_waiting: pd.DataFrame, times: Floats) -> Floats:
    """Return the latest moment, up to each of `times`, at which one of these calls was waiting too long."""
    ends = np.maximum.accumulate(np.append(-np.inf, kept_waiting["arrival"] + kept_waiting["wait"]))
    return np.minimum(ends[np.searchsorted(kept_waiting["arrival"] + _TIME_TO_PICK_UP, times)], times)


def mean_on_duty(pool: Ints, begin: Floats, end: Floats, pools: int, edges: Floats) -> Floats:
    """Return the mean number of intervals under way, by step (rows) and pool.

    `pool`, `begin` and `end` have a value for each interval. A step lies between two neighbouring `edges`.
    """
    is_near = (end > edges[0]) & (begin < edges[-1])

    def time_since(moments: Floats) -> Floats:
        """Sum, at each edge and for each pool, the time that has passed since each earlier moment."""
        moments = moments[is_near] - edges[0]
        cell = np.searchsorted(edges - edges[0], moments) * pools + pool[is_near]
        count, total = (
            np.bincount(cell, weights, (len(edges) + 1) * pools).reshape(-1, pools)[:-1].cumsum(axis=0)
            for weights in (None, moments)
        )
        return (edges - edges[0])[:, None] * count - total

    return np.round(np.diff(time_since(begin) - time_since(end), axis=0) / np.diff(edges)[:, None], 9)


def whole_agents(mean: Floats, has_skill: Flags, needed: Flags) -> Ints:
    """Round the pools' mean head counts so that their total is kept, and each needed type has an agent.

    `has_skill` is by type and pool, and `needed` by type. Rounding each pool alone would close most of the
    small ones.
    """
    counts = np.floor(mean).astype(np.int64)
    for skilled in sorted(has_skill[needed], key=np.count_nonzero):  # rarest skill first
        if not counts[skilled].any():
            counts[np.argmax(np.where(skilled, mean, -1))] += 1
    for _ in range(round(mean.sum()) - counts.sum()):
        counts[np.argmax(mean - counts)] += 1
    return counts

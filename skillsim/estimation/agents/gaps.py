"""The gaps between each agent's calls, and what the queue shows of them.

An agent who leaves a call in the queue is not ready: in wrap-up, or on a break. So each gap gives a lower
bound on how long the agent was away, and the next answer gives an upper bound.
"""

from typing import cast

import numpy as np
import pandas as pd

from skillsim.estimation.agents.routing import once_offered
from skillsim.estimation.times.ringing import Ringing
from skillsim.estimation.times.timeline import last_backlog


def agent_rows(
    calls: pd.DataFrame, served: pd.DataFrame, ringing: Ringing, others: pd.DataFrame | None
) -> pd.DataFrame:
    """Return a row for each served call and each row of `others`, in order of time, with the gap before it.

    `served` has each call's `delay`, before which its agent was not offered it. `others` are events of no
    length, with `agent`, `pool`, `time` and any more columns. The result has:

    - `agent`, `pool` and `is_call`;
    - `begin` and `end`: the answer, and the end of the call with any logged wrap-up;
    - `rang_at`: when the phone began to ring, as far as the mean time of ringing tells;
    - `was_queued`: whether the call surely came from the queue, so that the agent had just become ready;
    - `last_end`: the end of the agent's earlier rows;
    - `backlog_until`: the last moment before the call at which the agent left one of its type waiting. That
      is the one type that the agent could surely take then. For `others`, it is the type of the last call.
    """
    answer = served["arrival"] + served["wait"]
    rows = served[["agent", "pool", "type", "arrival", "wait", "delay"]].assign(
        begin=answer,
        end=answer + served["service"] + (served["wrap_up"].fillna(0) if "wrap_up" in served else 0),
        rang_at=answer - served["wait"].clip(upper=ringing.time.mean),
        was_queued=served["wait"] - served["delay"] > ringing.longest,
        is_call=True,
    )
    if others is not None:
        times = dict.fromkeys(("arrival", "begin", "end", "rang_at"), others["time"])
        rows = pd.concat([others.drop(columns="time").assign(**times, was_queued=False, is_call=False), rows])
    rows = rows.sort_values("begin", kind="stable", ignore_index=True)

    agent = pd.factorize(rows["agent"])[0]
    rows["last_end"] = rows["end"].groupby(agent).cummax().groupby(agent).shift().fillna(-np.inf)
    arrival, backlog_until = rows["arrival"].to_numpy(), np.full(len(rows), -np.inf)
    of_type = calls.groupby("type").indices
    offered_at = np.minimum(arrival + rows["delay"].fillna(0).to_numpy(), rows["begin"].to_numpy())
    lines = rows[["type", "delay"]].groupby(agent).ffill().dropna()
    for (name, delay), line in lines.groupby(["type", "delay"]):
        waiting = once_offered(calls[["arrival", "wait"]].iloc[of_type[name]], cast(float, delay))
        backlog_until[line.index] = last_backlog(waiting, ringing.longest, offered_at[line.index])
    return rows.assign(backlog_until=np.where(rows["was_queued"], rows["rang_at"], backlog_until))

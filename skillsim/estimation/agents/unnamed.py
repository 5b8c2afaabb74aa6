"""Wrap-up and head counts for a log that names no agents.

While calls queue, every agent is busy. So at such a moment

    agents on duty = calls in service + agents who ended a call and have not yet answered the next.

If that turnaround takes g seconds with chance p(g), the last term has the mean Σ p(g) × (calls that ended in
the last g seconds). The head count changes slowly, so a regression within short windows gives p.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from skillsim._util.arrays import Floats
from skillsim.estimation.agents.pools import Skills
from skillsim.estimation.agents.routing import Routing, once_offered, setting_of
from skillsim.estimation.times.ringing import Ringing
from skillsim.estimation.times.timeline import opening_hours, talking
from skillsim.estimation.times.wrap_up import ENOUGH_GAPS, WrapUp, without_ringing

_WINDOW = 1800  # seconds
_MOST_MOMENTS = 30_000  # of a pool; more would add time and no precision
# The times that a turnaround may take. An end can be stamped after the next answer.
_TURNAROUNDS = np.concatenate([np.arange(-1, 12), np.arange(12, 60, 2), np.geomspace(60, 600, 35).round()])


class Turnaround(NamedTuple):
    """The chance of each of `_TURNAROUNDS`, and the wrap-up that they imply."""

    chances: Floats
    wrap_up: WrapUp


class _FullMoments(NamedTuple):
    """Moments at which all agents of a pool were busy."""

    time: Floats
    talking: Floats
    just_ended: Floats  # by moment and turnaround: the calls that ended within that time before it


def estimate_turnaround(
    calls: pd.DataFrame, served: pd.DataFrame, skills: Skills, ringing: Ringing, routing: Routing
) -> Turnaround:
    """Estimate the time from the end of a call until its agent answers the next, when calls are queuing."""
    centred = []
    for pool, types in skills.items():
        moments = _full_moments(
            _offered_to(pool, types, calls, routing), served[served["pool"] == pool], ringing
        )
        table = pd.DataFrame(moments.talking[:, None] + moments.just_ended)
        windows = table.groupby(moments.time // _WINDOW)
        centred.append((table - windows.transform("mean"))[windows[0].transform("size") > 1].to_numpy())
    errors = np.concatenate(centred)
    if len(errors) < 3 * ENOUGH_GAPS:
        return Turnaround(
            1.0 * (np.arange(len(_TURNAROUNDS)) == _TURNAROUNDS.searchsorted(ringing.time.mean)), WrapUp()
        )
    # The heavy last row holds the sum of the chances to 1.
    weight = 1e3 * np.sqrt(len(errors))
    chances = scipy.optimize.nnls(
        np.vstack([errors, np.full(errors.shape[1], weight)]),
        np.append(0 * errors[:, 0], weight),
        maxiter=10_000,
    )[0]
    return Turnaround(
        chances / chances.sum(), WrapUp(without_ringing(_TURNAROUNDS, chances, ringing), is_known=True)
    )


def duty_steps(
    calls: pd.DataFrame,
    served: pd.DataFrame,
    skills: Skills,
    ringing: Ringing,
    turnaround: Turnaround,
    step: float,
    routing: Routing,
) -> pd.DataFrame:
    """Return each pool's head count in each step of the opening hours, as `pool`, `begin`, `end`, `agents`.

    Only a queue shows the head count. Between steps that had one it is interpolated, and it is never below
    the most calls that were in service at once.
    """
    parts = []
    for pool, types in skills.items():
        pool_calls = served[served["pool"] == pool]
        moments = _full_moments(_offered_to(pool, types, calls, routing), pool_calls, ringing)
        busy = pd.Series(moments.talking + moments.just_ended @ turnaround.chances)
        seen = busy.groupby(moments.time // step * step).mean()
        answer = np.sort(pool_calls["arrival"] + pool_calls["wait"])
        most_talking = pd.Series(talking(pool_calls, answer)).groupby(answer // step * step).max()
        for opens, closes in zip(*opening_hours(pool_calls, step), strict=True):
            begin = np.arange(opens, closes, step)
            agents, least = (each.reindex(begin) for each in (seen, most_talking))
            if agents.notna().any():
                agents = agents.fillna(agents.interpolate(limit_direction="both").clip(lower=least))
            else:
                agents = agents.fillna(least.max())
            parts.append(
                pd.DataFrame(
                    {"pool": pool, "begin": begin, "end": begin + step, "agents": agents.fillna(1).to_numpy()}
                )
            )
    return pd.concat(parts, ignore_index=True)


def _offered_to(pool: str, types: tuple[str, ...], calls: pd.DataFrame, routing: Routing) -> pd.DataFrame:
    """Return the calls of a pool's types, each arriving when the pool's delay for it ends."""
    calls = calls[calls["type"].isin(types)]
    return once_offered(calls, setting_of(routing.delay, calls.assign(agent=pool, pool=pool)))


def _full_moments(calls: pd.DataFrame, served: pd.DataFrame, ringing: Ringing) -> _FullMoments:
    # By then, any agent who was idle just before the queue formed has answered.
    settled = ringing.time.mean + 2 * np.sqrt(ringing.time.variance) + 1
    time = calls["arrival"].to_numpy()[calls["wait"] > settled + ringing.longest] + settled
    time = time[:: 1 + len(time) // _MOST_MOMENTS]
    answer = np.sort(served["arrival"] + served["wait"])
    end = np.sort(
        served["arrival"]
        + served["wait"]
        + served["service"]
        + served.get("wrap_up", pd.Series(0.0, served.index)).fillna(0)
    )
    ended = end.searchsorted(time, side="right")
    just_ended = ended[:, None] - end.searchsorted(time[:, None] - _TURNAROUNDS, side="right")
    return _FullMoments(time, answer.searchsorted(time, side="right") - ended, just_ended)

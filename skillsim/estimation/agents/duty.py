"""Finds when each named agent of a log was on duty."""

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats
from skillsim.estimation.agents.gaps import agent_rows
from skillsim.estimation.agents.pools import Skills
from skillsim.estimation.agents.routing import Routing, setting_of
from skillsim.estimation.times.ringing import Ringing
from skillsim.estimation.times.timeline import STAMP, opening_hours
from skillsim.estimation.times.wrap_up import WrapUp
from skillsim.logs.call_log import DAY

_LONGEST_GAP_ON_DUTY = 1800  # without logins, a longer gap needs evidence that the agent was there
_LONGEST_SHIFT = 12 * 3600  # past this, a sign-out is missing
_HOUR = 3600
_ROUND_TIME = 900  # centers open and close at whole quarters of an hour


def duty_rows(
    calls: pd.DataFrame, served: pd.DataFrame, skills: Skills, shifts: pd.DataFrame | None, ringing: Ringing
) -> pd.DataFrame:
    """Return the `agent_rows` of the served calls, the login events, and each closing time.

    `present` is 1 or 0 in a login event, and NaN elsewhere. `opens` is when the row's opening hours began.
    """
    opens, closes = opening_hours(calls, _ROUND_TIME)
    worked = served[["agent", "pool"]].assign(
        time=closes[opens.searchsorted(served["arrival"], side="right") - 1]
    )
    others = worked.drop_duplicates(["agent", "time"], keep="last").assign(present=np.nan)
    if shifts is not None:
        others = pd.concat(
            [_login_events(shifts, served, skills), others[~others["agent"].isin(shifts["agent"])]]
        )
    rows = agent_rows(calls, served, ringing, others)
    return rows.assign(opens=opens[(opens.searchsorted(rows["arrival"], side="right") - 1).clip(min=0)])


def observed_duty(rows: pd.DataFrame, wrap_up: WrapUp, routing: Routing) -> pd.DataFrame:
    """Return the intervals in which agents were ringing, talking, wrapping up or ready for a call.

    An agent is present while signed in and not paused. Without logins, an agent is present in a gap of under
    30 minutes, and in any other in which no more calls were answered than there were agents: the agent's
    turn had just not come. An agent who is present but leaves a call in the queue when the longest wrap-up
    is over was on a break until then. An agent on two calls at once counts twice, as the work does.
    """
    last_end, rang_at, opens = (rows[name].to_numpy() for name in ("last_end", "rang_at", "opens"))
    was_signed_in, has_logins = _signed_in(rows)
    since = np.where(has_logins, last_end, np.maximum(last_end, opens))
    is_short = rows["is_call"] & (last_end >= opens) & (rang_at - last_end < _LONGEST_GAP_ON_DUTY)
    was_present = np.where(has_logins, was_signed_in, is_short | ~_was_passed_over(rows, since, routing))

    backlog_until = rows["backlog_until"].to_numpy()
    ready_at = np.where(backlog_until > last_end + wrap_up.longest, np.maximum(backlog_until, since), since)
    begin = np.where(was_present, np.minimum(ready_at, rang_at), rang_at)
    duty = _without_overlap(
        rows, begin, rows["end"].to_numpy() + wrap_up.time.mean * rows["is_call"].to_numpy()
    )
    second_calls = rows[rows["is_call"] & (rows["begin"] < last_end - STAMP)]
    doubled = second_calls[["agent", "pool", "begin"]].assign(
        end=second_calls[["end", "last_end"]].min(axis=1), agents=1.0
    )
    return pd.concat([duty, doubled], ignore_index=True)


def hourly_duty(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the whole hours in which each agent served a call or was signed in."""
    begin, end = rows["begin"].to_numpy(), rows["end"].to_numpy()
    begin = np.where(_signed_in(rows)[0], np.minimum(rows["last_end"], begin), begin)
    # Widen each interval to whole hours, but leave out those of no length.
    has_length = end > begin
    return _without_overlap(
        rows[has_length], begin[has_length] // _HOUR * _HOUR, np.ceil(end[has_length] / _HOUR) * _HOUR
    )


def _signed_in(rows: pd.DataFrame) -> tuple[Flags, Flags]:
    """Say for each row whether its agent was signed in throughout the gap before it, and whether we know."""
    agent = pd.factorize(rows["agent"])[0]
    before = rows["present"].groupby(agent).ffill().groupby(agent).shift().to_numpy()
    is_whole = (rows["present"] != 1) & (rows["begin"] - rows["last_end"] < _LONGEST_SHIFT)
    return (before == 1) & is_whole.to_numpy(), ~np.isnan(before) | rows["present"].notna().to_numpy()


def _was_passed_over(rows: pd.DataFrame, since: Floats, routing: Routing) -> Flags:
    """Say for each row whether more calls were answered in the gap before it than agents worked that day.

    Under a rule, a call counts only if the row's agent ranks no lower for it than whoever answered, and had
    waited out their delay.
    """
    begin, answers = rows["begin"].to_numpy(), rows[rows["is_call"]]
    answered_at = answers["begin"].to_numpy()
    passed = answered_at.searchsorted(begin) - answered_at.searchsorted(since)
    if routing.rank or routing.delay:
        winning_rank, (type_of_answer, types) = (
            setting_of(routing.rank, answers),
            pd.factorize(answers["type"]),
        )
        for (agent, pool), gaps in rows.groupby(["agent", "pool"]):
            lines = pd.DataFrame({"type": types}).assign(agent=str(agent), pool=str(pool))
            rank, delay = (setting_of(settings, lines)[type_of_answer] for settings in routing)
            missed = answered_at[(rank >= winning_rank) & (answers["wait"].to_numpy() >= delay)]
            passed[gaps.index] = missed.searchsorted(begin[gaps.index]) - missed.searchsorted(
                since[gaps.index]
            )
    return passed > rows["agent"].groupby(rows["arrival"] // DAY).transform("nunique").to_numpy()


def _without_overlap(rows: pd.DataFrame, begin: Floats, end: Floats) -> pd.DataFrame:
    """Return the intervals as `pool`, `begin`, `end` and `agents`, cut so that no two of an agent overlap."""
    agent = pd.factorize(rows["agent"])[0]
    earlier = pd.Series(end).groupby(agent).cummax().groupby(agent).shift().fillna(-np.inf).to_numpy()
    begin = np.maximum(begin, earlier)
    return rows[["agent", "pool"]].assign(begin=begin, end=np.maximum(end, begin), agents=1.0)


def _login_events(shifts: pd.DataFrame, served: pd.DataFrame, skills: Skills) -> pd.DataFrame:
    """Return the rows of `shifts` with a pool, and with `present` as 1 or 0.

    An agent counts in their group if that is a pool, and else in the pool where they served most calls.
    """
    usual = served.value_counts(["agent", "pool"]).reset_index().drop_duplicates("agent").set_index("agent")
    pool = shifts["group"].where(shifts["group"].isin(skills), shifts["agent"].map(usual["pool"]))
    events = shifts[["agent", "time"]].assign(pool=pool, present=shifts["present"].astype(float))
    return events.dropna().sort_values("present")

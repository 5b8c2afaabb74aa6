"""Follows the members of Asterisk's queues through the logins and pauses of a `queue_log`."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.logs.formats.header import quoted
from skillsim.logs.parsing.cells import EncodedColumn

_LOGINS = {"addmember", "agentlogin", "agentcallbacklogin"}
_LOGOUTS = {"removemember", "agentlogoff", "agentcallbacklogoff"}
_PAUSES, _RETURNS = {"pause", "pauseall"}, {"unpause", "unpauseall"}
AGENT_EVENTS = _LOGINS | _LOGOUTS | _PAUSES | _RETURNS
_ANSWERS_COMPARED = 300  # of each agent


def shifts_of(
    rows: Ints,
    time: Floats,
    event: EncodedColumn,
    agent: EncodedColumn,
    queue: EncodedColumn,
    starts_paused: Flags,
    answers: pd.DataFrame,
    doubts: list[str],
) -> pd.DataFrame | None:
    """Turn the logins and pauses in `rows` into `CallLog.shifts`.

    An agent is present while a member of some queue and not paused in it. `answers` has the `time`, `agent`
    and `queue` of each served call. An agent is a member there from the start, unless they first join it.
    """
    pairs = answers[["agent", "queue"]].drop_duplicates().to_numpy()
    skills = [(agent.values[who], queue.values[where]) for who, where in pairs]
    members = _members(agent.values, {name for name, _ in skills})
    joins = rows[event.among({"addmember", "removemember"})[rows]]
    membership = pd.DataFrame({"time": time[joins], "agent": agent.codes[joins], "queue": queue.codes[joins]})
    membership["is_member"] = event.among({"addmember"})[joins]
    _name_interfaces(members, membership, answers, doubts)
    events = [
        (members[who], queue.values[where], event.values[what])
        for who, where, what in zip(
            *(column.codes[rows].tolist() for column in (agent, queue, event)), strict=True
        )
    ]
    first_event = {(name, where): what for name, where, what in reversed(events)}
    is_ready: dict[str, dict[str, bool]] = defaultdict(dict)  # by agent and queue
    for name, where in skills:
        if first_event.get((name, where)) != "addmember":
            is_ready[name][where] = True
    was_present: dict[str, bool] = {}
    is_logged_off, moments = set(), []
    for (name, where, what), moment, is_paused in zip(
        events, time[rows].tolist(), starts_paused, strict=True
    ):
        ready_in = is_ready[name]
        if what == "removemember":
            ready_in.pop(where, None)
        elif what == "addmember":
            ready_in[where] = not is_paused
        elif what in _LOGOUTS:
            is_logged_off.add(name)
        elif what in _LOGINS:
            is_logged_off.discard(name)
        else:
            ready_in.update(dict.fromkeys(ready_in if what.endswith("all") else [where], what in _RETURNS))
        is_present = any(ready_in.values()) and name not in is_logged_off
        if was_present.get(name) != is_present:
            was_present[name] = is_present
            moments.append((name, moment, is_present))
    if not moments:
        return None
    shifts = pd.DataFrame(moments, columns=["agent", "time", "present"])
    shifts = shifts.drop_duplicates(["agent", "time"], keep="last", ignore_index=True).assign(group=None)
    return shifts.astype({"agent": "string", "group": "string"})[["agent", "group", "time", "present"]]


def _members(names: list[str], answering: set[str]) -> list[str]:
    """Give each name as CONNECT has it: a login may say Local/201@from-queue/n for Agent/201."""

    def extension(name: str) -> str:
        return match[1] if (match := re.match(r"(?:\w+/)?\D*(\d+)", name)) else name

    by_extension: dict[str, list[str]] = defaultdict(list)
    for name in answering:
        by_extension[extension(name)].append(name)
    matches = [[name] if name in answering else by_extension[extension(name)] for name in names]
    return [found[0] if len(found) == 1 else name for name, found in zip(names, matches, strict=True)]


def _name_interfaces(
    members: list[str], membership: pd.DataFrame, answers: pd.DataFrame, doubts: list[str]
) -> None:
    """Replace, in `members`, each interface that logs in but never answers by the name that answers for it.

    Unless log_membername_as_agent is set, a login has the interface and an answer the member's name. They
    belong together if the interface was a member of the queue at the name's answers, and at few other times.
    """
    answering, logging_in = (
        {members[code] for code in each["agent"].unique()} for each in (answers, membership)
    )
    interfaces = [code for code in membership["agent"].unique() if members[code] not in answering]
    names = [code for code in answers["agent"].unique() if members[code] not in logging_in]
    if not (names := [code for code in names if "/" not in members[code]]) or not interfaces:
        return
    from scipy.optimize import linear_sum_assignment  # slow to import, and rarely needed

    chosen = answers[answers["agent"].isin(names)].sample(frac=1, random_state=0)
    chosen = chosen.groupby("agent").head(_ANSWERS_COMPARED)
    of_queue, name = chosen.groupby("queue").indices, pd.Index(names).get_indexer(pd.Index(chosen["agent"]))
    is_member, moments = np.zeros((len(interfaces), len(chosen)), dtype=bool), chosen["time"].to_numpy()
    for number, interface in enumerate(interfaces):
        for where, events in membership[membership["agent"] == interface].groupby("queue"):
            rows, states = of_queue.get(where, []), events["is_member"].to_numpy()
            is_member[number, rows] = np.append(~states[0], states)[
                events["time"].searchsorted(moments[rows])
            ]
    covered = np.array([np.bincount(name, flags) for flags in is_member]) / np.bincount(name)
    share = covered / covered.sum(axis=1, keepdims=True).clip(min=1e-9)
    left = set(names)
    for number, place in zip(
        *linear_sum_assignment((covered > 0.9) * (2 + share), maximize=True), strict=True
    ):
        if covered[number, place] > 0.9:
            members[interfaces[number]] = members[names[place]]
            left.remove(names[place])
    if left and len(names) - len(left) < len(interfaces):
        doubts.append(
            f"the logins name interfaces, and none fits {len(left):,} of the agents who answer, such as "
            f"{quoted(members[min(left)])}, so their hours on duty are inferred from their calls. Set "
            "log_membername_as_agent = yes in queues.conf"
        )
        for code in left:  # a pause alone would keep them on duty all night
            members[code] += " (no login)"

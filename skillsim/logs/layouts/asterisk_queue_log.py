"""Asterisk's `queue_log`: a row for each event, as lines with bars or as a database table.

The events and their values are those of `apps/app_queue.c`. A call is counted at its ENTERQUEUE row.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.logs.formats.header import ImpliedNames, TableTop
from skillsim.logs.layouts.layout import Layout, NamedColumns
from skillsim.logs.parsing import clocks, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.clocks import first_known
from skillsim.logs.parsing.groups import RowGroups, changes, values_at
from skillsim.logs.parsing.payoffs import no_repeat_call, not_transferred
from skillsim.logs.parsing.rows import REPEATED, LogRows

_TRANSFERS = {"transfer", "blindtransfer", "attendedtransfer"}
_COMPLETIONS = {"completeagent", "completecaller"}
_REMOVALS = {"exitwithtimeout", "exitempty", "exitwithkey", "withdraw", "syscompat"}
_CALL_EVENTS = {"enterqueue", "connect", "abandon"} | _TRANSFERS | _COMPLETIONS | _REMOVALS
_RINGS = {"ringnoanswer", "ringcanceled", "agentdump"}
_LOGINS = {"addmember", "agentlogin", "agentcallbacklogin"}
_LOGOUTS = {"removemember", "agentlogoff", "agentcallbacklogoff"}
_PAUSES, _RETURNS = {"pause", "pauseall"}, {"unpause", "unpauseall"}
_AGENT_EVENTS = _LOGINS | _LOGOUTS | _PAUSES | _RETURNS
_EVENTS = _CALL_EVENTS | _RINGS | _AGENT_EVENTS | {"queuestart", "configreload"}
_VALUE_COLUMNS = ("data", *(f"data{number}" for number in range(1, 6)))
_LONGEST_CALL = 4 * 3600  # a call that is open for longer at the end of the file has lost its closing event


def _is_queue_log(columns: Mapping[str, int], top: TableTop) -> bool:
    return columns.keys() >= {"time", "call_id", "queue", "agent", "event"} and any(
        cell.lower() in _EVENTS for cell in top.sample(columns["event"])
    )


_COLUMNS = NamedColumns(
    {
        "time": "time timeid timestamp datetime eventtime eventdate created calldate epoch date",
        "call_id": "callid uniqueid calluniqueid uid",
        "queue": "queuename queue qname",
        "agent": "agent qagent member membername channel type",
        "event": "event verb qevent eventname action",
        "data": "data",
    }
    | {f"data{k}": f"data{k} info{k} param{k} arg{k}" for k in range(1, 6)},
    _is_queue_log,
)


def _imply_names(cells: Sequence[str]) -> ImpliedNames | None:
    for first in (0, 1):  # a table has the row's number in front
        if len(cells) > first + 4 and cells[first][:1].isdigit() and cells[first + 4].lower() in _EVENTS:
            return ImpliedNames(
                ["id", "time", "callid", "queuename", "agent", "event", "data"][1 - first :], True
            )
    return None


def read(rows: LogRows) -> ParsedCalls:
    """Follow each call from ENTERQUEUE to the event that ends it. One call id can queue several times."""
    rows.read_ahead(("time",), ("queue", "agent", "event"))
    moments = clocks.moments(rows, "time", epoch_is_utc=True)
    time, local_time = moments.absolute, clocks.on_local_clock(rows, moments)
    queue, agent = rows.names("queue", may_be_blank=True), rows.names("agent", may_be_blank=True)
    event, call_id, data = rows.names("event", str.lower), rows.ids("call_id"), _joined_values(rows)
    rows.skip_repeats(time, call_id, event.codes, queue.codes, agent.codes, within_a_file=False)
    is_entry, is_call_event = event.among({"enterqueue"}), event.among(_CALL_EVENTS)
    if not is_entry.any():
        raise InputError(f"{rows.source}: this queue_log has no ENTERQUEUE event, so no call joins a queue")

    # Events in one second keep their order in the file, which a table may have newest first.
    usable = np.flatnonzero(~np.isnan(time) & ~rows.is_damaged & ~rows.is_skipped_as(REPEATED))
    usable = (
        usable[::-1] if 2 * (np.diff(time[usable]) < 0).sum() > (np.diff(time[usable]) != 0).sum() else usable
    )
    usable = usable[np.argsort(time[usable], kind="stable")]
    key, order = call_id * len(queue.values) + queue.codes, usable[is_call_event[usable]]
    order = order[np.argsort(key[order], kind="stable")]
    calls = RowGroups(order, changes(key[order]) | is_entry[order], len(rows))

    connect = calls.first(event.among({"connect"}))
    talk_end = calls.first(event.among(_TRANSFERS | _COMPLETIONS))
    leaving = calls.first(event.among(_REMOVALS | {"abandon"}))
    served = (connect >= 0) | (talk_end >= 0)
    logged_wait, logged_talk = _logged_times(data, event)
    wait = np.where(
        served,
        first_known(
            values_at(logged_wait, connect), values_at(logged_wait, talk_end), values_at(time, connect) - time
        ),
        first_known(values_at(logged_wait, leaving), values_at(time, leaving) - time),
    )
    service = first_known(values_at(logged_talk, talk_end), values_at(time, talk_end) - time - wait)
    is_open = np.where(served, talk_end, leaving) < 0
    rows.skip(
        {
            "an agent's login or pause": event.among(_AGENT_EVENTS),
            "a ring that was not answered": event.among(_RINGS),
            "another kind of event": ~is_call_event,
            "began before the file": calls.is_first & ~is_entry,
            reasons.OTHER_ROW: ~is_entry,
            "unfinished at the end of the file": is_open & (time > np.nanmax(time) - _LONGEST_CALL),
            reasons.NO_TIMES: is_open | np.isnan(wait),
            reasons.REMOVED: ~served & event.among(_REMOVALS)[leaving],
        }
    )
    reasons.skip_impossible_times(rows, wait, served, service)

    def repeat() -> Floats:
        callers = pc.extract_regex(data, r"^[^|]*\|(?P<caller>[^|]*)")
        rows.add_column("customer", pc.struct_field(callers, 0).fill_null(""))
        return no_repeat_call(rows, is_entry, time, wait + service)

    answered_by = EncodedColumn(agent.values, agent.codes[np.where(connect >= 0, connect, talk_end)])
    payoffs = {
        "transfer": lambda: not_transferred(served & event.among(_TRANSFERS)[talk_end]),
        "repeat": repeat,
    }
    answers = pd.DataFrame(
        {"agent": answered_by.codes[served], "queue": queue.codes[served]}
    ).drop_duplicates()
    skills = [(agent.values[who], queue.values[where]) for who, where in answers.to_numpy()]
    logins = usable[event.among(_AGENT_EVENTS)[usable]]
    shifts = _shifts(logins, local_time, event, agent, queue, _starts_paused(data, logins), skills)
    return ParsedCalls(local_time, wait, served, service, queue, answered_by, None, payoffs, shifts=shifts)


def _joined_values(rows: LogRows) -> Any:
    """Return each event's values with bars between them, as the text form has them."""
    columns = [rows.text(role) for role in _VALUE_COLUMNS[1:] if role in rows.columns]
    joined = pc.binary_join_element_wise(*columns, "|") if columns else pa.chunked_array([[""] * len(rows)])
    if "data" not in rows.columns:
        return joined
    return (
        pc.if_else(pa.array(rows.is_blank("data")), joined, rows.text("data"))
        if columns
        else rows.text("data")
    )


def _logged_times(data: Any, event: EncodedColumn) -> tuple[Floats, Floats]:
    """Return the wait and the talk time that each event gives, or NaN. Its other values come first."""
    wait, talk = np.full((2, len(event.codes)), np.nan)
    other, seconds = r"[^|]*\|", r"\s*(?P<{}>\d{{1,7}})(?:[.,]0+)?\s*(?:\||$)"
    for events, before, has_talk in (
        ({"connect"}, "", False),
        (_COMPLETIONS, "", True),
        (_TRANSFERS, rf"(?:(?i:LINK)\|{other}|{other}){other}", True),
        (_REMOVALS - {"exitwithkey"} | {"abandon"}, other * 2, False),
        ({"exitwithkey"}, other * 3, False),
    ):
        rows = event.among(events)
        pattern = "^" + before + seconds.format("wait") + seconds.format("talk") * has_talk
        found = pc.extract_regex(data.filter(rows), pattern)
        for times, name in ((wait, "wait"), (talk, "talk"))[: 1 + has_talk]:
            times[rows] = pc.struct_field(found, name).cast(pa.float64()).to_numpy()
    return wait, talk


def _starts_paused(data: Any, rows: Ints) -> Flags:
    return pc.starts_with(data.take(rows), "PAUSED", ignore_case=True).to_numpy()


def _shifts(
    rows: Ints,
    time: Floats,
    event: EncodedColumn,
    agent: EncodedColumn,
    queue: EncodedColumn,
    starts_paused: Flags,
    skills: list[tuple[str, str]],
) -> pd.DataFrame | None:
    """Turn the logins and pauses in `rows` into `CallLog.shifts`.

    An agent is present while a member of some queue and not paused in it. `skills` has each agent and queue
    that calls were answered in. An agent is a member there from the start, unless they first join it.
    """
    members = _members(agent.values, {name for name, _ in skills})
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


LAYOUT = Layout("asterisk-queue-log", _COLUMNS, read, imply_names=_imply_names)

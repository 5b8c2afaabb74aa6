"""Asterisk's `queue_log`: a row for each event, as lines with bars or as a database table.

The events and their values are those of `apps/app_queue.c`. A call is counted at its ENTERQUEUE row.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.logs.formats.header import ImpliedNames, TableTop, quoted
from skillsim.logs.layouts.asterisk_members import AGENT_EVENTS, shifts_of
from skillsim.logs.layouts.layout import Layout, NamedColumns
from skillsim.logs.parsing import clocks, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.clocks import first_known
from skillsim.logs.parsing.endings import Ending
from skillsim.logs.parsing.groups import RowGroups, changes, values_at
from skillsim.logs.parsing.payoffs import no_repeat_call, not_transferred
from skillsim.logs.parsing.rows import REPEATED, LogRows

_TRANSFERS = {"transfer", "blindtransfer", "attendedtransfer"}
_COMPLETIONS = {"completeagent", "completecaller"}
_REMOVALS = {"exitwithtimeout", "exitempty", "exitwithkey", "withdraw", "syscompat", "leaveempty"}
# Systems built on Asterisk, such as Wazo, add these for a call that the queue did not take.
_REFUSALS = {"full", "joinempty", "joinunavail", "closed", "divert_ca_ratio", "divert_holdtime"}
_CALL_EVENTS = {"enterqueue", "connect", "abandon"} | _TRANSFERS | _COMPLETIONS | _REMOVALS | _REFUSALS
_RINGS = {"ringnoanswer", "ringcanceled", "agentdump"}
_EVENTS = _CALL_EVENTS | _RINGS | AGENT_EVENTS | {"queuestart", "configreload", "wrapupstart"}
_VALUE_COLUMNS = ("data", *(f"data{number}" for number in range(1, 6)))
_ROUNDING = 2  # seconds
_MARGIN = 900  # a call can last twice as long as any whole one in the file, and this many seconds more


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
    leaving = calls.first(event.among(_REMOVALS | _REFUSALS | {"abandon"}))
    logged_wait, logged_talk = _logged_times(data, event)
    is_closing = event.among(_TRANSFERS | _COMPLETIONS)
    is_stray = calls.among(order) & is_closing & ~calls.among(talk_end[connect >= 0])
    is_stray &= ~calls.among(talk_end[is_entry])
    line = agent.codes.astype(np.int64) * len(queue.values) + queue.codes
    is_adopted = _close_under_other_ids(connect, talk_end, is_stray, time, logged_talk, line)
    served = (connect >= 0) | (talk_end >= 0)
    wait = np.where(
        served,
        first_known(
            values_at(logged_wait, connect), values_at(logged_wait, talk_end), values_at(time, connect) - time
        ),
        first_known(values_at(logged_wait, leaving), values_at(time, leaving) - time),
    )
    service = first_known(values_at(logged_talk, talk_end), values_at(time, talk_end) - time - wait)
    is_open = np.where(served, talk_end, leaving) < 0
    is_refused = calls.is_first & ~served & (leaving >= 0) & event.among(_REFUSALS)[leaving]
    is_headless = calls.is_first & ~is_entry & ~is_adopted & ~is_refused
    longest = np.nanmax(wait + np.nan_to_num(service), initial=0, where=is_entry & ~is_open)
    reach = 2 * longest + _MARGIN
    is_lost = is_entry & is_open & (time < np.nanmax(time) - reach)
    lost_its_entry = is_headless & (time > np.nanmin(time) + reach)
    _doubt_lost_calls(rows, is_lost, lost_its_entry, is_entry, event, call_id)
    rows.skip(
        {
            "an agent's login or pause": event.among(AGENT_EVENTS),
            "a ring that was not answered": event.among(_RINGS),
            "another kind of event": ~is_call_event,
            "blocked: the queue was full or closed": is_refused,
            "no ENTERQUEUE event": lost_its_entry,
            "began before the file": is_headless,
            reasons.OTHER_ROW: ~is_entry,
            "unfinished at the end of the file": is_open & ~is_lost,
            reasons.NO_TIMES: is_open | np.isnan(wait),
            reasons.REMOVED: ~served & event.among(_REMOVALS)[leaving],
        }
    )
    reasons.skip_impossible_times(rows, wait, served, service)

    def repeat() -> Floats:
        callers = pc.extract_regex(pc.if_else(is_entry, data, None), r"^[^|]*\|(?P<caller>[^|]*)")
        rows.add_column("customer", pc.struct_field(callers, 0).fill_null(""))
        return no_repeat_call(rows, is_entry, time, wait + service)

    answered_by = EncodedColumn(agent.values, agent.codes[np.where(connect >= 0, connect, talk_end)])
    payoffs = {
        "transfer": lambda: not_transferred(served & event.among(_TRANSFERS)[talk_end]),
        "repeat": repeat,
    }
    answers = pd.DataFrame({"time": local_time + wait, "agent": answered_by.codes, "queue": queue.codes})
    logins = usable[event.among(AGENT_EVENTS)[usable]]
    shifts = shifts_of(
        logins,
        local_time,
        event,
        agent,
        queue,
        _starts_paused(data, logins),
        answers[served & ~is_adopted],
        rows.doubts,
    )
    wrap_up = _wrap_ups(usable[event.among({"wrapupstart"})[usable]], data, time, agent.codes, talk_end)
    ending = np.where(event.among({"exitwithtimeout"})[leaving], Ending.TIMEOUT, Ending.UNKNOWN)
    return ParsedCalls(
        local_time, wait, served, service, queue, answered_by, None, payoffs, wrap_up, shifts, ending
    )


def _nearest(times: Floats, keys: Ints, rows: Ints, other_times: Floats, others: Ints) -> tuple[Ints, Ints]:
    """Pair positions in `rows` with those of `others` that have the same key, and all but the same time."""
    left = pd.DataFrame({"time": times[rows], "key": keys[rows], "position": np.arange(len(rows))})
    right = pd.DataFrame({"time": other_times[others], "key": keys[others], "other": others})
    left, right = (each.dropna().sort_values("time") for each in (left, right))
    pairs = pd.merge_asof(left, right, on="time", by="key", tolerance=_ROUNDING, direction="nearest")
    pairs = pairs.dropna().drop_duplicates("other")
    return pairs["position"].to_numpy(), pairs["other"].to_numpy(dtype=int)


def _close_under_other_ids(
    connect: Ints, talk_end: Ints, is_stray: Flags, time: Floats, talk: Floats, line: Ints
) -> Flags:
    """Fill in `talk_end` for the calls whose closing row has another id, and mark those rows.

    That happens when Asterisk optimises a Local channel away. The row's time less its talk is the CONNECT's.
    """
    is_adopted, unclosed = np.zeros(len(time), dtype=bool), np.flatnonzero((connect >= 0) & (talk_end < 0))
    if len(unclosed) and is_stray.any():
        found, closing = _nearest(time, line, connect[unclosed], time - talk, np.flatnonzero(is_stray))
        talk_end[unclosed[found]], is_adopted[closing] = closing, True
    return is_adopted


def _wrap_ups(starts: Ints, data: Any, time: Floats, agent: Ints, talk_end: Ints) -> Floats | None:
    """Give each call the seconds of the WRAPUPSTART, among the rows `starts`, that follows its end."""
    if not len(starts):
        return None
    wrap_up, closed = np.zeros(len(time)), np.flatnonzero(talk_end >= 0)
    found, events = _nearest(time, agent, talk_end[closed], time, starts)
    seconds = pc.struct_field(pc.extract_regex(data.take(events), r"^(?P<seconds>\d{1,6})"), 0)
    wrap_up[closed[found]] = seconds.cast(pa.float64()).fill_null(0).to_numpy()
    return wrap_up if wrap_up.any() else None


def _doubt_lost_calls(
    rows: LogRows, is_lost: Flags, lost_its_entry: Flags, is_entry: Flags, event: EncodedColumn, call_id: Ints
) -> None:
    """Say how many calls lack their first or their last event, and name an unknown one that may be it."""
    if (count := int((is_lost | lost_its_entry).sum())) <= 0.002 * is_entry.sum():
        return
    is_unknown = ~event.among(_EVENTS) & np.isin(call_id, call_id[is_lost | lost_its_entry])
    cause = "Rows may be lost, as at a restart, or a rotated file may be missing"
    if is_unknown.any():
        name = event.values[np.bincount(event.codes[is_unknown]).argmax()].upper()
        cause = f"Some have the event {quoted(name)}, which skillsim does not know"
    rows.doubts.append(
        f"{count:,} of {(is_entry | lost_its_entry).sum():,} calls lack the event that begins or ends them, "
        f"and are skipped, so the demand is too low. {cause}"
    )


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


LAYOUT = Layout("asterisk-queue-log", _COLUMNS, read, imply_names=_imply_names)

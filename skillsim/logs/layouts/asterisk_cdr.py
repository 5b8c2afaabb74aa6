"""Asterisk's call detail records, as in `Master.csv` or the table `cdr`: a row for each phone tried."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.logs.formats.header import ImpliedNames
from skillsim.logs.layouts.layout import Layout, NamedColumns
from skillsim.logs.options import only_option
from skillsim.logs.parsing import clocks, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.endings import Ending
from skillsim.logs.parsing.groups import RowGroups, changes
from skillsim.logs.parsing.payoffs import no_repeat_call
from skillsim.logs.parsing.rows import REPEATED, LogRows

_REQUIRED = {"start", "lastapp", "lastdata", "channel", "dstchannel", "duration", "billsec", "disposition"}
_COLUMNS = NamedColumns(
    {
        "start": "start calldate starttime",
        "answer": "answer answertime",
        "end": "end endtime",
        "customer": "src source",
        "dst": "dst destination",
        "dcontext": "dcontext destinationcontext",
        "channel": "channel",
        "dstchannel": "dstchannel destinationchannel",
        "lastapp": "lastapp lastapplication",
        "lastdata": "lastdata",
        "duration": "duration",
        "billsec": "billsec billable",
        "disposition": "disposition",
        "uniqueid": "uniqueid",
    },
    lambda columns, top: columns.keys() >= _REQUIRED,
)
_MIDDLE = "channel dstchannel lastapp lastdata"
# The columns of cdr_csv, of cdr_custom's sample mapping, and of the usual table.
_ORDERS = [
    f"accountcode src dst dcontext clid {_MIDDLE} start answer end duration billsec disposition amaflags",
    f"clid src dst dcontext {_MIDDLE} start answer end duration billsec disposition amaflags accountcode",
    f"calldate clid src dst dcontext {_MIDDLE} duration billsec disposition amaflags accountcode",
]
_DISPOSITIONS = {"answered", "no answer", "busy", "failed", "congestion", "cancel"}
_LONGEST_PAUSE = 300  # seconds between two rows of a call; channels' names are used again
_TIMEOUT = r"^(?:[^,|]*[,|]){4}(?P<seconds>[1-9]\d{0,5})(?:[,|]|$)"
_LAST_RING = 20  # seconds for which a phone may ring on past the timeout
_ENOUGH_CALLS = 30
_MOST_ROWS_OF_A_NAME = 50  # keeps a file that repeats one name from taking quadratic time


def _imply_names(cells: Sequence[str]) -> ImpliedNames | None:
    for names in map(str.split, _ORDERS):
        row = dict(zip(names, cells, strict=False))
        if len(cells) >= len(names) and row["disposition"].lower() in _DISPOSITIONS and "/" in row["channel"]:
            more = [f"field {number + 1}" for number in range(len(names), len(cells))]
            if more and re.fullmatch(r"\S*\d{9}\.\d+", cells[len(names)]):
                more[0] = "uniqueid"
            return ImpliedNames(names + more)
    return None


def read(rows: LogRows) -> ParsedCalls:
    """Join the rows of each call that went to Queue(). The call is counted at its earliest row."""
    rows.read_ahead(("start",), ("lastapp", "disposition"))
    clocks.forget_nevers(rows, "start", "answer", "end")
    moments = clocks.moments(rows, "start")
    start, arrival = moments.absolute, clocks.on_local_clock(rows, moments)
    duration, talk = rows.durations("duration"), rows.durations("billsec")
    # The durations are cut to whole seconds, each by itself, so the stamps are better where they agree.
    stamped = clocks.seconds_until(rows, moments, "answer")
    until_answer = np.where(np.abs(stamped - (duration - talk)) <= 2, stamped, duration - talk)
    ended = clocks.seconds_until(rows, moments, "end", None)
    is_stamped = (np.abs(ended - duration) <= 2) & (until_answer == stamped)
    duration, talk = (
        np.where(is_stamped, ended, duration),
        np.where(is_stamped & (talk > 0), ended - stamped, talk),
    )
    channel, has_phone = rows.ids("channel"), ~rows.is_blank("dstchannel")
    says_answered = rows.encoded("disposition").among({"answered", "4", "8"})
    rows.skip_repeats(start, channel, rows.ids("dstchannel"), duration, talk, within_a_file=True)
    arguments = rows.text("lastdata")
    is_call, call_type = _calls_and_types(rows)
    bridged, until = _optimised_away(
        rows, is_call & says_answered & has_phone & (talk <= 2), ~is_call, start, duration
    )
    duration[bridged] = until - start[bridged]
    talk[bridged] = duration[bridged] - until_answer[bridged]
    is_early = says_answered & (until_answer <= 1)
    local, pick_up = _pick_ups(rows, is_call & says_answered, says_answered, start, until_answer, duration)
    until_answer[local] = np.fmax(until_answer[local], pick_up - start[local])
    talk[local] = np.minimum(talk[local], duration[local] - until_answer[local])
    says_answered[local], is_early[local] = ~np.isnan(pick_up), False
    rows.rewrite("dstchannel", r"(@.*|-[0-9a-fA-F]+(;\d)?)$", "")
    agent = rows.names("dstchannel", may_be_blank=True)

    order = np.flatnonzero(is_call & ~np.isnan(start + duration) & ~rows.is_skipped_as(REPEATED))
    order = order[np.lexsort((duration[order], start[order], channel[order]))]
    opens = changes(channel[order]) | changes(call_type.codes[order])
    opens[1:] |= _is_another_call(rows, order, start[order][1:] - (start + duration)[order][:-1], ~opens[1:])
    calls = RowGroups(order, opens, len(rows))
    answer = calls.first(says_answered & has_phone & (talk > 0))
    served, end = answer >= 0, np.full(len(rows), np.nan)
    if len(order):
        end[order[calls.opens]] = np.maximum.reduceat((start + duration)[order], np.flatnonzero(calls.opens))
    wait, service = np.where(served, (start + until_answer)[answer], end) - start, talk[answer]
    limit = _time_limits(arguments, calls.is_first & ~served)
    is_timeout = (wait >= limit) & (wait <= limit + _LAST_RING)
    rows.skip(
        {
            reasons.OTHER_ROW: ~calls.is_first,
            reasons.NO_SERVICE: ~served & (calls.first(says_answered & has_phone) >= 0),
            reasons.REMOVED: is_timeout
            | _goes_on(rows, calls.is_first & ~served, channel, start, duration, end),
        }
    )
    reasons.skip_impossible_times(rows, wait, served, service)
    is_answered_early = rows.kept & np.where(served, is_early[answer], calls.first(says_answered) >= 0)
    if is_answered_early.sum() > max(rows.kept.sum() / 2, 2):
        rows.doubts.append(
            f"{is_answered_early.sum():,} of {rows.kept.sum():,} calls say ANSWERED at once or with no "
            "agent. The dialplan probably answers before it queues, so waits count as service and callers "
            "who hung up may count as served. No option settles this: give Asterisk's queue_log instead"
        )
    # With unanswered = no, Asterisk writes a row only if the call was answered or a phone rang.
    if rows.kept.sum() >= _ENOUGH_CALLS and not (~has_phone & (is_call | ~says_answered)).any():
        rows.doubts.append(
            "every unanswered call rang a phone, so callers who hung up while all agents were busy probably "
            "have no row, and too few count as abandoned. Set unanswered = yes in cdr.conf, or give "
            "the queue_log"
        )
    if (is_call & says_answered & ~has_phone).any():
        _doubt_timeouts(rows, is_call, says_answered & ~has_phone & ~np.isin(channel, channel[is_call]))
    payoffs = {"repeat": lambda: no_repeat_call(rows, calls.is_first, start, wait + service)}
    answered_by = EncodedColumn(agent.values, agent.codes[answer])
    return ParsedCalls(
        arrival,
        wait,
        served,
        service,
        call_type,
        answered_by,
        None,
        payoffs,
        ending=np.where(is_timeout, Ending.TIMEOUT, 0),
    )


def _time_limits(arguments: Any, is_wanted: Flags) -> Floats:
    """Return the timeout that each wanted row's Queue() was given as its fifth argument, or NaN."""
    limits, found = np.full(len(is_wanted), np.nan), pc.extract_regex(arguments.filter(is_wanted), _TIMEOUT)
    limits[is_wanted] = pc.struct_field(found, 0).cast("float64").to_numpy()
    return limits


def _optimised_away(
    rows: LogRows, is_cut_short: Flags, is_other: Flags, start: Floats, duration: Floats
) -> tuple[Ints, Floats]:
    """Return the rows of `is_cut_short` whose talk goes on in a row of another channel, and when that ends.

    A Local channel without /n is taken out once the call is answered, and the agent's stays.
    """
    if not is_cut_short.any():
        return np.zeros(0, dtype=int), np.zeros(0)
    table = pd.DataFrame({"phone": rows.ids("dstchannel"), "start": start, "end": start + duration})
    later = table[is_other].groupby("phone").head(_MOST_ROWS_OF_A_NAME)
    pairs = table[is_cut_short].reset_index().merge(later, on="phone", suffixes=("", "_later"))
    pairs = pairs[((pairs["start_later"] - pairs["end"]).abs() <= 2) & (pairs["end_later"] > pairs["end"])]
    ends = pairs.groupby("index")["end_later"].max()
    return ends.index.to_numpy(), ends.to_numpy()


def _doubt_timeouts(rows: LogRows, is_call: Flags, is_elsewhere: Flags) -> None:
    """Where the dialplan answers first, a call that timed out shows only the application that came after."""
    context = rows.ids("dcontext")
    usual = np.bincount(context[is_call] + 1).argmax() - 1
    if (count := int((is_elsewhere & ~is_call & (context == usual)).sum())) > 0.01 * rows.kept.sum():
        rows.doubts.append(
            f"{count:,} calls were answered by the dialplan and ended in another application. They are "
            "skipped as never queued, but a call that timed out in a queue looks the same; the "
            "queue_log tells"
        )


def _pick_ups(
    rows: LogRows,
    is_asked: Flags,
    says_answered: Flags,
    start: Floats,
    until_answer: Floats,
    duration: Floats,
) -> tuple[Ints, Floats]:
    """Return the rows of `is_asked` that ring a Local channel, and when its phone was picked up, or NaN.

    The far half of such a channel, whose name ends in ;2, has rows of its own. They time the answer even if
    the dialplan has answered the caller before, as FreePBX does.
    """
    halves = []
    for role, ending, is_wanted in (("dstchannel", ";1", is_asked), ("channel", ";2", True)):
        is_half = pc.ends_with(rows.text(role), ending).to_numpy() & is_wanted & ~np.isnan(start + duration)
        if not len(found := np.flatnonzero(is_half)):
            return found, np.zeros(0)
        names = pc.utf8_slice_codeunits(rows.text(role).take(found), 0, -2)
        halves.append(pd.DataFrame({"name": names.to_pandas(), role: found}))
    pairs = halves[0].merge(halves[1].groupby("name").head(_MOST_ROWS_OF_A_NAME))
    near, far = pairs["dstchannel"].to_numpy(), pairs["channel"].to_numpy()
    is_meanwhile = (start[far] >= start[near] - 2) & (start[far] <= (start + duration)[near] + 2)
    moments = pd.Series(np.where(says_answered, start + until_answer, np.nan)[far[is_meanwhile]])
    earliest = moments.groupby(near[is_meanwhile]).min()
    return earliest.index.to_numpy(), earliest.to_numpy()


def _is_another_call(rows: LogRows, order: Ints, pause: Floats, is_same_channel: Flags) -> Flags:
    """Return whether each row after the first is of a later call on a channel of the same name."""
    is_another = pause > _LONGEST_PAUSE
    if "uniqueid" in rows.columns and len(steps := np.flatnonzero(is_same_channel & (pause >= 0))):
        before, after = (rows.text("uniqueid").take(order[steps + k]) for k in (0, 1))
        is_another[steps] |= pc.not_equal(before, after).to_numpy()
    return is_another


def _goes_on(
    rows: LogRows, is_unserved: Flags, channel: Ints, start: Floats, duration: Floats, end: Floats
) -> Flags:
    """Return whether the caller of an unserved call is still on the line after it, as in voicemail."""
    key, goes_on = channel * 10**10, np.zeros(len(rows), dtype=bool)
    later = np.flatnonzero((duration > 2) & ~np.isnan(start) & np.isin(channel, channel[is_unserved]))
    beginnings = key[later] + start[later].astype(np.int64)
    endings = key[is_unserved] + end[is_unserved].astype(np.int64)
    goes_on[is_unserved] = np.isin(endings[:, None] + np.arange(-1, 2), beginnings).any(axis=1)
    return goes_on


def _calls_and_types(rows: LogRows) -> tuple[Flags, EncodedColumn]:
    """Skip the rows that are no calls to a queue. Return which are, and each one's queue."""
    application = rows.encoded("lastapp")
    is_call, is_outbound = (
        application.among({"queue"}),
        rows.encoded("dcontext").map(lambda name: "out" in name.lower(), bool),
    )
    if {"customer", "dst"} <= rows.columns.keys():  # an extension dials a full number
        source, target = (pc.utf8_length(rows.text(role)).to_numpy() for role in ("customer", "dst"))
        is_outbound |= (source > 0) & (source <= 5) & (target >= 7)
    is_far_half = pc.ends_with(rows.text("channel"), ";2").to_numpy()
    if is_call.any():
        rows.rewrite("lastdata", r"[,|].*", "")
        call_type = rows.names("lastdata", may_be_blank=True)
    else:
        is_call, call_type = (
            application.among({"dial"}) & ~is_outbound & ~is_far_half,
            rows.names("dcontext", lambda name: name or "calls"),
        )
        rows.doubts.append(
            "no row has the lastapp Queue, so each call that Dial put through is read as a call, with its "
            "ringing as its wait and its dcontext as its type. Some may be outbound or internal; choose "
            f"with {only_option('dcontext')}"
        )
    rows.skip(
        {
            reasons.OTHER_ROW: ~is_call & is_far_half,
            "outbound": ~is_call & is_outbound,
            reasons.NEVER_QUEUED: ~is_call,
        }
    )
    return is_call, call_type


LAYOUT = Layout("asterisk-cdr", _COLUMNS, read, imply_names=_imply_names)

"""Asterisk's call detail records, as in `Master.csv` or the table `cdr`: a row for each phone tried."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from skillsim._util.arrays import Flags
from skillsim.logs.formats.header import ImpliedNames
from skillsim.logs.layouts.layout import Layout, NamedColumns
from skillsim.logs.parsing import clocks, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.groups import RowGroups, changes
from skillsim.logs.parsing.payoffs import no_repeat_call
from skillsim.logs.parsing.rows import REPEATED, LogRows

_REQUIRED = {"start", "lastapp", "lastdata", "channel", "dstchannel", "duration", "billsec", "disposition"}
_COLUMNS = NamedColumns(
    {
        "start": "start calldate starttime",
        "answer": "answer answertime",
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
    clocks.forget_nevers(rows, "start", "answer")
    moments = clocks.moments(rows, "start")
    start, arrival = moments.absolute, clocks.on_local_clock(rows, moments)
    duration, talk = rows.durations("duration"), rows.durations("billsec")
    # The durations are cut to whole seconds, each by itself, so the stamps are better where they agree.
    stamped = clocks.seconds_until(rows, moments, "answer")
    until_answer = np.where(np.abs(stamped - (duration - talk)) <= 2, stamped, duration - talk)
    channel, has_phone = rows.ids("channel"), ~rows.is_blank("dstchannel")
    call_id = channel * (len(rows) + 1)
    if (is_reused := ~rows.matches("channel", r"-[0-9a-fA-F]{6}")).any():  # as a line such as DAHDI/1-1 is
        call_id += np.where(is_reused, rows.ids("uniqueid"), 0)
    says_answered = rows.encoded("disposition").among({"answered", "4", "8"})
    rows.skip_repeats(start, channel, rows.ids("dstchannel"), duration, talk, within_a_file=True)
    is_call, call_type = _calls_and_types(rows)
    rows.rewrite("dstchannel", r"(@.*|-[0-9a-fA-F]+(;\d)?)$", "")
    agent = rows.names("dstchannel", may_be_blank=True)

    order = np.flatnonzero(is_call & ~np.isnan(start + duration) & ~rows.is_skipped_as(REPEATED))
    order = order[np.lexsort((duration[order], start[order], call_id[order]))]
    is_late = np.append(False, start[order][1:] > (start + duration)[order][:-1] + _LONGEST_PAUSE)[
        : len(order)
    ]
    calls = RowGroups(order, changes(call_id[order]) | changes(call_type.codes[order]) | is_late, len(rows))
    answer = calls.first(says_answered & has_phone & (talk > 0))
    served, end = answer >= 0, np.full(len(rows), np.nan)
    if len(order):
        end[order[calls.opens]] = np.maximum.reduceat((start + duration)[order], np.flatnonzero(calls.opens))
    wait, service = np.where(served, (start + until_answer)[answer], end) - start, talk[answer]
    rows.skip(
        {
            reasons.OTHER_ROW: ~calls.is_first,
            reasons.NO_SERVICE: ~served & (calls.first(says_answered & has_phone) >= 0),
        }
    )
    reasons.skip_impossible_times(rows, wait, served, service)
    is_answered_early = rows.kept & np.where(served, wait <= 1, calls.first(says_answered) >= 0)
    if is_answered_early.sum() > max(rows.kept.sum() / 2, 2):
        rows.doubts.append(
            f"{is_answered_early.sum():,} of {rows.kept.sum():,} calls say ANSWERED at once or with no "
            "agent. The dialplan probably answers before it queues, so waits count as service and callers "
            "who hung up may count as served. No option settles this: give Asterisk's queue_log instead"
        )
    payoffs = {"repeat": lambda: no_repeat_call(rows, calls.is_first, start, wait + service)}
    answered_by = EncodedColumn(agent.values, agent.codes[answer])
    return ParsedCalls(arrival, wait, served, service, call_type, answered_by, None, payoffs)


def _calls_and_types(rows: LogRows) -> tuple[Flags, EncodedColumn]:
    """Skip the rows that are no calls to a queue. Return which are, and each one's queue."""
    application = rows.encoded("lastapp")
    is_call, is_outbound = application.among({"queue"}), rows.matches("dcontext", "(?i)out")
    if {"customer", "dst"} <= rows.columns.keys():  # an extension dials a full number
        source, target = (pc.utf8_length(rows.text(role)).to_numpy() for role in ("customer", "dst"))
        is_outbound |= (source > 0) & (source <= 5) & (target >= 7)
    if is_call.any():
        rows.rewrite("lastdata", r"[,|].*", "")
        call_type = rows.names("lastdata", may_be_blank=True)
    else:
        is_call, call_type = (
            application.among({"dial"}) & ~is_outbound,
            rows.names("dcontext", lambda name: name or "calls"),
        )
        rows.doubts.append(
            "no row has the lastapp Queue, so each call that Dial put through is read as a call, with its "
            "ringing as its wait and its dcontext as its type. Some may be outbound or internal; choose "
            "with --only dcontext=NAME"
        )
    rows.skip({"outbound": ~is_call & is_outbound, reasons.NEVER_QUEUED: ~is_call})
    return is_call, call_type


LAYOUT = Layout("asterisk-cdr", _COLUMNS, read, imply_names=_imply_names)

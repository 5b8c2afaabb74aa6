"""The call log of 3CX: a row for each leg of a call. A call is counted at its Inbound Queue leg.

No document of the vendor describes it. All that is here was seen in exports.
"""

import numpy as np

from skillsim.errors import InputError
from skillsim.logs.column_names import plain
from skillsim.logs.layouts.layout import Layout, NamedColumns
from skillsim.logs.parsing import clocks, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.groups import RowGroups, changes, values_at
from skillsim.logs.parsing.payoffs import no_repeat_call, not_transferred
from skillsim.logs.parsing.rows import REPEATED, LogRows

_SPELLINGS = {
    "time": "calltime",
    "call_id": "callid",
    "customer": "from callerid",
    "to": "to destination",
    "direction": "direction",
    "status": "status",
    "talking": "talking",
    "details": "callactivitydetails callactivity reason",
}
_REQUIRED = _SPELLINGS.keys() - {"details", "customer"}
_COLUMNS = NamedColumns(_SPELLINGS, lambda columns, top: columns.keys() >= _REQUIRED)
# The details are steps with arrows between them. A file saved in a Windows code page has ? for each arrow.
_HUNG_UP = r"(?i)ended by([^→?]|\?\S)*$"
_KNOWN_ENDINGS = r"(?i)ended by|no answer|out of office|forwarded"


def read(rows: LogRows) -> ParsedCalls:
    """Read each queue leg, whose Talking is the wait, with the first answered leg after it."""
    rows.read_ahead(("time",), ("to", "direction", "status"))
    moments = clocks.moments(rows, "time")
    time, arrival = moments.absolute, clocks.on_local_clock(rows, moments)
    talking, call_id = rows.durations("talking", may_be_blank=True), rows.ids("call_id")
    to, status = rows.names("to", may_be_blank=True), rows.names("status", may_be_blank=True)
    is_queue_leg = rows.encoded("direction").map(lambda cell: "queue" in cell.lower(), bool)
    if not is_queue_leg.any():
        raise InputError(
            f"{rows.source}: this 3CX call log has no Inbound Queue leg, so no call joins a queue"
        )
    rows.skip_repeats(time, call_id, to.codes, status.codes, talking, within_a_file=True)

    order = np.flatnonzero(~np.isnan(time) & (call_id >= 0) & ~rows.is_skipped_as(REPEATED))
    order = order[np.lexsort((talking[order], ~is_queue_leg[order], time[order], call_id[order]))]
    legs = RowGroups(order, changes(call_id[order]) | is_queue_leg[order], len(rows))
    is_talk = ~is_queue_leg & status.among({"answered"}) & (talking > 0)
    answer, served = legs.first(is_talk), ~status.among({"unanswered", "missed"})
    service = values_at(talking, answer)
    # A later queue leg or talk shows that a call went on.
    last_step = np.full(call_id.max() + 1, -1)
    is_step = (is_queue_leg | is_talk)[order]
    last_step[call_id[order[is_step]]] = order[is_step]
    if (is_queue_leg & ~served & rows.matches("details", _KNOWN_ENDINGS)).any():
        has_hung_up = rows.matches("details", _HUNG_UP)
    else:
        has_hung_up = last_step[call_id] == np.arange(len(rows))
        if count := (is_queue_leg & ~served & has_hung_up & rows.kept).sum():
            rows.doubts.append(
                f"the details do not say in English how {count:,} unanswered calls ended, so all count as "
                "abandoned, though the system may have ended some. Export the log in English, with Call "
                "Activity Details"
            )
    reasons.skip_outbound(rows)
    has_queued = np.isin(call_id, call_id[is_queue_leg])
    rows.skip(
        {
            reasons.OTHER_ROW: ~is_queue_leg & has_queued,
            reasons.NEVER_QUEUED: ~is_queue_leg,
            "outside opening hours": ~served & rows.matches("details", "(?i)out of office") & ~(talking > 1),
            reasons.NO_TIMES: np.isnan(talking),
            reasons.REMOVED: ~served & ~has_hung_up,
        }
    )
    reasons.skip_impossible_times(rows, talking, served, service)
    payoffs = {
        "transfer": lambda: not_transferred(rows.kept & served & (last_step[call_id] != answer)),
        "repeat": lambda: no_repeat_call(rows, is_queue_leg, time, talking + service),
    }
    agent = EncodedColumn(to.values, to.codes[answer])
    return ParsedCalls(arrival, talking, served, service, to, agent, None, payoffs)


def _refuse_other_reports(header: list[str]) -> str | None:
    names = set(map(plain, header))
    has_legs = {"callid", "direction"} <= names and bool(names & {"to", "destination"})
    if {"calltime", "pollingattempts"} <= names:
        what = "report of abandoned calls, which repeats a call for each agent and has no served call"
    elif {"calltime", "ringing", "talking"} <= names and not has_legs:
        what = "report that does not tell the time in a queue from the time with an agent"
    else:
        return None
    return f"is a 3CX {what}; export the Call Log report, with Call ID, Direction and Call Activity Details"


LAYOUT = Layout("3cx", _COLUMNS, read, refusal=_refuse_other_reports)

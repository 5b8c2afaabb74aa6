"""The interactions export of Genesys Cloud: a row for each conversation, with columns of the user's choice.

A bare duration is in milliseconds.
"""

from collections.abc import Mapping

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.logs.formats.header import TableTop
from skillsim.logs.layouts.layout import Layout, NamedColumns
from skillsim.logs.parsing import clocks, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import YES
from skillsim.logs.parsing.clocks import first_known
from skillsim.logs.parsing.payoffs import no_repeat_call, not_transferred
from skillsim.logs.parsing.rows import LogRows


def _has_interactions(columns: Mapping[str, int], top: TableTop) -> bool:
    roles = columns.keys() & {"call_id", "media", "agent", "wait", "handle"}
    is_enough = roles >= {"wait", "handle"} or (len(roles) >= 3 and roles & {"agent", "wait"})
    return "time" in columns and bool(is_enough)


_COLUMNS = NamedColumns(
    {
        "time": "date",
        "call_id": "conversationid",
        "media": "mediatype",
        "direction": "initialdirection direction",
        "queue": "queue firstqueue",
        "agent": "usersinteracted users",
        "abandoned": "abandoned",
        "menu": "totalivr",
        "wait": "totalqueue",
        "time_to_abandon": "timetoabandon",
        "handle": "totalhandle",
        "talk": "totaltalk",
        "hold": "totalhold",
        "wrap_up": "totalacw",
        "transferred": "transferred",
        "customer": "ani",
    },
    _has_interactions,
)


def read(rows: LogRows) -> ParsedCalls:
    """Read each conversation as one call, of its first queue and its first agent."""
    if "wait" not in rows.columns or rows.columns.keys().isdisjoint({"handle", "talk"}):
        raise InputError(
            f"{rows.source}: this Genesys export needs the columns Total Queue and Total Handle, and should "
            "have Queue, Users, Abandoned and Total ACW. Add them in the Interactions view. It has "
            f"{rows.header.top.listed()}"
        )

    def seconds(role: str) -> Floats:
        return rows.durations(role, may_be_blank=True, bare_unit="ms")

    moments = clocks.moments(rows, "time")
    # Date is the start of the conversation, before any menu.
    arrival = clocks.on_local_clock(rows, moments) + np.nan_to_num(seconds("menu"))
    is_handed_on = (
        rows.matches("agent", ";") | rows.matches("queue", ";") | rows.encoded("transferred").among(YES)
    )
    for role in ("agent", "queue"):
        rows.rewrite(role, r"\s*;.*", "")
    queue, agent = rows.names("queue", lambda name: name or "calls"), rows.optional_names("agent")
    wrap_up = seconds("wrap_up") if "wrap_up" in rows.columns else None
    service = first_known(
        seconds("handle") - (0 if wrap_up is None else np.nan_to_num(wrap_up)),
        seconds("talk") + np.nan_to_num(seconds("hold")),
    )
    abandoned = rows.encoded("abandoned").among(YES) if "abandoned" in rows.columns else ~(service > 0)
    served, wait = ~abandoned & (service > 0), seconds("wait")
    wait = np.where(abandoned, first_known(seconds("time_to_abandon"), wait), wait)
    rows.skip_repeats(
        moments.absolute, rows.ids("call_id"), wait, service, within_a_file="call_id" in rows.columns
    )
    reasons.skip_other_media(rows)
    reasons.skip_outbound(rows)
    is_inbound, is_flagged = ~rows.is_skipped_as("outbound"), abandoned & ("abandoned" in rows.columns)
    rows.skip({reasons.NEVER_QUEUED: np.isnan(wait) & ~is_flagged, reasons.REMOVED: ~served & ~abandoned})
    if "abandoned" not in rows.columns and (count := (rows.kept & abandoned).sum()):
        rows.doubts.append(
            f"all {count:,} calls that no agent handled count as abandoned, though some may have gone on to "
            "voicemail or a call back; export the column Abandoned too"
        )
    payoffs = {
        "transfer": lambda: not_transferred(served & is_handed_on),
        "repeat": lambda: no_repeat_call(rows, is_inbound, arrival, wait + service),
    }
    return ParsedCalls(arrival, wait, served, service, queue, agent, None, payoffs, wrap_up)


LAYOUT = Layout("genesys-cloud", _COLUMNS, read)

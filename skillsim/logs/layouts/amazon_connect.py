"""Amazon Connect's contact records, as nested JSON or flattened into columns.

The fields are those of "Contact records data model" in the administrator guide.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats
from skillsim.errors import InputError
from skillsim.logs.formats.header import TableTop
from skillsim.logs.layouts.layout import Layout, NamedColumns
from skillsim.logs.parsing import clocks, kinds, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.clocks import first_known
from skillsim.logs.parsing.endings import Ending
from skillsim.logs.parsing.groups import changes
from skillsim.logs.parsing.payoffs import no_repeat_call, not_transferred
from skillsim.logs.parsing.rows import LogRows


def _under(parent: str, names: str) -> str:
    """Spell a nested field as the records do, as the API does, and without its parent."""
    return " ".join(f"{parent}{name} {parent}info{name} {name}" for name in names.split())


def _has_contacts(columns: Mapping[str, int], top: TableTop) -> bool:
    has_start = "initiated" in columns or {"enqueued", "direction"} <= columns.keys()
    has_more = not columns.keys().isdisjoint({"direction", "media", "connected", "updated"})
    return "call_id" in columns and has_start and has_more


_COLUMNS = NamedColumns(
    {
        "call_id": "contactid id",
        "direction": "initiationmethod",
        "media": "channel",
        "initiated": "initiationtimestamp",
        "enqueued": _under("queue", "enqueuetimestamp"),
        "dequeued": _under("queue", "dequeuetimestamp"),
        "wait": "queueduration",
        "queue": "queuename queue queueinfoid queueid queuearn",
        "connected": _under("agent", "connectedtoagenttimestamp"),
        "agent": "agentusername username agent agentname agentinfoid agentid agentarn",
        "group": _under("agent", "routingprofilename routingprofile"),
        "talk": _under("agent", "agentinteractionduration"),
        "hold": _under("agent", "customerholdduration"),
        "wrap_up": _under("agent", "aftercontactworkduration acwduration"),
        "wrap_up_start": _under("agent", "aftercontactworkstarttimestamp acwstarttimestamp"),
        "wrap_up_end": _under("agent", "aftercontactworkendtimestamp acwendtimestamp"),
        "disconnected": "disconnecttimestamp",
        "reason": "disconnectreason",
        "updated": "lastupdatetimestamp",
        "next": "nextcontactid",
        "transferred": "transfercompletedtimestamp istransferredout",
        "customer": "customerendpointaddress customerphonenumber customerphonenumberemailaddress",
    },
    _has_contacts,
)
# The roles of the fields in the objects Queue and Agent. Each object's own role comes last.
_FIELDS = {
    "queue": {
        "enqueued": "EnqueueTimestamp",
        "dequeued": "DequeueTimestamp",
        "wait": "Duration",
        "queue": "Name",
    },
    "agent": {
        "connected": "ConnectedToAgentTimestamp",
        "talk": "AgentInteractionDuration",
        "hold": "CustomerHoldDuration",
        "wrap_up": "AfterContactWorkDuration",
        "agent": "Username",
    },
}
_LATER = ("enqueued", "dequeued", "connected", "wrap_up_start", "wrap_up_end", "disconnected", "updated")


def read(rows: LogRows) -> ParsedCalls:
    """Read the latest record of each contact. A transfer is a contact of its own."""
    _open_objects(rows)
    is_complete = "updated" in rows.columns and "initiated" in rows.columns  # a field is absent if never set
    if "connected" not in rows.columns and not is_complete:
        raise InputError(
            f"{rows.source}: these Amazon Connect contacts do not say when an agent answered. In Contact "
            "search, add the columns Enqueue timestamp, Connected to agent timestamp, ACW start timestamp "
            f"and ACW end timestamp, or give the contact records. The columns are {rows.header.top.listed()}"
        )
    joined = "enqueued" if "enqueued" in rows.columns else "initiated"
    if joined == "initiated":
        rows.doubts.append(
            "these contacts have no Enqueue timestamp, so each wait includes the time in the menu; export "
            "that field too"
        )
    clocks.forget_nevers(rows, joined, *_LATER)
    rows.read_ahead(_LATER, ("queue", "agent", "group", "direction"))
    moments = clocks.moments(rows, joined, is_required=False, epoch_is_utc=True)
    arrival = clocks.on_local_clock(rows, moments)
    rows.skip({"older copy of a record": _is_outdated(rows)})
    reasons.skip_outbound(rows)
    reasons.skip_other_media(rows)
    is_inbound = ~rows.is_skipped_as("outbound") & ~rows.is_skipped_as("older copy of a record")
    if not rows.is_filtered_by("direction"):
        rows.skip({"a call back": rows.matches("direction", "(?i)^callback")})

    def until(role: str) -> Floats:
        return clocks.seconds_until(rows, moments, role)

    def seconds(role: str) -> Floats:
        return rows.durations(role, may_be_blank=True)

    connected, disconnected, talk = until("connected"), until("disconnected"), seconds("talk")
    served = ~np.isnan(connected)
    wait = first_known(seconds("wait"), connected, until("dequeued"), disconnected)
    # The customer's disconnection can be long after the agent's, so it comes last.
    freed = until("wrap_up_start")
    service = talk + np.nan_to_num(seconds("hold")) if "hold" in rows.columns else freed - connected
    service = first_known(service, freed - connected, talk, disconnected - connected)
    wrap_up = None
    if rows.columns.keys() & {"wrap_up", "wrap_up_end"}:
        wrap_up = first_known(
            seconds("wrap_up"), until("wrap_up_end") - first_known(freed, disconnected)
        ).clip(min=0)
    went_on = ~rows.is_blank("next") | rows.matches("transferred", r"(?i)^(\d{4}|true|yes)")
    rows.skip(
        {
            reasons.NEVER_QUEUED: np.isnan(arrival) | ((joined == "initiated") & rows.is_blank("queue")),
            reasons.NO_TIMES: np.isnan(wait),
            reasons.REMOVED: ~served & (went_on | rows.matches("reason", "(?i)^(contact.flow|expired)")),
        }
    )
    reasons.skip_impossible_times(rows, wait, served, service)
    if not rows.columns.keys() & {"next", "transferred", "reason"} and (count := (rows.kept & ~served).sum()):
        rows.doubts.append(
            f"all {count:,} queued contacts that no agent answered count as abandoned, though a flow may "
            "have sent some elsewhere; export NextContactId or Disconnect reason too"
        )
    agent, group = (rows.optional_names(role) for role in ("agent", "group"))
    payoffs = {
        "transfer": lambda: not_transferred(served & went_on),
        "repeat": lambda: no_repeat_call(rows, is_inbound, moments.absolute, wait + service),
    }
    queue = rows.names("queue", lambda name: name or "calls")
    ending = np.zeros(len(rows), dtype=np.int8)
    if "next" in rows.columns and (is_callback := rows.is_skipped_as("a call back")).any():
        callbacks = rows.text("call_id").filter(is_callback).combine_chunks()
        ending[pc.is_in(rows.text("next"), callbacks).to_numpy()] = Ending.CALLBACK
    return ParsedCalls(arrival, wait, served, service, queue, agent, group, payoffs, wrap_up, ending=ending)


def _open_objects(rows: LogRows) -> None:
    """Take the fields out of cells that hold a whole object, as JSON or as Python or Athena prints one."""
    for parent, fields in _FIELDS.items():
        if kinds.mostly(rows.sample(parent), lambda cell: cell.startswith("{")):
            objects = rows.text(parent)
            for role, field in fields.items():
                pattern = rf"""(?i)[{{,]\s*["']?{field}["']?\s*[:=]\s*(?P<value>"[^"]*"|'[^']*'|[^,}}]*)"""
                values = pc.struct_field(pc.extract_regex(objects, pattern), 0).fill_null("")
                rows.add_column(role, pc.utf8_trim(values, "\"' "))


def _is_outdated(rows: LogRows) -> Flags:
    """Return whether another record of the same contact was updated later."""
    contact, is_outdated = rows.ids("call_id"), np.zeros(len(rows), dtype=bool)
    order = np.flatnonzero((contact >= 0) & (np.bincount(contact + 1)[contact + 1] > 1))
    updated = np.zeros(len(rows))
    if len(order) and "updated" in rows.columns:
        stamps = rows.timestamps("updated", None)
        updated = np.nan_to_num(stamps.date + stamps.clock)
    order = order[np.lexsort((updated[order], contact[order]))][::-1]
    is_outdated[order] = ~changes(contact[order])
    return is_outdated


LAYOUT = Layout("amazon-connect", _COLUMNS, read)

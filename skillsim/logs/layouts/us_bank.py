"""SEELab's US Bank tables.

`cust_subcalls` has a row for each segment of a call, and `agent_events` the shifts.
Timestamps are seconds since 1970 on the local clock.
"""

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.column_names import plain
from skillsim.logs.layouts.layout import FixedColumns, Layout, ShiftTable
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.rows import LogRows

SERVICES = {
    **dict(enumerate(("Retail", "Premier", "Business", "Platinum", "Consumer Loans", "Online Banking"), 1)),
    **dict(enumerate(("EBO", "Telesales", "Subanco", "Case Quality", "Priority Service", "AST", "CCO"), 7)),
    15: "Brokerage",
    17: "BPS",
}
_WITH_AGENTS = 2  # the `service_group` of calls for agents
_LAST_MACHINE = 10_000  # a higher `party_answered` is an agent
_ABANDONED = (11, 12)  # outcomes
_FAILING = (20, 21, 22)  # the outcomes that count as a transfer
_SIGN_IN, _SIGN_OUT, _BREAK = (20, 21), (30, 31), (60, 61, 62)  # values of `event_id`

_CALL_COLUMNS = FixedColumns(
    names=(
        "record_id",
        "service_group",
        "service",
        "segment_start",
        "outcome",
        "wait_time",
        "service_time",
        "party_answered",
        "agent_group",
    ),
    signature=("segment_start", "segment_end"),
)
_EVENT_COLUMNS = FixedColumns(
    names=("agent", "event_start", "event_end", "event_id", "agent_group"),
    signature=("event_start", "event_end"),
)


def read(rows: LogRows) -> ParsedCalls:
    """Read `cust_subcalls`. Each segment that was meant for an agent counts as a call of its own."""
    numeric = (
        "record_id",
        "segment_start",
        "service_group",
        "service",
        "outcome",
        "party_answered",
        "agent_group",
    )
    _, arrival, kind, service_code, outcome, party, group = columns = [*map(rows.numbers, numeric)]
    rows.mark_unreadable("segment_start", arrival > 7e9, "seconds since 1970")
    wait, service = rows.durations("wait_time"), rows.durations("service_time")
    abandoned = np.isin(outcome, _ABANDONED)
    rows.skip_repeats(*columns, wait, service, within_a_file=True)
    rows.skip(
        {
            "voice menu or announcement": kind != _WITH_AGENTS,
            "no agent": ~abandoned & (party <= _LAST_MACHINE),
            "no service time": ~abandoned & (service == 0),
        }
    )
    try:
        failing = [int(code) for code in rows.options.failing or _FAILING]
    except ValueError:
        raise InputError(
            f"{option('failing')}: US Bank's outcomes are numbers, not {rows.options.failing}"
        ) from None
    call_type = _named(service_code, "service {}", SERVICES)
    payoffs = {"transfer": lambda: np.where(np.isin(outcome, failing), 0.0, 1.0)}
    return ParsedCalls(
        arrival, wait, ~abandoned, service, call_type, _named(party, "{}"), _named(group, "group {}"), payoffs
    )


def read_shifts(rows: LogRows) -> pd.DataFrame:
    """Read `agent_events` into the moments at which agents came and went, as in `CallLog.shifts`."""
    agent, start, end, event, group = map(rows.numbers, _EVENT_COLUMNS.names)
    rows.skipped()  # warns of unreadable rows, or refuses them
    moments = ((_SIGN_IN, start, True), (_SIGN_OUT + _BREAK, start, False), (_BREAK, end, True))
    parts = [
        pd.DataFrame({"agent": agent, "group": group, "time": time, "present": present})[
            rows.kept & np.isin(event, codes)
        ]
        for codes, time, present in moments
    ]
    shifts = (
        pd.concat(parts).drop_duplicates().astype({"agent": int, "group": int}).astype({"agent": "string"})
    )
    return shifts.assign(group="group " + shifts["group"].astype("string")).reset_index(drop=True)


def _refuse_agent_records(header: list[str]) -> str | None:
    """Recognise the third table of the set, which users give by mistake for the calls."""
    names = set(map(plain, header))
    if "serversubcall" in names and "segmentstart" not in names:
        return "is US Bank's agent_records; the calls are in cust_subcalls"
    return None


def _named(codes: Floats, pattern: str, names: dict[int, str] | None = None) -> EncodedColumn:
    """Turn numeric codes into names: those in `names`, or else `pattern` filled in with the code."""
    numbers, values = pd.factorize(np.nan_to_num(codes), sort=True)
    return EncodedColumn(
        [(names or {}).get(code) or pattern.format(code) for code in map(int, values)], numbers
    )


LAYOUT = Layout(
    "us-bank",
    _CALL_COLUMNS,
    read,
    shift_table=ShiftTable(
        "agent-events",
        _EVENT_COLUMNS,
        read_shifts,
        error_if_alone="holds agents' events but no calls; give cust_subcalls with it",
    ),
    refusal=_refuse_agent_records,
)

"""Reads the calls of a generic export."""

import re
from collections.abc import Callable

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.logs.column_names import plain
from skillsim.logs.formats.header import quoted
from skillsim.logs.layouts.generic.columns import ColumnsByRole, doubts_about_unused_columns, is_talk_time
from skillsim.logs.layouts.generic.legs import call_ids, join_legs
from skillsim.logs.layouts.generic.outcomes import RowOutcomes, outcomes
from skillsim.logs.layouts.generic.times import (
    CallTimes,
    answer_is_a_wait,
    call_times,
    doubt_dates,
    waits_and_services,
)
from skillsim.logs.layouts.layout import Layout
from skillsim.logs.options import only_option
from skillsim.logs.parsing import clocks, kinds, reasons
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import NO, NOTHING, YES, EncodedColumn
from skillsim.logs.parsing.payoffs import no_repeat_call
from skillsim.logs.parsing.rows import LogRows

_NOBODY = frozenset({"no_server", "0", "vdcl", "[none]"})
_PAYOFF_COLUMNS = {
    "column": ["payoff"],
    "transfer": ["transfer", "consult", "outcome"],
    "repeat": ["customer"],
}


def read(rows: LogRows) -> ParsedCalls:
    """Read the calls, working out each wait and service time from whichever columns the export has."""
    reasons.skip_outbound(rows)
    _doubt_directions(rows)
    is_inbound = ~rows.is_skipped_as("outbound") & ~rows.is_skipped_as("internal")
    if answer_is_a_wait(rows):
        rows.rename("answer", "second wait" if "wait" in rows.columns else "wait")
    stamped = ("end",) if kinds.holds_flags(rows.sample("answer")) else ("answer", "end")
    clocks.forget_nevers(rows, "arrival", *stamped)
    rows.read_ahead(("arrival", "answer", "end"), ("type", "agent", "group", "outcome"))
    if "queue" in plain(rows.columns["arrival"]):
        rows.skip(
            {
                "hung up in the menu": rows.is_blank("arrival")
                & rows.is_blank("answer")
                & ~rows.is_blank("end")
            }
        )
    start = clocks.moments(rows, "arrival")
    arrival, times = clocks.on_local_clock(rows, start), call_times(rows, start)
    # Some systems star the queue that a call was answered from.
    blank_type = "unknown" if "type" in rows.columns else "calls"
    call_type = rows.names("type", lambda name: name.removesuffix("*") or blank_type)
    agent, group = rows.optional_names("agent"), rows.optional_names("group")
    served, is_removed, never_queued, says_unanswered = _outcomes(rows, times, agent, group)
    wait, service = waits_and_services(rows, times, served)

    ids = call_ids(rows)
    compared = (
        start.absolute,
        wait,
        service,
        served,
        *(names.codes for names in (call_type, agent, group) if names),
    )
    rows.skip_repeats(*compared, within_a_file=False)
    if (ids >= 0).any():
        rows.skip_repeats(np.where(ids < 0, -1 - np.arange(len(rows)), ids), *compared, within_a_file=True)
    first, wait = join_legs(rows, ids, call_type.codes, start.absolute, wait, served, service)
    rows.skip(
        {
            "never reached the queue": never_queued,
            "hung up in the menu": ~served & _has_no_queue(rows, times, served),
            reasons.NO_TIMES: np.isnan(wait) & ~says_unanswered,
            reasons.REMOVED: is_removed & (wait >= 0),
        }
    )
    reasons.skip_impossible_times(rows, wait, served, service)
    doubt_dates(rows, start, wait + np.where(served, service, 0))
    rows.doubts += doubts_about_unused_columns(rows)
    payoffs = _payoff_rules(rows, is_inbound, start.absolute[first], wait + service)
    return ParsedCalls(arrival[first], wait, served, service, call_type, agent, group, payoffs, times.wrap_up)


def _outcomes(
    rows: LogRows, times: CallTimes, agent: EncodedColumn | None, group: EncodedColumn | None
) -> RowOutcomes:
    def is_named(names: EncodedColumn | None) -> Flags:
        return (names.codes >= 0) & ~names.among(_NOBODY) if names else np.zeros(len(rows), dtype=bool)

    has_agent, has_flags = is_named(agent), kinds.holds_flags(rows.sample("answer"))
    if has_flags:
        looks_served = rows.encoded("answer").among(YES)
    elif "answer" in rows.columns:
        looks_served = ~np.isnan(times.answer)
    elif "duration" in rows.columns:
        looks_served = times.duration > 0
        # An unanswered call has no agent, but the duration of a whole call includes its wait.
        if has_agent.any() and not is_talk_time(rows):
            looks_served &= has_agent | ~(times.duration <= times.wait + 2)
    elif agent or group:
        looks_served = is_named(agent or group)
    else:
        looks_served = times.end > times.wait
    is_timed = (times.end > times.answer) | (times.duration > 0) & (is_talk_time(rows) | (times.answer >= 0))
    found = outcomes(rows, looks_served, has_agent & is_timed, has_agent & (times.duration == 0))
    if has_flags:
        found = found._replace(says_unanswered=found.says_unanswered | rows.encoded("answer").among(NO))
    return found


def _has_no_queue(rows: LogRows, times: CallTimes, served: Flags) -> Flags:
    """Return whether each row names no queue and no time in one, in a log whose served calls do name one."""
    is_blank = rows.is_blank("type")
    if not is_blank.any() or 2 * (is_blank & served).sum() >= served.sum():
        return np.zeros(len(rows), dtype=bool)
    if "wait" in rows.columns:
        return is_blank & ~(times.wait > 0)
    return is_blank & bool(re.search("queue|csq|skill", plain(rows.columns["type"])))


def _doubt_directions(rows: LogRows) -> None:
    if "direction" not in rows.columns or rows.is_filtered_by("direction"):
        return
    direction = rows.encoded("direction")
    kept = [direction.values[code] for code in np.unique(direction.codes[rows.kept])]
    unknown = [word for word in kinds.filled(kept) if not kinds.INBOUND.fullmatch(word)]
    if unknown and len(kept) > 1:
        name = rows.columns["direction"]
        rows.doubts.append(
            f"rows whose {quoted(name)} is {' or '.join(map(quoted, unknown[:5]))} count as inbound calls; "
            f"choose the inbound ones with {only_option(name)}"
        )


def _payoff_rules(
    rows: LogRows, is_inbound: Flags, arrival: Floats, stay: Floats
) -> dict[str, Callable[[], Floats]]:
    """Return the rules for `ParsedCalls.payoffs`. `stay` is each call's wait plus its service time."""

    def column() -> Floats:
        flags = rows.encoded("payoff")
        return np.where(flags.among(YES | NO), flags.among(YES), np.nan)

    def transfer() -> Floats:
        failing = {str(word).lower() for word in rows.options.failing or ()}
        failed = rows.encoded("outcome").map(
            lambda cell: cell.lower() in failing if failing else plain(cell).startswith("transfer"), bool
        )
        for role in rows.columns.keys() & {"transfer", "consult"}:
            rows.rewrite(role, clocks.NEVER, "")
            failed |= ~rows.is_blank(role, NO | NOTHING)
        return np.where(failed.any() or "transfer" in rows.columns, (~failed).astype(float), np.nan)

    rules = {
        "column": column,
        "transfer": transfer,
        "repeat": lambda: no_repeat_call(rows, is_inbound, arrival, stay),
    }
    return {
        name: rule
        for name, rule in rules.items()
        if not rows.columns.keys().isdisjoint(_PAYOFF_COLUMNS[name])
    }


LAYOUT = Layout("export", ColumnsByRole(), read)

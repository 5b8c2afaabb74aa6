"""Reads the calls of a generic export."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.logs.column_names import plain
from skillsim.logs.formats.header import quoted
from skillsim.logs.formats.table import TextTable
from skillsim.logs.layouts.generic.columns import (
    DIRECTION_FLAG,
    SERVICE_TIMES,
    WAITS,
    ColumnsByRole,
    lacking,
    remedies,
)
from skillsim.logs.layouts.generic.evidence import Evidence
from skillsim.logs.layouts.generic.legs import call_ids, join_legs
from skillsim.logs.layouts.generic.outcomes import RowOutcomes, doubts_about_words, outcomes
from skillsim.logs.layouts.generic.times import (
    CallTimes,
    answer_is_a_wait,
    call_times,
    doubt_dates,
    waits_and_services,
)
from skillsim.logs.layouts.generic.unused import CallsAsRead, doubts_about_unused_columns, is_talk_time
from skillsim.logs.layouts.layout import Layout
from skillsim.logs.naming import ColumnNames
from skillsim.logs.options import column_option, only_option
from skillsim.logs.parsing import clocks, kinds, reasons, timeouts
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.cells import NO, NOTHING, YES, EncodedColumn
from skillsim.logs.parsing.endings import Ending, ending_in, is_outcome
from skillsim.logs.parsing.payoffs import no_repeat_call
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.roles import FILLER, ROLES

TIMES_OF_DAY, OUTCOMES = "times of day", "outcomes"

_LEFT_THE_QUEUE = (Ending.TIMEOUT, Ending.CALLBACK, Ending.MOVED, Ending.BY_SYSTEM)
_NOBODY = frozenset({"no_server", "0", "vdcl", "[none]"})
_PAYOFF_COLUMNS = {
    "column": ["payoff"],
    "transfer": ["transfer", "consult", "outcome"],
    "repeat": ["customer"],
}


def read(rows: LogRows) -> ParsedCalls:
    """Read the calls, working out each wait and service time from whichever columns the export has."""
    _spell_direction_flags(rows)
    reasons.skip_outbound(rows)
    _doubt_directions(rows)
    lacks = _lacks(rows)
    is_inbound = ~(
        rows.is_skipped_as("outbound") | rows.is_skipped_as("internal") | rows.is_skipped_as("consult")
    )
    if answer_is_a_wait(rows):
        rows.rename("answer", "second wait" if "wait" in rows.columns else "wait")
    stamped = ("end",) if kinds.holds_flags(rows.sample("answer")) else ("answer", "end")
    clocks.forget_nevers(rows, "arrival", *stamped)
    rows.read_ahead(("arrival", "answer", "end"), ("type", "agent", "group", "outcome"))
    if "queue" in plain(rows.columns["arrival"]):
        rows.skip(
            {reasons.IN_MENU: rows.is_blank("arrival") & rows.is_blank("answer") & ~rows.is_blank("end")}
        )
    start = clocks.moments(rows, "arrival")
    arrival, times = clocks.on_local_clock(rows, start), call_times(rows, start)
    # Some systems star the queue that a call was answered from.
    blank_type = "unknown" if "type" in rows.columns else "calls"
    call_type = rows.names("type", lambda name: name.removesuffix("*") or blank_type)
    agent, group = rows.optional_names("agent"), rows.optional_names("group")
    found = _outcomes(rows, times, agent, group)
    served = found.served
    wait, service = waits_and_services(rows, times, served)
    if WAITS in lacks:
        wait, service = np.where(served, np.nan, wait), clocks.first_known(times.duration, times.end)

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
    if WAITS in lacks:
        wait = np.where(served, np.nan, wait)
    ending = _skip_other_endings(rows, times, found, call_type, wait, bool(lacks))
    reasons.skip_impossible_times(
        rows, wait, served, np.ones(len(rows)) if SERVICE_TIMES in lacks else service
    )
    doubt_dates(rows, start, wait + np.where(served, service, 0))
    answer = start.absolute + np.nan_to_num(wait)
    as_read = CallsAsRead(
        answer,
        answer + service,
        served & rows.kept,
        ~served & rows.kept,
        call_type.codes,
        agent and agent.codes,
    )
    rows.doubts += [
        *doubts_about_words(rows, found),
        *doubts_about_unused_columns(rows, as_read),
        *_guesses(rows),
    ]
    if options := lacks and remedies(Evidence(rows.header.top, rows.header.columns)):
        rows.doubts.append(
            f"unused columns may hold the times that are missing; if so, give {', and '.join(options)}"
        )
    payoffs = _payoff_rules(rows, is_inbound, start.absolute[first], wait + service)
    return ParsedCalls(
        arrival[first],
        wait,
        served,
        service,
        call_type,
        agent,
        group,
        payoffs,
        times.wrap_up,
        None,
        ending,
        lacks,
    )


def is_named_abandoned(table: TextTable) -> bool:
    """Return whether only the name of a file or a sheet says that its calls were all abandoned."""
    header, name = table.header, (table.sheet or Path(table.source).name).lower()
    if header.kind != "export" or not re.search("aband|missed|unanswered|lost", name):
        return False
    has_talk = "duration" in header.columns and "talk" in header.names[header.columns["duration"]].lower()
    tells = has_talk or not header.columns.keys().isdisjoint({"outcome", "answer", "abandoned"})
    return not (tells or re.search("(?<!un)answered", name)) and bool(lacking(header.top, header.columns))


def _lacks(rows: LogRows) -> tuple[str, ...]:
    """Return what the columns cannot give. Arrivals that are only dates are put at midnight."""
    lacks = lacking(rows.header.top, rows.header.columns)
    if rows.columns.keys().isdisjoint({"answer", "end", "duration", "agent", "abandoned"}):
        words = set(rows.sample("outcome"))
        if words and not (
            kinds.holds_flags([*words])
            or any(map(is_outcome, words))
            or Ending.HUNG_UP in map(ending_in, words)
        ):
            rows.rename("outcome", "another status")
        lacks += (OUTCOMES,) * ("outcome" not in rows.columns and not is_named_abandoned(rows.first_table))
    if kinds.holds_dates(sample := rows.sample("arrival")) and "date" not in rows.columns:
        if not any(":" in cell for cell in sample):
            rows.rewrite("arrival", r"^(.+)$", r"\1 0:00")
        lacks += (TIMES_OF_DAY,)
    return lacks


def _guesses(rows: LogRows) -> Iterator[str]:
    """Name the roles that rest on a column's cells, with no support from its name."""
    names, signs = (
        ColumnNames(rows.header.names),
        {"arrival": "arriv|start|time|clock|date", "direction": "dir|type|kind|bound"},
    )
    for role, sign in signs.items():
        if role in rows.columns and role not in rows.options.columns:
            name, position = rows.columns[role], rows.header.columns[role]
            usual = ROLES[role] + ROLES["type"] * (role == "direction")
            is_named = position in names.loosely(usual, FILLER.get(role, "")) or re.search(sign, plain(name))
            if not is_named and (role == "arrival" or rows.is_skipped_as("outbound").any()):
                yield (
                    f"the column {quoted(name)} is taken as the {role}, by its cells alone; if that is "
                    f"right, give {column_option(role, name)}, and else {column_option(role, '')}"
                )
    if is_named_abandoned(rows.first_table):
        yield f"{rows.source}: has no outcomes, and by its name all its calls are taken as abandoned"


def _skip_other_endings(
    rows: LogRows,
    times: CallTimes,
    found: RowOutcomes,
    call_type: EncodedColumn,
    wait: Floats,
    is_partial: bool,
) -> Ints:
    """Skip the unanswered rows that are no hang-ups in a queue. Return each row's `Ending`."""
    served, ending, denies_hang_up = found
    is_unknown = ~served & (ending <= Ending.HUNG_UP)
    has_answers = np.bincount(call_type.codes[served], minlength=len(call_type.values)) > 0
    is_menu = ~has_answers & [bool(re.search("menu|ivr", name.lower())) for name in call_type.values]
    is_chat = "chat" in plain(" ".join(rows.header.names))
    has_left = np.isin(ending, _LEFT_THE_QUEUE) | denies_hang_up
    rows.skip(
        {
            "never reached the queue": ending == Ending.NEVER_QUEUED,
            reasons.IN_MENU: (ending == Ending.IN_MENU)
            | (is_unknown & is_menu[call_type.codes])
            | (~served & _has_no_queue(rows, times, served)),
            "a ring that was not answered": ending == Ending.MISSED_RING,
            "closed by the system, with no agent": (ending == Ending.BY_BOT)
            | (is_chat & (ending == Ending.BY_SYSTEM)),
            reasons.NO_TIMES: np.isnan(wait) & (ending != Ending.HUNG_UP) & (not is_partial),
            reasons.NEVER_QUEUED: denies_hang_up & is_unknown & (wait == 0),
            reasons.REMOVED: has_left & ~(wait < 0),
        }
    )
    by_system = rows.is_skipped_as(reasons.REMOVED) & (ending == Ending.BY_SYSTEM)
    if by_system.sum() >= 5 and not (rows.kept & ~served).any() and "ended_by" not in rows.options.columns:
        rows.doubts.append(
            f"the system is said to have ended all {by_system.sum():,} unanswered calls, so none counts as "
            f"abandoned; if their callers hung up, give {column_option('ended_by', '')}"
        )
    is_timeout = timeouts.at_a_time_limit(wait, served & rows.kept, ~served & rows.kept, call_type.codes)
    if is_timeout.any():
        doubt, role = (
            timeouts.in_words(wait, is_timeout),
            "abandoned" if "abandoned" in rows.columns else "outcome",
        )
        if role in rows.options.columns:
            rows.doubts.append(f"{doubt}. They count as abandoned, as {quoted(rows.columns[role])} says")
            return ending
        remedy = (
            role in rows.columns and f"; if they did hang up, give {column_option(role, rows.columns[role])}"
        )
        rows.doubts.append(f"{doubt}. They count as demand, and not as abandoned{remedy or ''}")
        rows.skip({reasons.REMOVED: is_timeout})
    return np.where(is_timeout, Ending.TIMEOUT, ending)


def _outcomes(
    rows: LogRows, times: CallTimes, agent: EncodedColumn | None, group: EncodedColumn | None
) -> RowOutcomes:
    def is_named(names: EncodedColumn | None) -> Flags:
        return (names.codes >= 0) & ~names.among(_NOBODY) if names else np.zeros(len(rows), dtype=bool)

    has_agent, has_flags = is_named(agent), kinds.holds_flags(rows.sample("answer"))
    if is_named_abandoned(rows.first_table):
        nothing = np.zeros(len(rows), dtype=bool)
        return RowOutcomes(nothing, np.full(len(rows), Ending.HUNG_UP), nothing)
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
    elif {"end", "wait"} <= rows.columns.keys():
        looks_served = times.end > times.wait
    else:
        looks_served = rows.encoded("outcome").map(ending_in, int) == Ending.UNKNOWN
    is_timed = (times.end > times.answer) | (times.duration > 0) & (is_talk_time(rows) | (times.answer >= 0))
    found = outcomes(rows, looks_served, has_agent & is_timed, has_agent & (times.duration == 0))
    if has_flags:
        found.ending[rows.encoded("answer").among(NO) & (found.ending == 0) & ~found.denies_hang_up] = (
            Ending.HUNG_UP
        )
    return found


def _has_no_queue(rows: LogRows, times: CallTimes, served: Flags) -> Flags:
    """Return whether each row names no queue and no time in one, in a log whose served calls do name one."""
    is_blank = rows.is_blank("type")
    if not is_blank.any() or 2 * (is_blank & served).sum() >= served.sum():
        return np.zeros(len(rows), dtype=bool)
    if "wait" in rows.columns:
        return is_blank & ~(times.wait > 0)
    return is_blank & bool(re.search("queue|csq|skill", plain(rows.columns["type"])))


def _spell_direction_flags(rows: LogRows) -> None:
    """Turn a yes or no under a name such as "Is outbound" into a direction."""
    match = DIRECTION_FLAG.search(plain(rows.columns.get("direction", "")))
    if match and kinds.holds_flags(rows.sample("direction")):
        is_outbound = rows.encoded("direction").among(YES if match[1] else NO)
        rows.set_text("direction", pc.if_else(is_outbound, "outbound", "inbound"))


def _doubt_directions(rows: LogRows) -> None:
    if "direction" not in rows.columns or rows.is_filtered_by("direction"):
        return
    direction = rows.encoded("direction")
    kept = [direction.values[code] for code in np.unique(direction.codes[rows.kept])]
    unknown = [word for word in kinds.filled(kept) if not (kinds.INBOUND.fullmatch(word) or is_outcome(word))]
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
        # "Transferred to agent" is how a queue hands over any call.
        is_transfer = re.compile("transfer(?!(red)?toagent$)").match
        failed = rows.encoded("outcome").map(
            lambda cell: cell.lower() in failing if failing else bool(is_transfer(plain(cell))), bool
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

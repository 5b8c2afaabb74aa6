"""The generic layout: any export with a row for each call. Its columns are found by their roles."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import plain, stem
from skillsim.logs.formats.header import NotALogError
from skillsim.logs.layouts.layout import Layout, position_of
from skillsim.logs.parsing.assemble import ParsedCalls, did_not_call_again
from skillsim.logs.parsing.cells import NO, NOTHING, YES, EncodedColumn
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.parsing.timestamps import Timestamps
from skillsim.logs.roles import ROLES

# How the words for these outcomes begin.
_ABANDONED = ("aband", "hang", "hungup", "missed", "lost", "unanswered", "notanswered", "noanswer", "dropped")
_NEVER_QUEUED = ("busy", "blocked", "rejected", "closed", "voicemail", "ivr")
_NOBODY = NOTHING | {"no_server", "0"}
_UNKNOWN_CALLERS = NOTHING | {"0", "anonymous", "unknown", "private", "restricted", "withheld", "unavailable"}
_PAYOFF_COLUMNS = {
    "column": ["payoff"],
    "transfer": ["transfer", "consult", "outcome"],
    "repeat": ["customer"],
}
_TIMESTAMP = "a date and time such as 2024-01-31 09:30:00"
_REQUIRED_ROLES = (("arrival",), ("answer", "wait"), ("end", "duration"))  # one of each


class _ColumnsByRole:
    """Takes the columns that the user named, and guesses the other roles from their usual names."""

    names = tuple(name for usual_names in ROLES.values() for name in usual_names)

    def find(self, header: list[str], given: Mapping[str, str], place: str) -> dict[str, int]:
        columns = {role: position_of(name, header, place) for role, name in given.items() if name}
        stems = [stem(name) for name in header]
        for role, usual_names in ROLES.items():
            positions = [stems.index(name) for name in usual_names if name in stems]
            unused = [position for position in positions if position not in columns.values()]
            if unused and role not in given:
                columns[role] = position_of(header[unused[0]], header, place)
        _check_required_roles(columns, header, place)
        return {role: columns[role] for role in ROLES if role in columns}


def _check_required_roles(columns: dict[str, int], header: list[str], place: str) -> None:
    """Refuse a table that lacks a required role. If it lacks several, it is taken to be no log at all."""
    if missing := [choices for choices in _REQUIRED_ROLES if columns.keys().isdisjoint(choices)]:
        wanted = ", ".join(" or ".join(choices) for choices in missing)
        cause = f"found no column for {wanted} among {', '.join(header)!r:.200}"
        remedy = f"name each as in --column {missing[0][0]}=NAME"
        if len(missing) > 1:
            raise NotALogError(f"{place}: not a call log that skillsim knows: {cause}; {remedy}")
        raise InputError(f"{place}: {cause}; {remedy}")


def read(rows: LogRows) -> ParsedCalls:
    """Read the calls, working out each wait and service time from whichever columns the export has."""
    rows.read_ahead(("arrival", "answer", "end"), ("type", "agent", "group", "outcome"))
    written, offset = _arrivals(rows)
    unknown = np.broadcast_to(np.nan, len(rows))

    def since_arrival(role: str, wanted: str | None) -> Floats:
        return _elapsed(written, offset, rows.timestamps(role, wanted)) if role in rows.columns else unknown

    answer_is_flag = _is_flag(rows, "answer")
    answer = unknown if answer_is_flag else since_arrival("answer", _TIMESTAMP)
    end = since_arrival("end", _TIMESTAMP)
    transfer = unknown if _is_flag(rows, "transfer") else _transfer_times(rows, since_arrival)
    waited, duration = (
        rows.durations(role, may_be_blank=True) if role in rows.columns else unknown
        for role in ("wait", "duration")
    )
    call_type = rows.names("type", lambda name: name or ("unknown" if "type" in rows.columns else "calls"))
    agent, group = (
        rows.names(role, may_be_blank=True) if role in rows.columns else None for role in ("agent", "group")
    )
    outcome = rows.encoded("outcome")

    if answer_is_flag:
        served = rows.encoded("answer").among(YES)
    elif "answer" in rows.columns:
        served = ~np.isnan(answer)
    elif "duration" in rows.columns:
        served = duration > 0
    elif served_by := agent or group:
        served = ~served_by.among(_NOBODY)
    else:
        served = end > waited
    served = _apply_outcome(outcome, plain(rows.columns.get("outcome", "")), served)
    wait = _first_known(waited, np.where(served, answer, end), np.where(served, end - duration, np.nan))
    # An agent who hands a call on is free from then, and not from the end of the call.
    service = _first_known(duration, np.where((wait < transfer) & (transfer < end), transfer, end) - wait)

    wrap_up = _wrap_up(rows)
    if wrap_up is not None and "handl" in plain(rows.columns.get("duration", "")):
        service = service - np.nan_to_num(wrap_up)

    named = [names.codes for names in (call_type, agent, group) if names]
    rows.skip_repeats(written, wait, service, served, *named, within_a_file=False)
    rows.skip(
        {
            "never reached the queue": ~served
            & outcome.map(lambda cell: plain(cell).startswith(_NEVER_QUEUED), bool),
            "no time of answer or hang-up": np.isnan(wait),
            "times out of order": (wait < 0) | (served & (service < 0)),
            "no service time": served & ~(service > 0),
        }
    )
    arrival = _on_local_clock(written, offset, rows.options.timezone)
    agent, group = (names and _blanks_as_missing(names) for names in (agent, group))
    payoffs = _payoff_rules(rows, arrival, wait + service)
    return ParsedCalls(arrival, wait, served, service, call_type, agent, group, payoffs, wrap_up)


def _wrap_up(rows: LogRows) -> Floats | None:
    """Return the seconds of wrap-up, or None if there is no such column or it holds codes."""
    filled = [cell for cell in _sample(rows, "wrap_up") if cell.lower() not in NOTHING]
    if 2 * sum(cell[0].isdigit() for cell in filled) <= len(filled):
        rows.columns.pop("wrap_up", None)
        return None
    return rows.durations("wrap_up", may_be_blank=True)


def _arrivals(rows: LogRows) -> tuple[Floats, Floats]:
    """Return the arrival times as written, in seconds since 1970, and their offsets from UTC."""
    found = rows.timestamps("arrival", _TIMESTAMP)
    day = found.date
    if "date" in rows.columns and np.isnan(day).any():
        day = _first_known(day, rows.timestamps("date", "a date such as 2024-01-31").date)
    # A spreadsheet leaves out a time of 0:00:00, but not in most rows.
    clock = _first_known(found.clock, 0.0) if 2 * np.isnan(found.clock).sum() < len(day) else found.clock
    rows.mark_unreadable(
        "arrival", np.isnan(day + clock), f"{_TIMESTAMP} (a date of its own goes with --column date=NAME)"
    )
    return day + clock, found.offset


def _elapsed(arrival: Floats, offset: Floats, later: Timestamps) -> Floats:
    """Return the seconds from each arrival to a later timestamp, allowing for their offsets from UTC."""
    seconds = later.date + _first_known(later.clock, 0.0) - arrival
    if (lacks_date := np.isnan(seconds) & ~later.is_blank).any():
        # Such a time lies within half a day of the arrival, on either side of midnight.
        seconds[lacks_date] = ((later.clock - arrival)[lacks_date] + DAY / 2) % DAY - DAY / 2
    if not np.isnan(later.offset).all():
        seconds -= _first_known(later.offset - offset, 0.0)
    return np.round(seconds, 6)


def _transfer_times(rows: LogRows, since_arrival: Callable[[str, str | None], Floats]) -> Floats:
    """Return the seconds from arrival to transfer, or NaN if the column only names where calls went."""
    has_times = any(":" in cell or len(cell) >= 10 for cell in _sample(rows, "transfer"))
    return since_arrival("transfer", None) if has_times else np.full(len(rows), np.nan)


def _on_local_clock(written: Floats, offset: Floats, timezone: str | None) -> Floats:
    """Put arrival times on one local clock: that of `timezone`, or else the one they are written in.

    Each day keeps its most common offset, so that a change to summer time puts no call out of order.
    """
    if timezone:
        utc = pd.to_datetime(np.nan_to_num(written - np.nan_to_num(offset)), unit="s", utc=True)
        local = (
            (utc.tz_convert(timezone).tz_localize(None) - utc.tz_localize(None)).total_seconds().to_numpy()
        )
        written, offset = written - np.nan_to_num(offset) + local, local
    if np.isnan(offset).all() or np.nanmax(offset) == np.nanmin(offset):
        return written
    offsets = pd.DataFrame({"day": written // DAY, "offset": offset})
    usual = offsets.value_counts().reset_index().drop_duplicates("day").set_index("day")["offset"]
    return written + np.nan_to_num(offsets["day"].map(usual) - offset)


def _is_flag(rows: LogRows, role: str) -> bool:
    """Return whether a column holds yes and no, rather than times or names."""
    found = {cell.lower() for cell in _sample(rows, role)} - NOTHING
    return bool(found) and found <= YES | NO


def _sample(rows: LogRows, role: str) -> list[str]:
    """Return the first cells of a column, and its longest cell."""
    if role not in rows.columns:
        return []
    text = rows.text(role)
    return [*text[:1000].to_pylist(), text[int(pc.binary_length(text).to_numpy().argmax())].as_py()]


def _apply_outcome(outcome: EncodedColumn, column: str, served: Flags) -> Flags:
    """Correct `served` by the outcome column, whose plain name is `column`.

    A yes or no is read by that name, as under "Abandoned". A word of unknown meaning changes nothing.
    """
    if any(word in column for word in _ABANDONED):
        return np.where(outcome.among(YES | NO), outcome.among(NO), served)
    if "answered" in column or "served" in column:
        return np.where(outcome.among(YES | NO), outcome.among(YES), served)
    is_unserved = outcome.map(lambda cell: plain(cell).startswith(_ABANDONED + _NEVER_QUEUED), bool)
    # "Hangup" also ends calls that were served, so for that word the other columns decide.
    is_unserved &= outcome.map(lambda cell: not plain(cell).startswith(("hang", "hungup")), bool)
    return (served | outcome.among({"answered", "served", "handled", "agent"})) & ~is_unserved


def _payoff_rules(rows: LogRows, arrival: Floats, stay: Floats) -> dict[str, Callable[[], Floats]]:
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
            failed |= ~np.asarray(pc.is_in(pc.ascii_lower(rows.text(role)), pa.array(NO | NOTHING)))
        return np.where(failed.any() or "transfer" in rows.columns, (~failed).astype(float), np.nan)

    def repeat() -> Floats:
        return did_not_call_again(_callers(rows), arrival, arrival + stay)

    rules = {"column": column, "transfer": transfer, "repeat": repeat}
    return {
        name: rule
        for name, rule in rules.items()
        if not rows.columns.keys().isdisjoint(_PAYOFF_COLUMNS[name])
    }


def _callers(rows: LogRows) -> Ints:
    """Return a number for each row's caller, or -1 if the caller is unknown."""
    customers = rows.encoded("customer")
    is_unknown = customers.map(lambda cell: cell.lower() in _UNKNOWN_CALLERS or "e+" in cell.lower(), bool)
    return np.where(is_unknown | rows.is_damaged, -1, customers.codes)


def _blanks_as_missing(names: EncodedColumn) -> EncodedColumn:
    """Give cells such as "" and "NULL" the code -1, so that they do not become an agent or a group."""
    return EncodedColumn(names.values, np.where(names.among(NOTHING), -1, names.codes))


def _first_known(first: Floats, *others: Floats | float) -> Floats:
    """Return, for each row, the first of the arguments that is not NaN."""
    for other in others:
        if (is_unknown := np.isnan(first)).any():
            first = np.where(is_unknown, other, first)
    return first


LAYOUT = Layout("export", _ColumnsByRole(), read)

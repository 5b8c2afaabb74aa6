"""Finds the role of each column of a generic export, from its name and from what it holds."""

import re
from collections.abc import Collection, Mapping

from skillsim.errors import InputError
from skillsim.logs.column_names import plain, stem, unit_in
from skillsim.logs.formats.header import NotALogError, TableTop, quoted
from skillsim.logs.layouts.generic.evidence import WHOLE_CALL, Evidence
from skillsim.logs.layouts.layout import given_columns, position_of
from skillsim.logs.layouts.other_tables import kind_of_table, lack_of_a_header
from skillsim.logs.options import column_option
from skillsim.logs.parsing import kinds
from skillsim.logs.parsing.endings import Ending, ending_in, is_outcome
from skillsim.logs.roles import FILLER, ROLES

WAITS, SERVICE_TIMES = "waits", "service times"
_GIVES = {WAITS: ("answer", "wait"), SERVICE_TIMES: ("end", "duration")}  # one of each
DIRECTION_FLAG = re.compile("(?:(outbound|outgoing)|inbound|incoming)(?:call)?(?:flag|yn|ind)?$")
_ABOUT_CALLS = re.compile("call|contact|chat|queue|arriv")
_UNANSWERED = re.compile("aband|missed|unanswered")
_NOT_THE_FLAG = re.compile("short|ivr|menu|previous|last|ring|sla|threshold|within|before|not|non|cart")
_WHO_OR_WHY = re.compile(
    "(missed|end|clos|disconnect|hangup|hung|term|releas|exit|leav|finish).*(by|reason|cause|type)"
)


class ColumnsByRole:
    """Takes the columns that the user named. Any other gets a role if its name and its cells both fit."""

    names = tuple(name for usual_names in ROLES.values() for name in usual_names)

    def find(self, top: TableTop, given: Mapping[str, str]) -> dict[str, int]:
        if stray := given.keys() - ROLES.keys():
            raise InputError(
                f"{top.place}: the role {min(stray)} is for an interval report, which needs period and "
                "offered"
            )
        columns = given_columns(top, given)
        evidence = Evidence(top, columns)
        _by_name(evidence, columns, given)
        _by_cells(evidence, columns, given)
        _refuse_other_tables(evidence, given)
        return {role: columns[role] for role in ROLES if role in columns} | columns


def _by_name(evidence: Evidence, columns: dict[str, int], given: Collection[str]) -> None:
    """Give each role to a column that has one of its usual names, or else has it among filler words."""
    top, names = evidence.top, evidence.names
    # With a unit, as in queue_seconds, these words mean the time spent there.
    timed = {
        role: [k for k in names.loosely([word]) if unit_in(top.names[k])]
        for role, word in (("wait", "queue"), ("duration", "agent"))
    }
    for is_exact in (True, False):
        for role in ROLES:
            is_weak = role == "duration" and role in columns and stem(top.names[columns[role]]) in WHOLE_CALL
            if role in given or (role in columns and not is_weak):
                continue
            usual = [name for name in ROLES[role] if not (is_weak and name in WHOLE_CALL)]
            found = names.exactly(usual) if is_exact else names.loosely(usual, FILLER.get(role, ""))
            if role == "type" and not is_exact:  # a "contact type" of 1 or 2 is a code for something else
                found = [
                    k
                    for k in found
                    if not ("type" in names.words[k] and kinds.holds_counts(evidence.filled(k)))
                ]
            found += timed.get(role, [])
            found = [k for k in dict.fromkeys(found) if evidence.is_free(k) and evidence.fits(role, k)]
            if found := _best_first(role, found, evidence):
                columns[role] = position_of(top.names[found[0]], top)


def _best_first(role: str, found: list[int], evidence: Evidence) -> list[int]:
    """Put first the columns that have any cells, and whose cells say most."""

    def lack(position: int) -> tuple[bool, bool]:
        sample = evidence.filled(position)
        if role == "outcome":
            return not sample, not (kinds.holds_flags(sample) or any(map(ending_in, set(sample))))
        return not sample and role in ("arrival", "type"), role == "arrival" and kinds.holds_dates(sample)

    return sorted(found, key=lack) if len(found) > 1 else found


def _by_cells(evidence: Evidence, columns: dict[str, int], given: Collection[str]) -> None:
    """Give the roles that a column's cells show better than its name does."""
    top = evidence.top
    for position, name in enumerate(top.names):
        # Under "Closed by", an agent's column also says which calls the system ended.
        if not name or not (evidence.is_free(position) or columns.get("agent") == position):
            continue
        sample, word, roles = evidence.filled(position), plain(name), []
        if kinds.holds_flags(sample):
            roles += ["direction"] * bool(DIRECTION_FLAG.search(word))
            roles += ["abandoned"] * bool(_UNANSWERED.search(word) and not _NOT_THE_FLAG.search(word))
        elif len(distinct := set(sample)) <= 50:
            roles += ["direction"] * kinds.holds_directions(sample)
            is_of_outcomes = kinds.mostly(sample, lambda cell: is_outcome(cell) or kinds.is_direction(cell))
            if is_of_outcomes and Ending.HUNG_UP in map(ending_in, distinct) and "previous" not in word:
                roles.append("ended_by" if "outcome" in columns else "outcome")
        if not roles and _WHO_OR_WHY.search(word) and evidence.fits("ended_by", position):
            roles.append("ended_by")
        for role in roles:
            if role not in given:
                columns.setdefault(role, position)
    if "arrival" not in given:
        _find_arrival(evidence, columns, given)


def _find_arrival(evidence: Evidence, columns: dict[str, int], given: Collection[str]) -> None:
    """Take the one column of times, in a table about calls. Pair a time of day with its column of dates."""
    top, arrival = evidence.top, columns.get("arrival")
    if arrival is None or kinds.holds_dates(evidence.filled(arrival)):
        times = [k for k in range(len(top.names)) if evidence.is_free(k) and evidence.holds_clock_times(k)]
        has_times = not columns.keys().isdisjoint({"wait", "duration"})
        if len(times) == 1 and times == evidence.candidates("arrival"):
            if has_times or _ABOUT_CALLS.search(plain(" ".join(top.names))):
                columns["arrival"] = times[0]
                if arrival is not None and "date" not in given:
                    columns.setdefault("date", arrival)
        elif arrival is None and not times and "date" in columns and has_times:
            columns["arrival"] = columns.pop("date")
    if "arrival" in columns and "date" not in {*columns, *given}:
        free = (k for k in range(len(top.names)) if evidence.is_free(k))
        if kinds.holds_times_of_day(evidence.filled(columns["arrival"])):
            dates = [k for k in free if kinds.holds_dates(evidence.filled(k))]
            columns |= {"date": dates[0]} if len(dates) == 1 else {}


def lacking(top: TableTop, columns: Mapping[str, int]) -> tuple[str, ...]:
    """Return which of `WAITS` and `SERVICE_TIMES` these columns cannot give."""
    roles = set(columns)
    if "answer" in roles and "end" not in roles and kinds.holds_flags(top.sample(columns["answer"])):
        roles.remove("answer")
    return tuple(what for what, choices in _GIVES.items() if roles.isdisjoint(choices))


def remedies(evidence: Evidence) -> list[str]:
    """For each thing that the columns lack, spell the options whose columns pass their role's check."""
    top, columns, found = evidence.top, evidence.columns, []
    for choices in [("arrival",)] * ("arrival" not in columns) + [_GIVES[k] for k in lacking(top, columns)]:
        options = []
        for role in choices:
            names = [top.names[k] for k in evidence.candidates(role)]
            if role == "wait" and "duration" in columns:  # it may be the whole call less the talk
                wholes = (top.names[k] for k in evidence.candidates("duration"))
                talk = top.names[columns["duration"]]
                names += [f"{whole}-{talk}" for whole in wholes if stem(whole) in WHOLE_CALL]
            if names:
                options.append(f"{column_option(role)} (one of {', '.join(map(quoted, names[:4]))})")
        found += [" or ".join(options)] * bool(options)
    return found


def _refuse_other_tables(evidence: Evidence, given: Collection[str]) -> None:
    """Refuse a table that has no arrivals, or that lacks the times of a call and is of another kind."""
    top, columns = evidence.top, evidence.columns
    if "arrival" in columns and not lacking(top, columns):
        return
    start = f"{top.place}: not a call log that skillsim knows"
    if "arrival" not in given and (reason := lack_of_a_header(top) or kind_of_table(evidence.names, top)):
        raise NotALogError(f"{start}: {reason}")
    if "arrival" not in columns:
        if evidence.candidates("arrival"):
            advice = f"If each row is a call, give {', and '.join(remedies(evidence))}"
        else:
            advice = "No column holds a time of day, so export one with the time at which each call came"
        message = f"found no column for the arrival among {top.listed(12)}. {advice}"
        if lacking(top, columns):
            raise NotALogError(f"{start}: {message}")
        raise InputError(f"{top.place}: {message}")

"""Finds the role of each column of a generic export, from its name and from what it holds."""

import re
from collections.abc import Iterator, Mapping

from skillsim.errors import InputError
from skillsim.logs.column_names import plain, stem, unit_in
from skillsim.logs.formats.header import NotALogError, TableTop, quoted
from skillsim.logs.layouts.layout import given_columns, position_of
from skillsim.logs.options import column_option
from skillsim.logs.parsing import kinds
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.roles import ROLES

_REQUIRED_ROLES = (("arrival",), ("answer", "wait"), ("end", "duration"))  # one of each
WHOLE_CALL = ("duration", "callduration", "calllength", "length")  # names that may include the wait
_NOT_A_DURATION = re.compile(
    r"id$|^(no|src|dst|to|from)$|number|name$|phone|cost|rating|score|count|code|position|^unnamed"
)
_WRAP_UP = re.compile("wrap|acw|aftercall|aftercontact|postcall|nawerk|nachbearbeitung")
_OUTCOME_WORDS = re.compile("aband|missed|unanswered|no.?answer", re.IGNORECASE)


class ColumnsByRole:
    """Takes the columns that the user named, and guesses the other roles from their usual names."""

    names = tuple(name for usual_names in ROLES.values() for name in usual_names)

    def find(self, top: TableTop, given: Mapping[str, str]) -> dict[str, int]:
        if stray := given.keys() - ROLES.keys():
            raise InputError(
                f"{top.place}: the role {min(stray)} is for an interval report, which needs period and "
                "offered"
            )
        columns = given_columns(top, given)
        # With a unit, as in queue_seconds, the word means the time in the queue.
        stems = ["wait" if stem(name) == "queue" and unit_in(name) else stem(name) for name in top.names]
        for role, usual_names in ROLES.items():
            if role in given or role in columns:
                continue
            for position in (k for name in usual_names for k, other in enumerate(stems) if other == name):
                if _is_taken(position, columns) or not _fits(role, position, columns, top):
                    continue
                if role == "type" and kinds.holds_directions(top.sample(position)):
                    if "direction" not in given:
                        columns.setdefault("direction", position)
                    continue
                columns[role] = position_of(top.names[position], top)
                break
        _check_required_roles(columns, top)
        return {role: columns[role] for role in ROLES if role in columns} | columns


def _is_taken(position: int, columns: Mapping[str, int]) -> bool:
    """A column that is only subtracted from another can still have a role of its own."""
    return any(other == position and "-" not in role for role, other in columns.items())


def _fits(role: str, position: int, columns: Mapping[str, int], top: TableTop) -> bool:
    """Return whether a column with one of a role's usual names holds what the role needs."""
    name, sample = stem(top.names[position]), kinds.filled(top.sample(position))
    if name == "endepoch":  # it is in UTC, which a written arrival may not be
        return "arrival" in columns and stem(top.names[columns["arrival"]]) == "startepoch"
    if role == "wrap_up" and sample:
        is_bare = name in ("wrap", "wrapup") and not unit_in(top.names[position])
        may_be_codes = is_bare and all(map(str.isdigit, sample)) and len(sample) > 3 * len(set(sample)) > 3
        return (kinds.holds_durations(sample) and not may_be_codes) or kinds.holds_timestamps(sample)
    return True


def _check_required_roles(columns: dict[str, int], top: TableTop) -> None:
    """Refuse a table that lacks a required role. If it lacks several, it is taken to be no log at all."""
    if not (missing := [choices for choices in _REQUIRED_ROLES if columns.keys().isdisjoint(choices)]):
        return
    if 3 * sum(name[:1].isdigit() for name in top.names) > len(top.names):
        raise NotALogError(
            f"{top.place}: not a call log that skillsim knows: this row holds values, and there is no "
            "header above it; add a first line that names the columns, such as arrival, wait and duration"
        )
    unused = [
        k
        for k, name in enumerate(top.names)
        if k not in columns.values() and name and plain(name)[-2:] != "id"
    ]
    stamps = [
        k for k in unused if kinds.holds_timestamps(top.sample(k)) or kinds.holds_times_of_day(top.sample(k))
    ]
    spans = [k for k in unused if k not in stamps and _may_be_durations(top, k)]
    waits = [quoted(top.names[k]) for k in spans if stem(top.names[k]) not in WHOLE_CALL]
    if "duration" in columns:  # the wait may be the whole call less the talk
        wholes = (top.names[k] for k in spans if stem(top.names[k]) in WHOLE_CALL)
        waits += [quoted(f"{whole}-{top.names[columns['duration']]}") for whole in wholes]
    fitting = {"wait": waits, "duration": [quoted(top.names[k]) for k in spans]}
    remedies = []
    for choices in missing:
        options = [
            f"{column_option(role)} (one of {', '.join(names)})"
            for role in choices
            if (names := fitting.get(role, [quoted(top.names[k]) for k in stamps]))
        ]
        lack = f"no other column can give the {' or '.join(choices)}, so export one that does"
        remedies.append(f"give {' or '.join(options)}" if options else lack)
    wanted = ", ".join(" or ".join(choices) for choices in missing)
    message = f"found no column for {wanted} among {top.listed()}; {'; '.join(remedies)}"
    if len(missing) > 1:
        raise NotALogError(f"{top.place}: not a call log that skillsim knows: {message}")
    raise InputError(f"{top.place}: {message}")


def _may_be_durations(top: TableTop, position: int) -> bool:
    sample = top.sample(position)
    is_other = _NOT_A_DURATION.search(plain(top.names[position])) or kinds.holds_flags(sample)
    return kinds.holds_durations(sample) and not is_other


def doubts_about_unused_columns(rows: LogRows) -> Iterator[str]:
    """Name the columns that were not read, but look as if they would change the figures."""
    top, used, given = rows.header.top, rows.columns, rows.options.columns
    for position, name in enumerate(top.names):
        if not name or position in rows.header.columns.values():
            continue
        sample, word, shown = top.sample(position), stem(name), quoted(name)
        has_times = kinds.holds_durations(sample) and bool(re.search("[1-9]", "".join(sample)))
        has_times &= not kinds.holds_flags(sample) and not re.search("count|number|code|id$|holds", word)
        if "direction" not in used | given and kinds.holds_directions(sample):
            yield (
                f"the column {shown} looks like the direction, and outbound calls would count as demand; "
                f"give {column_option('direction', name)}"
            )
        elif "wrap_up" not in used | given and has_times and _WRAP_UP.search(word):
            yield (
                f"the column {shown} looks like wrap-up, which keeps agents busy but is not counted; "
                f"if it holds times, give {column_option('wrap_up', name)}"
            )
        elif "wait" in used and "wait" not in given and has_times and re.match("(total)?(ring|alert)", word):
            yield (
                f"the column {shown} is not counted, though a caller waits while the phone rings; unless "
                f"{quoted(used['wait'])} includes it, give {column_option('wait', used['wait'] + '+' + name)}"
            )
        elif "duration" not in given and is_talk_time(rows) and has_times and "hold" in word:
            yield (
                f"the column {shown} is not counted, though a call on hold keeps its agent busy; unless "
                f"{quoted(used['duration'])} includes it, give "
                f"{column_option('duration', used['duration'] + '+' + name)}"
            )
        elif not {"outcome", "answer"} & (used | given).keys() and any(
            _OUTCOME_WORDS.match(cell[:12]) for cell in sample
        ):
            yield f"the unused column {shown} looks like the outcome; give {column_option('outcome', name)}"


def is_talk_time(rows: LogRows) -> bool:
    """Return whether the name of the column `duration` says that it counts only talk."""
    return bool(re.search("talk|billsec|conversation", plain(rows.columns.get("duration", ""))))

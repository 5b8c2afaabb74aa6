"""Finds a table's header, and tells the layout from it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from skillsim.errors import InputError, did_you_mean, suggest
from skillsim.logs.roles import ROLES, plain, stem

ANONYMOUS_BANK, US_BANK, AGENT_EVENTS, EXPORT = "anonymous-bank", "us-bank", "agent-events", "export"
LINES_SEARCHED = 50

_FIXED = {
    ANONYMOUS_BANK: "call_id customer_id type outcome server date vru_entry q_start "
    "q_time ser_start ser_time",
    US_BANK: "record_id service_group service segment_start outcome wait_time service_time "
    "party_answered agent_group",
    AGENT_EVENTS: "agent event_start event_end event_id agent_group",
}
# A header with one of these has that layout, even if other columns are missing or misspelt.
_TELLTALES = {
    ANONYMOUS_BANK: {"vruentry", "serstart"},
    US_BANK: {"segmentstart", "segmentend"},
    AGENT_EVENTS: {"eventstart", "eventend"},
}
_KNOWN = {plain(name) for names in (*ROLES.values(), *map(str.split, _FIXED.values())) for name in names}
_Key = TypeVar("_Key")


class NotALogError(InputError):
    """In a folder, such a file is passed over."""


class Header(NamedTuple):
    layout: str
    names: list[str]
    columns: dict[str, int]  # where each role or fixed column is


def likeliest(readings: Mapping[_Key, Sequence[str]], given: Mapping[str, str]) -> _Key:
    """Of the readings of the first lines, that with the most known names; failing that, most cells."""
    known = _KNOWN | {stem(name) for name in given.values()}
    return max(
        readings, key=lambda key: (len(known.intersection(map(stem, readings[key]))), len(readings[key]))
    )


def read_header(names: list[str], given: Mapping[str, str], place: str) -> Header:
    found = set(map(plain, names))
    if "serversubcall" in found and "segmentstart" not in found:
        raise NotALogError(f"{place}: is US Bank's agent_records; the calls are in cust_subcalls")
    for layout, wanted in _FIXED.items():
        shared = found.intersection(map(plain, wanted.split()))
        if found & _TELLTALES[layout] and 2 * len(shared) > len(wanted.split()) and not given:
            return Header(layout, names, {name: _position(name, names, place) for name in wanted.split()})
    columns = {role: _position(name, names, place) for role, name in given.items() if name}
    stems = [stem(name) for name in names]
    for role, usual in ROLES.items():
        free = (name for name in usual if name in stems and stems.index(name) not in columns.values())
        if role not in given and (guess := next(free, None)):
            columns[role] = _position(names[stems.index(guess)], names, place)
    _check_roles(columns, names, place)
    return Header(EXPORT, names, {role: columns[role] for role in ROLES if role in columns})


def _position(name: str, names: list[str], place: str) -> int:
    matches = [index for index, other in enumerate(names) if plain(other) == plain(name)]
    if len(matches) > 1:
        raise InputError(f'{place}: two columns are named "{name}"')
    if not matches:
        near = did_you_mean(name, names).replace("did you mean", "is it") or suggest(name, names)
        raise InputError(f'{place}: the header has no column "{name}"{near}')
    return matches[0]


def _check_roles(columns: dict[str, int], names: list[str], place: str) -> None:
    needs = (("arrival",), ("answer", "wait"), ("end", "duration"))
    if missing := [need for need in needs if columns.keys().isdisjoint(need)]:
        wanted = ", ".join(" or ".join(need) for need in missing)
        cause = f"found no column for {wanted} among {', '.join(names)!r:.200}"
        remedy = f"name each as in --column {missing[0][0]}=NAME"
        if len(missing) > 1:
            raise NotALogError(f"{place}: not a call log that skillsim knows: {cause}; {remedy}")
        raise InputError(f"{place}: {cause}; {remedy}")

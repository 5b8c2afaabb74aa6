"""The record that describes a layout: how its header is recognised, and how its rows become calls."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import pandas as pd

from skillsim.errors import InputError, did_you_mean
from skillsim.logs.column_names import plain, stem
from skillsim.logs.formats.header import ImpliedNames, TableTop, quoted
from skillsim.logs.options import column_option
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.roles import DURATION_ROLES


class Columns(Protocol):
    """Recognises a kind of table by its top, and finds the columns to read."""

    @property
    def names(self) -> tuple[str, ...]:
        """The column names to look for. They also tell the header from a title above it."""

    def find(self, top: TableTop, given: Mapping[str, str]) -> dict[str, int] | None:
        """Return each column's position by role, or None if the table is of another kind.

        `given` holds the user's `columns` option.
        """


class FixedColumns(NamedTuple):
    """Columns whose names never vary. Each name is also its role.

    A header is recognised if it has one of the `signature` names and more than half of `names`. So a
    misspelt column gets an error of its own. A user who names columns has asked for the generic layout.
    """

    names: tuple[str, ...]
    signature: tuple[str, ...]  # names that no other kind of table has

    def find(self, top: TableTop, given: Mapping[str, str]) -> dict[str, int] | None:
        found = set(map(plain, top.names))
        has_signature = not found.isdisjoint(map(plain, self.signature))
        has_most_names = 2 * len(found.intersection(map(plain, self.names))) > len(self.names)
        if given or not (has_signature and has_most_names):
            return None
        return {name: position_of(name, top) for name in self.names}


class NamedColumns(NamedTuple):
    """Columns of which a file may have only some, each under one of a few names."""

    spellings: Mapping[str, str]  # for each role, its plain names with spaces between, the best first
    is_recognised: Callable[[Mapping[str, int], TableTop], bool]  # takes the roles that were found

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(" ".join(self.spellings.values()).split())

    def find(self, top: TableTop, given: Mapping[str, str]) -> dict[str, int] | None:
        stems, columns = [*map(stem, top.names)], {}
        for role, spellings in self.spellings.items():
            if name := next((name for name in spellings.split() if name in stems), None):
                columns[role] = stems.index(name)
        if given or not self.is_recognised(columns, top):
            return None
        return {role: position_of(top.names[position], top) for role, position in columns.items()}


class ShiftTable(NamedTuple):
    """A second table that may come with the calls, and says when agents signed in and out."""

    name: str
    columns: Columns
    read: Callable[[LogRows], pd.DataFrame]  # gives `CallLog.shifts`
    error_if_alone: str  # the message when it is given without any calls


class Layout(NamedTuple):
    """One kind of call log. To add one, define it in a file of this folder and list it in `registry.py`."""

    name: str  # becomes `CallLog.layout`
    columns: Columns
    read: Callable[[LogRows], ParsedCalls]
    shift_table: ShiftTable | None = None
    # For tables of the same system that hold no calls: takes a header, and gives the reason to refuse it.
    refusal: Callable[[list[str]], str | None] = lambda header: None
    # For files without a header: takes a row's cells, and names the columns if the row is of this layout.
    imply_names: Callable[[Sequence[str]], ImpliedNames | None] = lambda cells: None


def position_of(name: str, top: TableTop) -> int:
    """Return the position of the one column with this name. Raise InputError for none, or for two."""
    matches = _matches(name, top)
    if len(matches) > 1:
        raise InputError(f'{top.place}: two columns are named "{name}"')
    if not matches:
        words = [other for other in top.names if "<number>" not in quoted(other)]
        near = did_you_mean(name, words).replace("did you mean", "is it")
        raise InputError(f'{top.place}: the header has no column "{name}"{near}; it has {top.listed()}')
    return matches[0]


def _matches(name: str, top: TableTop) -> list[int]:
    exact = [index for index, other in enumerate(top.names) if other == name]
    return exact or [index for index, other in enumerate(top.names) if plain(other) == plain(name)]


def given_columns(top: TableTop, given: Mapping[str, str]) -> dict[str, int]:
    """Find the columns that the user named.

    The further terms of a sum such as "Talk+Hold" or "Length-Wait" get roles such as "duration+1".
    """
    columns: dict[str, int] = {}
    for role, name in given.items():
        if not name:
            continue
        first, *others = _terms(name, top)
        if others and role in ("arrival", "period") and len(others) == 1:  # a date and a time
            columns |= {"date": first[1], role: others[0][1]}
        elif others and role not in DURATION_ROLES:
            raise InputError(f"{column_option(role, name)}: only durations can be summed, and {role} is none")
        else:
            columns[role] = first[1]
            columns |= {f"{role}{sign}{k}": position for k, (sign, position) in enumerate(others, start=1)}
    return columns


def _terms(text: str, top: TableTop) -> list[tuple[str, int]]:
    """Split a sum into signs and positions. A column's own name can hold a sign, so longer names win."""
    pieces, terms = ["+", *re.split(r"([-+])", text)], []
    while pieces:
        ends = range(len(pieces), 1, -2)
        end = next((end for end in ends if _matches("".join(pieces[1:end]).strip(), top)), len(pieces))
        terms.append((pieces[0], position_of("".join(pieces[1:end]).strip(), top)))
        pieces = pieces[end:]
    return terms

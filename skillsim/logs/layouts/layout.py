"""The record that describes a layout: how its header is recognised, and how its rows become calls."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import pandas as pd

from skillsim.errors import InputError, did_you_mean, suggest
from skillsim.logs.column_names import plain
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.rows import LogRows


class Columns(Protocol):
    """Recognises a kind of table by its header, and finds the columns to read."""

    @property
    def names(self) -> tuple[str, ...]:
        """The column names to look for. They also tell the header from a title above it."""

    def find(self, header: list[str], given: Mapping[str, str], place: str) -> dict[str, int] | None:
        """Return each column's position in `header` by role, or None if the table is of another kind.

        `given` holds the user's `columns` option, and `place` begins any error message.
        """


class FixedColumns(NamedTuple):
    """Columns whose names never vary. Each name is also its role.

    A header is recognised if it has one of the `signature` names and more than half of `names`. So a
    misspelt column gets an error of its own. A user who names columns has asked for the generic layout.
    """

    names: tuple[str, ...]
    signature: tuple[str, ...]  # names that no other kind of table has

    def find(self, header: list[str], given: Mapping[str, str], place: str) -> dict[str, int] | None:
        found = set(map(plain, header))
        has_signature = not found.isdisjoint(map(plain, self.signature))
        has_most_names = 2 * len(found.intersection(map(plain, self.names))) > len(self.names)
        if given or not (has_signature and has_most_names):
            return None
        return {name: position_of(name, header, place) for name in self.names}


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


def position_of(name: str, header: list[str], place: str) -> int:
    """Return the position of the one column with this name. Raise InputError for none, or for two."""
    matches = [index for index, other in enumerate(header) if plain(other) == plain(name)]
    if len(matches) > 1:
        raise InputError(f'{place}: two columns are named "{name}"')
    if not matches:
        near = did_you_mean(name, header).replace("did you mean", "is it") or suggest(name, header)
        raise InputError(f'{place}: the header has no column "{name}"{near}')
    return matches[0]

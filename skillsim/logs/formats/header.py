"""Finds the header among the first rows of a table. What a header means is left to the layouts."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from skillsim.errors import InputError
from skillsim.logs.column_names import stem

LINES_SEARCHED = 50

_Key = TypeVar("_Key")


class NotALogError(InputError):
    """A file is no call log at all. In a folder, such a file is passed over with a warning."""


class Header(NamedTuple):
    """A header that has been recognised."""

    kind: str  # the name of a layout, or of a layout's table of shifts
    names: list[str]  # all its cells, as they are written
    columns: dict[str, int]  # the position of each column that is to be read, by role


class HeaderRules(NamedTuple):
    """All that the reader of a file format needs to know of the layouts."""

    known_names: frozenset[str]  # the plain column names that show a row to be the header
    # Takes the header's cells, and its place for messages. Raises InputError if no layout fits.
    recognise: Callable[[list[str], str], Header]


def best_header_row(candidates: Mapping[_Key, Sequence[str]], rules: HeaderRules) -> _Key:
    """Return the key of the row with the most known column names, and among those, the most cells."""

    def score(key: _Key) -> tuple[int, int]:
        cells = candidates[key]
        return len(rules.known_names.intersection(map(stem, cells))), len(cells)

    return max(candidates, key=score)

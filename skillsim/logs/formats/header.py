"""Finds the header among the first rows of a table. What a header means is left to the layouts."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from skillsim.errors import InputError
from skillsim.logs.column_names import stem

LINES_SEARCHED = 50
ROWS_SAMPLED = 200

_Key = TypeVar("_Key")
_LONG_NUMBER = re.compile(
    r"(?<![\d:])(?<!\d\.)(?!\d{4}-\d\d-\d\d|\d\d?[-.]\d\d?[-.]\d{2,4}\b)\+?\d(?:[-() ]{0,2}\d){6,}"
    r"|\d{3}\.\d{3}\.\d{4}"
)
_MOMENT = re.compile(r"^\d+([-/.:]\d+)*([ T].*\d.*)?$")


class NotALogError(InputError):
    """A file is no call log at all. In a folder, such a file is passed over with a warning."""


class OtherTableError(NotALogError):
    """A file is another table of a known system. In a folder, it is passed over in silence."""


class TableTop(NamedTuple):
    """The top of a table, from which its layout is told."""

    place: str  # begins any error message
    names: list[str]  # the header's cells, as they are written
    rows: Sequence[Sequence[str]]  # the first rows below it

    def sample(self, position: int) -> list[str]:
        """Return the first cells of a column, without the empty ones."""
        return [cell for row in self.rows if position < len(row) and (cell := row[position].strip())]

    def column(self, position: int) -> list[str]:
        """Return the first cells of a column, one for each row."""
        return [row[position].strip() if position < len(row) else "" for row in self.rows]

    def listed(self, most: int | None = None) -> str:
        """Return the columns' names for a message: all, or the first few."""
        names = [quoted(name) for name in self.names if name]
        more = f" and {len(names) - most} more" if most and len(names) > most else ""
        return ", ".join(names[:most]) + more


class Header(NamedTuple):
    """A header that has been recognised."""

    kind: str  # the name of a layout, or of a layout's table of shifts
    top: TableTop
    columns: dict[str, int]  # the position of each column that is to be read, by role
    doubts: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return self.top.names


class ImpliedNames(NamedTuple):
    """The columns of a file that has no header."""

    names: list[str]
    is_open_ended: bool = False  # rows differ in length, and the last column takes the rest, joined by bars


class HeaderRules(NamedTuple):
    """All that the reader of a file format needs to know of the layouts."""

    known_names: frozenset[str]  # the plain column names that show a row to be the header
    recognise: Callable[[TableTop], Header]  # raises InputError if no layout fits
    imply_names: Callable[[Sequence[str]], ImpliedNames | None]  # knows a row of a layout without a header


def find_header(
    candidates: Mapping[_Key, Sequence[str]], rules: HeaderRules
) -> tuple[_Key, ImpliedNames | None]:
    """Return the key of the row with the most known column names, and among those, the most cells.

    If the table has no header, return the key of a row whose layout is known, and that layout's names.
    """

    widths = Counter(width for cells in candidates.values() if (width := sum(map(bool, cells))) > 1)
    usual_width = max(widths, key=lambda width: width * widths[width], default=0)

    def score(key: _Key) -> tuple[int, bool, int, int]:
        cells = candidates[key]
        words = [cell for cell in cells if not cell[:1].isdigit()]
        known, width = len(rules.known_names.intersection(map(stem, words))), sum(map(bool, cells))
        if known >= 3:
            return known, True, known, len(cells)
        # With few known names, the header is the first row that is about as wide as the others. A row of
        # values can hold a usual name too, such as "Answered".
        known = 0 if known and any(map(_MOMENT.search, cells)) else known
        return 0, width >= max(2, 0.6 * usual_width) or 0 < known == width, known, len(cells)

    best = max(candidates, key=score)
    if score(best)[0] < 3 or rules.imply_names(candidates[best]):
        for key, cells in candidates.items():
            if implied := rules.imply_names(cells):
                return key, implied
    return best, None


def is_data_row(cells: Sequence[str]) -> bool:
    """Tell the first row of a table without a header from a title above it."""
    return sum(map(bool, cells)) >= 5 and any(cell[:1].isdigit() for cell in cells)


def quoted(cell: str) -> str:
    """Quote a cell for a message. A long number is hidden, because it may be a caller's."""
    shown = _LONG_NUMBER.sub("<number>", cell[:200])
    return repr(shown if len(shown) <= 60 else shown[:59] + "…")

"""A file's cells as text, and the limit on a log's size."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Ints
from skillsim._util.limits import LOG_BYTES, LOG_ROWS
from skillsim.logs.formats.header import Header


class TextTable(NamedTuple):
    """The rows of one file or sheet, not yet parsed.

    `cells` is an Arrow table with a text column for each role in `header.columns`, and three more: `line`
    (the row's number in the file), `fits` (its cells could be matched to the header) and `is_header` (it
    repeats the header).
    """

    source: str  # the file or sheet, for messages
    header: Header
    cells: Any
    decimal: str | None  # the decimal sign, if the file's format suggests one
    row_word: str = "line"  # what messages call a row
    sheet: str | None = None


class SizeLimit:
    """Counts the bytes and rows read so far, and refuses a log that is too large."""

    def __init__(self) -> None:
        self.bytes = self.rows = 0.0

    def check(self, source: object, size: float = 0, rows: float = 0) -> None:
        """Raise InputError if this many more bytes or rows would pass a limit."""
        LOG_BYTES.check(self.bytes + size, f"{source}: a log of about {{}} bytes, unpacked,")
        LOG_ROWS.check(self.rows + rows, f"{source}: a log of about {{}} rows")

    def add(self, source: object, size: float = 0, rows: float = 0) -> None:
        """Check these bytes and rows, and then count them as read."""
        self.check(source, size, rows)
        self.bytes, self.rows = self.bytes + size, self.rows + rows


def text_cells(header: Header, columns: Mapping[str, Any], lines: Ints, fits: Flags | None = None) -> Any:
    """Build `TextTable.cells` from Arrow columns: trim cells, mark repeated headers and drop empty rows."""
    trimmed = {role: _trimmed(column) for role, column in columns.items()}
    fits = np.ones(len(lines), dtype=bool) if fits is None else fits
    is_filled, is_header = ~fits, np.ones(len(lines), dtype=bool)
    for role, column in trimmed.items():
        lengths, name = pc.binary_length(column).to_numpy(), header.names[header.columns[role]]
        is_filled |= lengths > 0
        is_header &= lengths == len(name.encode())
        if is_header.any():
            is_header[is_header] = pc.equal(pc.utf8_lower(column.filter(is_header)), name.lower())
        if is_filled.all() and not is_header.any():
            break
    cells = pa.table({**trimmed, "line": lines, "fits": fits, "is_header": is_header})
    return cells if is_filled.all() else cells.filter(is_filled)


def _trimmed(column: Any) -> Any:
    """Strip white space from the cells of an Arrow column, and turn nulls into empty text.

    Few columns need it, and looking at each cell's first and last byte is quicker than stripping.
    """
    column = column.fill_null("") if column.null_count else column
    for chunk in getattr(column, "chunks", [column]):
        _, offsets, content = chunk.buffers()
        if content:
            edges = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
            ends = np.frombuffer(content, np.int8).take(np.append(edges[:-1], edges[1:] - 1), mode="clip")
            if ends.min(initial=127) <= ord(" "):  # bytes beyond ASCII are negative here
                return pc.utf8_trim_whitespace(column)
    return column

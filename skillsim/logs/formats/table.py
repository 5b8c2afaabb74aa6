"""A file's cells as text, and how big a log may be."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Ints
from skillsim._util.limits import LOG_BYTES, LOG_ROWS
from skillsim.logs.formats.header import Header


class TextTable(NamedTuple):
    """`cells` has a column for each of the header's, and `line`, `fits` (the header) and `is_header`."""

    source: str
    header: Header
    cells: Any
    decimal: str | None  # the decimal sign, where the file's form settles it
    row_word: str = "line"


class SizeLimit:
    """Counts what has been read, and refuses a log that is too large."""

    def __init__(self) -> None:
        self.bytes = self.rows = 0.0

    def check(self, source: object, size: float = 0, rows: float = 0) -> None:
        LOG_BYTES.check(self.bytes + size, f"{source}: a log of about {{}} bytes, unpacked,")
        LOG_ROWS.check(self.rows + rows, f"{source}: a log of about {{}} rows")

    def add(self, source: object, size: float = 0, rows: float = 0) -> None:
        self.check(source, size, rows)
        self.bytes, self.rows = self.bytes + size, self.rows + rows


def cells_of(header: Header, columns: Mapping[str, Any], lines: Ints, fits: Flags | None = None) -> Any:
    """Trims the cells, marks repeats of the header, and drops the empty rows."""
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
    """Few columns need it, and looking at the bytes that begin and end the cells is quicker than doing it."""
    column = column.fill_null("") if column.null_count else column
    for chunk in getattr(column, "chunks", [column]):
        _, offsets, letters = chunk.buffers()
        if letters:
            edges = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
            ends = np.frombuffer(letters, np.int8).take(np.append(edges[:-1], edges[1:] - 1), mode="clip")
            if ends.min(initial=127) <= ord(" "):  # bytes beyond ASCII are negative here
                return pc.utf8_trim_whitespace(column)
    return column

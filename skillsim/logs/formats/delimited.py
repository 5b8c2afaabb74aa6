"""Reads a delimited text file without losing a row. Arrow splits the regular rows, and Python the others."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from skillsim._util.text import cleaned
from skillsim.errors import InputError
from skillsim.logs.column_names import stem
from skillsim.logs.formats.header import (
    LINES_SEARCHED,
    ROWS_SAMPLED,
    Header,
    HeaderRules,
    ImpliedNames,
    NotALogError,
    TableTop,
    find_header,
    is_data_row,
)
from skillsim.logs.formats.table import TextTable, text_cells

_DELIMITERS = "\t,;| "
_BLOCK = 1 << 22  # characters
_LONGEST_LINE = 1 << 17  # characters
_MOST_LINES_IN_A_ROW = 50  # a quoted cell can hold line breaks


class _Dialect(NamedTuple):
    header: Header
    delimiter: str
    implied: ImpliedNames | None  # if the file has no header


def read_delimited(
    path: Path, stream: IO[str], rules: HeaderRules, on_progress: Callable[[int, int], None]
) -> TextTable:
    """Read a text stream into a table. `on_progress` gets the characters and lines read so far."""
    blocks = _blocks(path, stream)
    first = next(blocks, "")
    top_lines = first[: 8 * _LONGEST_LINE].split("\n")[: LINES_SEARCHED + ROWS_SAMPLED]
    if not any(line.strip() for line in top_lines):
        raise NotALogError(f"{path}: the file is empty")
    start, dialect = _find_header(path, top_lines, rules)
    parts, line, characters = [], start + 2, 0
    header_end = sum(len(text) + 1 for text in top_lines[: start + 1])
    for block in chain([first[header_end:]], blocks):
        if characters == 0:  # lets a huge file be refused before any of it is parsed
            on_progress(len(first), first.count("\n"))
        is_open_ended = dialect.implied and dialect.implied.is_open_ended
        cells, lines = (_read_open_ended if is_open_ended else _read_block)(block, line, dialect)
        parts.append(cells)
        characters, line = characters + len(block) + 1, line + lines
        on_progress(characters, line)
    if not any(map(len, parts)):
        raise NotALogError(f"{path}: has a header on line {start + 1}, but no rows below it")
    return TextTable(
        str(path), dialect.header, pa.concat_tables(parts), "." if dialect.delimiter == "," else None
    )


def _blocks(path: Path, stream: IO[str]) -> Iterator[str]:
    """Yield the text in blocks of whole lines. A block does not end inside a quoted cell."""
    while block := stream.read(_BLOCK):
        block += (tail := stream.readline(_LONGEST_LINE))
        block = cleaned(path, block)
        if len(tail) == _LONGEST_LINE:
            raise InputError(f"{path}: has a line of more than {_LONGEST_LINE:,} letters, so it is no table")
        is_open = '"' in block and block.count('"') % 2
        more: list[str] = []
        while is_open and len(more) < _MOST_LINES_IN_A_ROW:
            more.append(cleaned(path, stream.readline(_LONGEST_LINE)))
            is_open ^= more[-1].count('"') % 2
        yield block + "".join(more)


def _find_header(path: Path, lines: list[str], rules: HeaderRules) -> tuple[int, _Dialect]:
    """Find the header and the delimiter in the first lines. Also return the index of the header's line."""

    def candidates(delimiters: str) -> dict[tuple[int, str], list[str]]:
        searched = enumerate(lines[:LINES_SEARCHED])
        return {
            (number, delimiter): _cells(line[:_LONGEST_LINE], delimiter)
            for number, line in searched
            for delimiter in delimiters
        }

    # Names can hold spaces, so a space is the delimiter only if there is no other.
    found = candidates(_DELIMITERS[:-1])
    pairs = Counter(delimiter for (_, delimiter), cells in found.items() if len(cells) == 2)
    has_two_columns = 2 * max(pairs.values(), default=0) > sum(map(bool, lines[:LINES_SEARCHED]))
    if not (has_two_columns or any(len(cells) > 2 for cells in found.values())):
        found = candidates(_DELIMITERS)
    (start, delimiter), implied = find_header(found, rules)
    if implied:
        start = next((k for k in range(start) if is_data_row(found[k, delimiter])), start)
        rows = [cells for line in lines[start:] if any(cells := _cells(line, delimiter))]
        header = rules.recognise(TableTop(str(path), implied.names, rows))
        return start - 1, _Dialect(header, delimiter, implied)
    names = found[start, delimiter]
    rows = [cells for line in lines[start + 1 :] if any(cells := _cells(line, delimiter))]
    if not rows and len(lines) < LINES_SEARCHED and len(rules.known_names & {*map(stem, names)}) >= 3:
        raise NotALogError(f"{path}: has a header on line {start + 1}, but no rows below it")
    header = rules.recognise(TableTop(f"{path}: line {start + 1}", _padded_names(names, rows), rows))
    return start, _Dialect(header, delimiter, None)


def _padded_names(names: list[str], rows: list[list[str]]) -> list[str]:
    """Add an empty name at the start or the end of a header, if the usual row has one cell more.

    R numbers its rows in a first column without a name. Other programs end each row with a delimiter.
    """
    if not rows:
        return names
    usual_width, usually_has_last = Counter((len(cells), bool(cells[-1])) for cells in rows).most_common(1)[
        0
    ][0]
    if usual_width != len(names) + 1:
        return names
    wider = [cells for cells in rows if len(cells) > len(names)]
    labels = [cells[0] for cells in wider]
    is_numbered = all(label.isdigit() for label in labels) and len(set(labels)) == len(labels)
    has_last = any(cells[-1] for cells in wider)
    return ["", *names] if has_last and (is_numbered or usually_has_last) else [*names, ""]


def _read_block(text: str, first_line: int, dialect: _Dialect) -> tuple[Any, int]:
    """Return a block's cells, as in `TextTable.cells`, and its number of lines."""
    header, delimiter, implied = dialect
    irregular: dict[int, list[str]] = {}  # by line, from 0
    if "#" in text and (text.startswith("#") or "\n#" in text):  # one letter is much quicker to find
        # A comment has fewer cells than a row, which may begin with #N/A or #1042.
        least = max(header.columns.values())
        is_row = r"#\S" if delimiter == " " else "#"
        text = re.sub(
            r"(?m)^#.*",
            lambda line: line[0] if line[0].count(delimiter) >= least and re.match(is_row, line[0]) else "",
            text,
        )
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", re.sub(r"[ \t]+", " ", text))
    if '"' in text:
        text = _without_open_quotes(text, dialect, irregular)

    regular, set_aside = _split(text, dialect)
    irregular |= {line: _cells(row, delimiter) for line, row in set_aside.items()}
    count = len(regular) + len(set_aside)
    lines = first_line + np.delete(np.arange(count), list(set_aside))
    cells = text_cells(header, {role: regular[str(index)] for role, index in header.columns.items()}, lines)
    if not (irregular := {line: row for line, row in irregular.items() if any(row)}):
        return cells, count
    rows = [_aligned(row, header, bool(implied)) for row in irregular.values()]
    columns = {
        role: pa.array([row[index] if row else "" for row in rows]) for role, index in header.columns.items()
    }
    others = text_cells(header, columns, first_line + np.array([*irregular]), np.array([*map(bool, rows)]))
    return pa.concat_tables([cells, others]).sort_by("line"), count


def _read_open_ended(text: str, first_line: int, dialect: _Dialect) -> tuple[Any, int]:
    """Parse a block whose rows differ in length. The last column takes the rest of each row."""
    header, delimiter, _ = dialect
    lines = pc.split_pattern(pa.array([text.removesuffix("\n").replace('"', "")]), "\n").flatten()
    last = len(header.names) - 1
    fits = pc.count_substring(lines, delimiter).to_numpy() >= last - 1
    is_blank = pc.match_substring_regex(lines.filter(~fits), rf"^([\s{delimiter}]*$|#)")
    if not fits.all():
        is_dropped = ~fits
        is_dropped[~fits] = np.asarray(is_blank)
        lines, fits = pc.if_else(is_dropped, "", lines), fits | is_dropped
    padded = pc.binary_join_element_wise(lines, delimiter * last, "")
    cells = pc.split_pattern(padded, delimiter, max_splits=last)
    columns = {role: pc.list_element(cells, index) for role, index in header.columns.items()}
    for role in (role for role, index in header.columns.items() if index == last):
        rest = pc.ascii_rtrim(columns[role], delimiter + " ")
        columns[role] = rest if delimiter == "|" else pc.replace_substring(rest, delimiter, "|")
    return text_cells(header, columns, first_line + np.arange(len(lines)), fits), len(lines)


def _split(text: str, dialect: _Dialect) -> tuple[Any, dict[int, str]]:
    """Return the rows that are as wide as the header, and the text of the other lines by their index."""
    content = pa.py_buffer(text.encode() or b"\n")
    names = [str(index) for index in range(len(dialect.header.names))]
    wanted = sorted({str(index) for index in dialect.header.columns.values()})
    as_text = arrow_csv.ConvertOptions(
        check_utf8=False, column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
    )
    others: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        others[row.number - 1] = row.text
        return "skip"

    def attempt(handler: Any) -> Any:
        size = content.size + 1 if handler else 1 << 20
        reading = arrow_csv.ReadOptions(use_threads=handler is None, block_size=size, column_names=names)
        parsing = arrow_csv.ParseOptions(
            delimiter=dialect.delimiter, ignore_empty_lines=False, invalid_row_handler=handler
        )
        return arrow_csv.read_csv(pa.BufferReader(content), reading, parsing, as_text)

    try:
        return attempt(None), others
    except pa.ArrowInvalid:  # only a single thread knows the lines' numbers
        return attempt(set_aside), others


def _without_open_quotes(text: str, dialect: _Dialect, irregular: dict[int, list[str]]) -> str:
    """Blank out the lines that leave a quote open, and add their cells to `irregular`.

    Otherwise a stray quote would swallow the rows below it.
    """
    lines = text.split("\n")
    cell = rf'(?:"(?:[^"]|"")*"|[^"{dialect.delimiter}]*)'
    row = rf"^{cell}(?:[{dialect.delimiter}]{cell})*$"
    is_closed = pc.match_substring_regex(pa.array(lines), row)
    width = len(dialect.header.names)
    for number in np.flatnonzero(~np.asarray(is_closed)).tolist():
        if not lines[number]:
            continue
        end, cells = number + 1, _cells(lines[number], dialect.delimiter)
        # A quoted cell may hold line breaks, but no line that is a row by itself.
        is_open = lines[number].count('"') % 2
        stop = min(number + _MOST_LINES_IN_A_ROW, len(lines)) if is_open else end
        for last in range(end, stop):
            joined = " ".join(lines[number : last + 1])
            is_a_row = lines[last].count(dialect.delimiter) >= width - 1 and len(cells) > 1
            if joined.count('"') % 2 == 0:
                whole = _cells(joined, dialect.delimiter)
                is_sound = not is_a_row or (not is_closed[last].as_py() and re.fullmatch(row, joined))
                if len(whole) == width and is_sound:
                    end, cells = last + 1, whole
                break
            if is_a_row:
                break
        irregular[number] = cells
        lines[number:end] = [""] * (end - number)
    return "\n".join(lines)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _aligned(cells: list[str], header: Header, may_be_longer: bool) -> list[str] | None:
    """Return an irregular row's cells in the header's positions, or None if those cannot be told."""
    width = len(header.names)
    if [*filter(None, cells)] == [*filter(None, header.names)]:
        return header.names
    if len(cells) >= width:
        return None if any(cells[width:]) and not may_be_longer else cells
    respaced = [piece for cell in cells for piece in re.split(" {2,}", cell)]  # spaces in place of a tab
    return respaced if len(respaced) > max(header.columns.values()) else None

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
from skillsim.logs.formats.header import LINES_SEARCHED, Header, HeaderRules, NotALogError, best_header_row
from skillsim.logs.formats.table import TextTable, cells_of

_DELIMITERS = "\t,;| "
_BLOCK = 1 << 22  # letters
_LONGEST_LINE = 1 << 17
_MOST_LINES_IN_A_ROW = 50


class _Form(NamedTuple):
    header: Header
    delimiter: str


def read_delimited(
    path: Path, stream: IO[str], rules: HeaderRules, watch: Callable[[int, int], None]
) -> TextTable:
    """`watch` is told the letters and lines that have been read so far."""
    blocks = _blocks(path, stream)
    first = next(blocks, "")
    above = first[: 8 * _LONGEST_LINE].split("\n")[: LINES_SEARCHED + 200]
    if not any(line.strip() for line in above):
        raise NotALogError(f"{path}: the file is empty")
    start, form = _find_form(path, above, rules)
    parts, line, letters = [], start + 2, 0
    for block in chain([first[sum(len(text) + 1 for text in above[: start + 1]) :]], blocks):
        if letters == 0:  # before any work is done on a giant
            watch(len(first), first.count("\n"))
        cells, lines = _read_block(block, line, form)
        parts.append(cells)
        letters, line = letters + len(block) + 1, line + lines
        watch(letters, line)
    if not any(map(len, parts)):
        raise NotALogError(f"{path}: has a header on line {start + 1}, but no rows below it")
    return TextTable(str(path), form.header, pa.concat_tables(parts), "." if form.delimiter == "," else None)


def _blocks(path: Path, stream: IO[str]) -> Iterator[str]:
    """Whole lines. A block does not end inside a quoted cell."""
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


def _find_form(path: Path, lines: list[str], rules: HeaderRules) -> tuple[int, _Form]:
    def readings(delimiters: str) -> dict[tuple[int, str], list[str]]:
        searched = enumerate(lines[:LINES_SEARCHED])
        return {
            (number, sign): _cells(line[:_LONGEST_LINE], sign)
            for number, line in searched
            for sign in delimiters
        }

    # Names can hold spaces, so those part the cells only where nothing else does.
    has_delimiters = any(len(cells) > 2 for cells in readings(_DELIMITERS[:-1]).values())
    found = readings(_DELIMITERS[:-1] if has_delimiters else _DELIMITERS)
    start, delimiter = best_header_row(found, rules)
    names = found[start, delimiter]
    rows = [cells for line in lines[start + 1 :] if any(cells := _cells(line, delimiter))]
    usual = Counter((len(cells), bool(cells[-1])) for cells in rows).most_common(1)
    if usual and usual[0][0][0] == len(names) + 1:
        # R numbers its rows in a column without a header cell. Other programs end each row with a delimiter.
        labels = [cells[0] for cells in rows if len(cells) > len(names)]
        is_numbered = all(label.isdigit() for label in labels) and len(set(labels)) == len(labels)
        has_last = any(cells[-1] for cells in rows if len(cells) > len(names))
        names = ["", *names] if has_last and (is_numbered or usual[0][0][1]) else [*names, ""]
    return start, _Form(rules.recognise(names, f"{path}: line {start + 1}"), delimiter)


def _read_block(text: str, first_line: int, form: _Form) -> tuple[Any, int]:
    """The cells, and the number of lines."""
    header, delimiter = form
    irregular: dict[int, list[str]] = {}  # by line, from 0
    text = re.sub(r"(?m)^#.*", "", text) if "#" in text else text
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", re.sub(r"[ \t]+", " ", text))
    if '"' in text:
        text = _without_open_quotes(text, form, irregular)

    regular, set_aside = _split(text, form)
    irregular |= {line: _cells(row, delimiter) for line, row in set_aside.items()}
    count = len(regular) + len(set_aside)
    lines = first_line + np.delete(np.arange(count), list(set_aside))
    cells = cells_of(header, {role: regular[str(index)] for role, index in header.columns.items()}, lines)
    if not (irregular := {line: row for line, row in irregular.items() if any(row)}):
        return cells, count
    rows = [_fitted(row, header) for row in irregular.values()]
    columns = {
        role: pa.array([row[index] if row else "" for row in rows]) for role, index in header.columns.items()
    }
    others = cells_of(header, columns, first_line + np.array([*irregular]), np.array([*map(bool, rows)]))
    return pa.concat_tables([cells, others]).sort_by("line"), count


def _split(text: str, form: _Form) -> tuple[Any, dict[int, str]]:
    """The rows that are as wide as the header, and the other lines by their number."""
    content, names = (
        pa.py_buffer(text.encode() or b"\n"),
        [str(index) for index in range(len(form.header.names))],
    )
    wanted = sorted({str(index) for index in form.header.columns.values()})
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
            delimiter=form.delimiter, ignore_empty_lines=False, invalid_row_handler=handler
        )
        return arrow_csv.read_csv(pa.BufferReader(content), reading, parsing, as_text)

    try:
        return attempt(None), others
    except pa.ArrowInvalid:  # only a single thread knows the lines' numbers
        return attempt(set_aside), others


def _without_open_quotes(text: str, form: _Form, irregular: dict[int, list[str]]) -> str:
    """Sets aside the lines with quotes left open, so that a stray one cannot swallow the rows below."""
    lines = text.split("\n")
    cell = rf'(?:"(?:[^"]|"")*"|[^"{form.delimiter}]*)'
    is_closed = pc.match_substring_regex(pa.array(lines), rf"^{cell}(?:[{form.delimiter}]{cell})*$")
    width = len(form.header.names)
    for number in np.flatnonzero(~np.asarray(is_closed)).tolist():
        if not lines[number]:
            continue
        end, cells = number + 1, _cells(lines[number], form.delimiter)
        # A quoted cell may hold line breaks, but no line that is a row by itself.
        for last in (
            range(end, min(number + _MOST_LINES_IN_A_ROW, len(lines))) if lines[number].count('"') % 2 else ()
        ):
            joined = " ".join(lines[number : last + 1])
            if lines[last].count(form.delimiter) >= width - 1 and len(cells) > 1:
                break
            if joined.count('"') % 2 == 0:
                if len(whole := _cells(joined, form.delimiter)) == width:
                    end, cells = last + 1, whole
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


def _fitted(cells: list[str], header: Header) -> list[str] | None:
    """The row's cells under their headers, or None if that cannot be told."""
    width = len(header.names)
    if [*filter(None, cells)] == [*filter(None, header.names)]:
        return header.names
    if len(cells) >= width:
        return None if any(cells[width:]) else cells
    respaced = [piece for cell in cells for piece in re.split(" {2,}", cell)]  # spaces in place of a tab
    return respaced if len(respaced) > max(header.columns.values()) else None

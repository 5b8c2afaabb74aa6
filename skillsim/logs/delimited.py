"""Reads the rows of a delimited text file, as text, without losing any."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from skillsim.errors import InputError, did_you_mean
from skillsim.text import read_text

_DELIMITERS = "\t,;| "
_LINES_SEARCHED_FOR_HEADER = 50


def read_columns(path: Path, columns: Sequence[str], layout: str) -> pd.DataFrame:
    """The named columns, and for each row its `place` and whether it `fits` the header."""
    lines = unicodedata.normalize("NFC", read_text(path)).split("\n")
    header_line, delimiter = _find_header(path, lines, columns, layout)
    header = _cells(lines[header_line], delimiter)
    body = {
        number: cells
        for number, line in enumerate(lines[header_line + 1 :], start=header_line + 2)
        if any(cells := _cells(line, delimiter)) and cells != header and not line.startswith("#")
    }
    if not body:
        raise InputError(f"{path}: has a header on line {header_line + 1}, but no rows below it")

    names = [_plain(name) for name in header]
    if repeated := [column for column in columns if names.count(column) > 1]:
        raise InputError(f'{path}: line {header_line + 1}: two columns are named "{repeated[0]}"')
    usual_width = Counter(len(cells) for cells in body.values() if cells[-1]).most_common(1)
    if usual_width and usual_width[0][0] == len(names) + 1:
        names.insert(0, "")  # R numbers its rows in a column without a header cell

    wanted = [names.index(column) for column in columns]
    rows = []
    for number, cells in body.items():
        fitted = _fitted(cells, len(names), needed=max(wanted) + 1)
        values = [fitted[index] if fitted else "" for index in wanted]
        rows.append([*values, f"{path}: line {number}", fitted is not None])
    return pd.DataFrame(rows, columns=[*columns, "place", "fits"])


def _find_header(path: Path, lines: list[str], columns: Sequence[str], layout: str) -> tuple[int, str]:
    readings = {
        (number, delimiter): {_plain(name) for name in _cells(line, delimiter)}
        for number, line in enumerate(lines[:_LINES_SEARCHED_FOR_HEADER])
        for delimiter in _DELIMITERS
    }
    (number, delimiter), names = max(
        readings.items(), key=lambda reading: len(reading[1].intersection(columns))
    )
    missing = [column for column in columns if column not in names]
    if 2 * len(missing) > len(columns):
        raise InputError(
            f"{path}: not a call log in a layout that skillsim reads; "
            f"the {layout} layout has a header with {', '.join(columns)}"
        )
    if missing:
        near = did_you_mean(missing[0], names.difference(columns)).replace("did you mean", "is it")
        raise InputError(f'{path}: line {number + 1}: the header has no column "{missing[0]}"{near}')
    return number, delimiter


def _cells(line: str, delimiter: str) -> list[str]:
    # Each line is split by itself, so that a stray quote cannot swallow the rows below it.
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _plain(name: str) -> str:
    return re.sub(r"\W+", "_", name.lower())


def _fitted(cells: list[str], width: int, needed: int) -> list[str] | None:
    """The row's cells under their headers, or None if that cannot be told."""
    if len(cells) >= width:
        return None if any(cells[width:]) else cells
    respaced = [piece for cell in cells for piece in re.split(" {2,}", cell)]  # spaces in place of a tab
    return respaced if len(respaced) >= needed else None

"""Reads workbooks, Parquet files and DataFrames.

Their cells become text, so that one set of rules parses all logs.
"""

import datetime
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from skillsim._util.extras import extra
from skillsim.errors import InputError, suggest
from skillsim.logs.formats.header import (
    LINES_SEARCHED,
    ROWS_SAMPLED,
    HeaderRules,
    NotALogError,
    TableTop,
    find_header,
    is_data_row,
)
from skillsim.logs.formats.table import SizeLimit, TextTable, text_cells

_XML_WEIGHT = 5  # a workbook is held whole, at several times the size of its unpacked sheets

_Column = Callable[[int, int | None], Any]  # fetches a column by position: so many values, or all


def read_frame(frame: pd.DataFrame, rules: HeaderRules) -> TextTable:
    """Turn a DataFrame into a table. A named index counts as a column."""
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    return _table("DataFrame", [*map(str, frame.columns)], lambda k, rows: frame.iloc[:rows, k], rules)


def read_parquet(path: Path, rules: HeaderRules, limit: SizeLimit, keys: Mapping[str, str]) -> TextTable:
    """Read the needed columns of a Parquet file. `keys` are more, from folders such as queue=sales."""
    try:
        file = pq.ParquetFile(path)
        groups = (file.metadata.row_group(group) for group in range(file.num_row_groups))
        limit.add(path, sum(group.total_byte_size for group in groups), file.metadata.num_rows)
        fields = list(_leaves(file.schema_arrow, ()))
        constants = {key: value for key, value in keys.items() if (key,) not in fields}
        top = next(file.iter_batches(ROWS_SAMPLED), None) or file.schema_arrow.empty_table()

        def column(position: int, rows: int | None) -> Any:
            if position >= len(fields):
                value = list(constants.values())[position - len(fields)]
                return pa.repeat(value, len(top) if rows else file.metadata.num_rows)
            name, *inner = fields[position]
            values = top[name] if rows else file.read([name])[name]
            return pc.struct_field(values, inner) if inner else values

        return _table(str(path), [*map(".".join, fields), *constants], column, rules)
    except (pa.ArrowException, KeyError) as error:
        raise InputError(f"{path}: a damaged Parquet file: {error}") from None


def _leaves(fields: Any, above: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Yield the path to each column, and to each field of a nested one."""
    for field in fields:
        if pa.types.is_struct(field.type):
            yield from _leaves(field.type, (*above, field.name))
        else:
            yield (*above, field.name)


def read_workbook(
    path: Path, rules: HeaderRules, limit: SizeLimit, sheet: str | None
) -> tuple[list[TextTable], list[str]]:
    """Return a table for each sheet that holds a log, and the names of the other sheets that are not empty.

    With `sheet`, only that one is read. Raise InputError if no sheet holds a log.
    """
    calamine = extra("python_calamine", "excel", f"{path}: reading a workbook")
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                limit.check(path, _XML_WEIGHT * sum(member.file_size for member in archive.infolist()))
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        names = [name for name in book.sheet_names if not sheet or name.strip().lower() == sheet.lower()]
        if sheet and not names:
            raise InputError(f'{path}: has no sheet "{sheet}"{suggest(sheet, book.sheet_names)}')
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (calamine.CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: not a workbook that can be read ({error}); unpack a zip file first"
        ) from None
    tables, refusals = [], {}
    for name, rows in sheets.items():
        if not rows:
            continue
        limit.add(path, rows=len(rows))
        try:
            tables.append(_sheet(f"{path}, sheet {name}", rows, rules)._replace(sheet=name))
        except InputError as error:
            refusals[name] = error
    if not tables:
        if not refusals:
            raise NotALogError(f"{path}: the workbook is empty")
        raise refusals[max(refusals, key=lambda name: len(sheets[name]))]
    return tables, list(refusals)


def _sheet(source: str, rows: list[list[Any]], rules: HeaderRules) -> TextTable:
    candidates = {number: [*map(cell_text, row)] for number, row in enumerate(rows[:LINES_SEARCHED])}
    start, implied = find_header(candidates, rules)
    names, first = candidates[start], start + 1
    if implied:
        names, first = implied.names, next((k for k in candidates if is_data_row(candidates[k])), start)
        if implied.is_open_ended:
            last = len(names) - 1
            rows = [[*row[:last], "|".join(map(cell_text, row[last:]))] for row in rows]
    body = rows[first:]
    return _table(source, names, lambda k, count: [row[k] for row in body[:count]], rules, first + 1)


def _table(
    source: str, names: list[str], column: _Column, rules: HeaderRules, first_row: int = 1
) -> TextTable:
    """Build a table from column names, and a function that fetches the columns that are needed."""
    sample = [as_text(column(k, ROWS_SAMPLED)).fill_null("").to_pylist() for k in range(len(names))]
    top = TableTop(source, [name.strip() for name in names], list(zip(*sample, strict=True)))
    header = rules.recognise(top)
    columns = {role: as_text(column(index, None)) for role, index in header.columns.items()}
    cells = text_cells(header, columns, first_row + np.arange(len(next(iter(columns.values())))))
    if not len(cells):
        raise NotALogError(f"{source}: has a header, but no rows below it")
    return TextTable(source, header, cells, ".", "row")


def as_text(values: Any) -> Any:
    """Convert a list, a pandas Series or an Arrow column to an Arrow column of text."""
    try:
        if isinstance(values, list) and set(map(type, values)) - {type(None)} in ({str}, {int}):
            return pa.array(values).cast(pa.string())
        if isinstance(values, pd.Series):
            values = pa.array(values, from_pandas=True)
        if not isinstance(values, list):
            if pa.types.is_duration(values.type):
                return pa.array([*map(cell_text, values.to_pylist())], pa.string())
            return values.cast(pa.string())
    except (pa.ArrowException, OverflowError, UnicodeError):  # mixed kinds of value, or broken ones
        values = (
            values
            if isinstance(values, list)
            else values.tolist()
            if isinstance(values, pd.Series)
            else values.to_pylist()
        )
    return pa.array([cell_text(value).encode(errors="replace") for value in values], pa.string())


def cell_text(value: Any) -> str:
    """Write one value as a text file would have it: a duration as H:MM:SS, and 7.0 as 7."""
    if isinstance(value, (list, dict, np.ndarray)):
        return ""
    if value is None or value is pd.NA or value != value:  # NaN and NaT differ from themselves
        return ""
    if isinstance(value, datetime.timedelta) and (seconds := value.total_seconds()) >= 0:
        return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:09.6f}"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

"""Reads workbooks, Parquet files and DataFrames.

Their cells become text, so that one set of rules parses all logs.
"""

import datetime
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skillsim._util.extras import extra
from skillsim.errors import InputError
from skillsim.logs.formats.header import LINES_SEARCHED, HeaderRules, NotALogError, best_header_row
from skillsim.logs.formats.table import SizeLimit, TextTable, text_cells

_XML_WEIGHT = 5  # a workbook is held whole, at several times the size of its unpacked sheets


def read_frame(frame: pd.DataFrame, rules: HeaderRules) -> TextTable:
    """Turn a DataFrame into a table. A named index counts as a column."""
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    return _table("DataFrame", [*map(str, frame.columns)], lambda index: frame.iloc[:, index], rules)


def read_parquet(path: Path, rules: HeaderRules, limit: SizeLimit) -> TextTable:
    """Read the needed columns of a Parquet file."""
    try:
        file = pq.ParquetFile(path)
        groups = (file.metadata.row_group(group) for group in range(file.num_row_groups))
        limit.add(path, sum(group.total_byte_size for group in groups), file.metadata.num_rows)
        names = file.schema_arrow.names
        return _table(str(path), names, lambda index: file.read([names[index]])[0], rules)
    except pa.ArrowException as error:
        raise InputError(f"{path}: a damaged Parquet file: {error}") from None


def read_workbook(path: Path, rules: HeaderRules, limit: SizeLimit) -> list[TextTable]:
    """Return a table for each sheet that holds a log. Raise NotALogError if none does."""
    calamine = extra("python_calamine", "excel", f"{path}: reading a workbook")
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                limit.check(path, _XML_WEIGHT * sum(member.file_size for member in archive.infolist()))
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (calamine.CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: not a workbook that can be read ({error}); unpack a zip file first"
        ) from None
    tables, refusals = [], [NotALogError(f"{path}: the workbook is empty")]
    for name, rows in sheets.items():
        if not rows:
            continue
        limit.add(path, rows=len(rows))
        try:
            tables.append(_sheet(f"{path}, sheet {name}", rows, rules))
        except NotALogError as error:
            refusals.append(error)
    if not tables:
        raise refusals[-1]
    return tables


def _sheet(source: str, rows: list[list[Any]], rules: HeaderRules) -> TextTable:
    candidates = {number: [*map(_text, row)] for number, row in enumerate(rows[:LINES_SEARCHED])}
    start = best_header_row(candidates, rules)
    return _table(
        source, candidates[start], lambda k: [row[k] for row in rows[start + 1 :]], rules, start + 2
    )


def _table(
    source: str, names: list[str], column: Callable[[int], Any], rules: HeaderRules, first_row: int = 1
) -> TextTable:
    """Build a table from column names. `column` fetches the values at a position, if they are needed."""
    header = rules.recognise([name.strip() for name in names], source)
    columns = {role: _as_text(column(index)) for role, index in header.columns.items()}
    cells = text_cells(header, columns, first_row + np.arange(len(next(iter(columns.values())))))
    if not len(cells):
        raise NotALogError(f"{source}: has a header, but no rows below it")
    return TextTable(source, header, cells, ".", "row")


def _as_text(values: Any) -> Any:
    """Convert a list, a pandas Series or an Arrow column to an Arrow column of text."""
    try:
        if isinstance(values, pd.Series):
            values = pa.array(values, from_pandas=True)
        if not isinstance(values, list):
            if pa.types.is_duration(values.type):
                return pa.array([*map(_text, values.to_pylist())], pa.string())
            return values.cast(pa.string())
    except pa.ArrowException:  # mixed kinds of value
        values = values.tolist() if isinstance(values, pd.Series) else values.to_pylist()
    return pa.array([*map(_text, values)], pa.string())


def _text(value: Any) -> str:
    """Write one value as a text file would have it: a duration as H:MM:SS, and 7.0 as 7."""
    if value is None or value is pd.NA or value != value:  # NaN and NaT differ from themselves
        return ""
    if isinstance(value, datetime.timedelta) and (seconds := value.total_seconds()) >= 0:
        return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:09.6f}"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

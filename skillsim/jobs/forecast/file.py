"""Reads a forecast's table back after a user has edited it in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from dateutil.parser import ParserError, parse

from skillsim._util.command_files import note_input
from skillsim._util.limits import LOG_BYTES
from skillsim._util.text import read_text, reading
from skillsim.context import option
from skillsim.errors import InputError, suggest
from skillsim.forecasting.history import HALF_HOUR
from skillsim.forecasting.method import Prediction
from skillsim.jobs.forecast.describing import some_days
from skillsim.jobs.forecast.result import FORECAST_FILE
from skillsim.logs.call_log import DAY

_MOST_CALLS = 1e7  # in a row
_LONGEST_HANDLE = 86_400
_USUAL_ERROR = 0.2
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")  # 1.250 may be a thousand times what 1.25 is


class _Row(NamedTuple):
    place: str
    start: datetime
    type: str | None
    calls: float
    mean_handle: float


class ForecastFile:
    """The rows of a CSV file or a workbook with the columns `start` and `calls`.

    `type` and `mean_handle_s` are optional. The `days` that are wanted of it tell 03/04 from 04/03.
    """

    def __init__(self, path: Path, days: list[date], closed: Collection[date] = ()) -> None:
        self._path = path = path / FORECAST_FILE if path.is_dir() else path
        table, decimal_signs = _cells(path)
        note_input(path)
        numbered = [(number, row) for number, row in enumerate(table, 1) if any(row)]
        header = (
            ["_".join(re.findall(r"[^\W_]+", name.lower())) for name in numbered[0][1]] if numbered else []
        )
        if missing := [name for name in ("start", "calls") if name not in header]:
            raise InputError(f'{path}: has no column "{missing[0]}"; a forecast needs start, type and calls')
        records = {
            f"{path}, row {number}": dict(zip(header, row, strict=False)) for number, row in numbered[1:]
        }
        for (_, row), place in zip(numbered[1:], records, strict=True):
            if any(row[len(header) :]):
                raise InputError(f"{place}: has more cells than the header")
        starts = _starts(path, {record.get("start", ""): place for place, record in records.items()}, days)
        rows = [
            _Row(
                place,
                starts[record.get("start", "")],
                record.get("type", "") if "type" in header else None,
                _number(place, "calls", record.get("calls", ""), decimal_signs, _MOST_CALLS),
                _number(place, "mean_handle_s", handle, decimal_signs, _LONGEST_HANDLE)
                if (handle := record.get("mean_handle_s"))
                else math.nan,
            )
            for place, record in records.items()
        ]
        self._step = math.gcd(DAY, *(_seconds(row.start) for row in rows))
        self._step = self._step if self._step == DAY else math.gcd(self._step, 3600)
        self._rows = [row for row in rows if row.start.date() in days]
        if absent := sorted(set(days) - {row.start.date() for row in rows} - set(closed)):
            raise InputError(
                f"{path}: has no rows for {some_days(absent)}; plan other days, or if the center is closed "
                f"then, give {option('closed', str(absent[0]))}"
            )

    def applied_to(self, own: Prediction, more_types: Collection[str] = ()) -> Prediction:
        """Return `own` with the file's calls. Where the file has less detail, they divide as its own do."""
        types = [*own.types, *(name for name in more_types if name not in own.types)]
        padding = ((0, 0), (0, 0), (0, len(types) - len(own.types)))
        shares, handle_times = (
            np.pad(own.calls, padding),
            np.pad(own.handle_times, padding, constant_values=np.nan),
        )
        step = min(own.step, DAY if self._step == DAY else HALF_HOUR)
        shares, handle_times = (each.repeat(own.step // step, axis=1) for each in (shares, handle_times))
        calls, seen = np.zeros(shares.shape), set()
        for row in self._rows:
            name = row.type if row.type is None else _known_type(row, types)
            if (row.start, name) in seen:
                raise InputError(f"{row.place}: repeats the start and the type of an earlier row")
            seen.add((row.start, name))
            day, first = own.days.index(row.start.date()), _seconds(row.start) // step
            cells = (
                slice(first, first + max(self._step // step, 1)),
                slice(None) if name is None else slice(types.index(name), types.index(name) + 1),
            )
            choices = (shares[day][cells], shares.sum(axis=0)[cells], np.ones_like(shares[day][cells]))
            weights = next(each for each in choices if each.any())
            calls[day][cells] += row.calls * weights / weights.sum()
            if row.mean_handle > 0:
                handle_times[day][cells] = row.mean_handle
        errors = np.where(own.day_error > 0, own.day_error, own.day_error.max() or _USUAL_ERROR)
        return replace(own, types=types, step=step, calls=calls, handle_times=handle_times, day_error=errors)


def _cells(path: Path) -> tuple[list[list[str]], set[str]]:
    """Return the rows as text, and the signs that are known to mark decimals in this file."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        return list(_workbook_rows(path)), {"."}
    text = read_text(path, LOG_BYTES).lstrip("\r\n")
    if re.match(r"sep=.\r?\n", text):
        text = text.partition("\n")[2]
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise InputError(f"{path}: is no CSV file: {error}") from None
    rows = [[cell.strip() for cell in row] for row in rows]
    plain = (cell for row in rows for cell in row if not _THOUSANDS.fullmatch(cell))
    signs = {found[1] for cell in plain if (found := re.fullmatch(r"\d+([.,])\d+", cell))}
    return rows, signs or ({"."} if delimiter == "," else set())


def _workbook_rows(path: Path) -> Iterator[list[str]]:
    try:
        from python_calamine import CalamineError, CalamineWorkbook
    except ImportError:
        raise InputError(f'{path}: save it as CSV, or install "skillsim[excel]" to read workbooks') from None
    try:
        with reading(path), path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            name = next(
                (name for name in book.sheet_names if name.lower() == "forecast"), book.sheet_names[0]
            )
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None
    for row in rows:
        yield [
            str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip() for cell in row
        ]


def _starts(path: Path, places: dict[str, str], days: list[date]) -> dict[str, datetime]:
    """Read each text as a time. A spreadsheet may have put the day or the month first."""
    readings = []
    for is_day_first in (True, False):
        readings.append({text: _time(place, text, is_day_first) for text, place in places.items()})
    fits = [len({time.date() for time in each.values()} & set(days)) for each in readings]
    if fits[0] == fits[1] > 0 and readings[0] != readings[1]:
        raise InputError(f"{path}: its dates may have the day or the month first; write them as YYYY-MM-DD")
    return readings[int(np.argmax(fits))]


def _time(place: str, text: str, is_day_first: bool) -> datetime:
    try:
        if re.match(r"\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{1,4}", text):
            time = parse(text, dayfirst=is_day_first and not text[:4].isdigit(), ignoretz=True)
            minutes = round((time - datetime.min).total_seconds() / 60)  # a spreadsheet's 08:59:59.999
            return datetime.fromordinal(1 + minutes // 1440).replace(
                hour=minutes // 60 % 24, minute=minutes % 60
            )
    except (ParserError, OverflowError, ValueError):
        pass
    raise InputError(f'{place}: start is "{text:.40}", which is no time; write it as YYYY-MM-DD HH:MM')


def _seconds(time: datetime) -> int:
    return 3600 * time.hour + 60 * time.minute


def _number(place: str, column: str, text: str, decimal_signs: set[str], most: float) -> float:
    is_decimal = not (grouped := _THOUSANDS.fullmatch(text)) or grouped[1] in decimal_signs
    if not is_decimal:
        raise InputError(f'{place}: {column} is "{text}"; give a plain number, without a sign for thousands')
    try:
        if 0 <= (number := float(text.replace(",", "."))) <= most:
            return number
    except ValueError:
        pass
    raise InputError(f'{place}: {column} is "{text:.40}"; give a plain number from 0 to {most:,.0f}')


def _known_type(row: _Row, types: list[str]) -> str:
    """Undo what the export and a spreadsheet do to a name: an apostrophe in front, or 007 turned into 7."""
    given = row.type or ""
    for name in (given, given.removeprefix("'")):
        if name in types:
            return name
    alike = [name for name in types if name.isdigit() and name.lstrip("0") == given.lstrip("0") and given]
    if len(alike) != 1:
        raise InputError(f'{row.place}: no type "{given}"{suggest(given, types)}')
    return alike[0]

"""Reads a trial's `schedule.csv` after a person or a spreadsheet has saved it again."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.errors import InputError
from skillsim.jobs.trial.schedule import Schedule, as_fraction, as_moment, draws_of
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import stem
from skillsim.logs.formats.files import read_tables
from skillsim.logs.formats.header import Header, HeaderRules, TableTop, quoted
from skillsim.logs.formats.table import TextTable
from skillsim.logs.options import LogOptions
from skillsim.logs.parsing.cells import AmbiguityError
from skillsim.logs.parsing.timestamps import parse_timestamps

_COLUMNS = ("start", "end", "arm")


def read_schedule(path: Path, planned: Schedule, share: float) -> tuple[Schedule, list[str]]:
    """Return the blocks in the file, and a warning for each way in which they are not the planned ones."""
    rules = HeaderRules(frozenset(_COLUMNS), _header, lambda cells: None)
    table = read_tables([path], rules, LogOptions())[0][0]
    table = table._replace(cells=table.cells.filter(~table.cells["is_header"].to_numpy()))
    _refuse(table, ~table.cells["fits"].to_numpy(), None, "has the wrong number of cells")
    arms = np.array([arm.lower() for arm in table.cells["arm"].to_pylist()])
    start, end = _times(table, planned)
    _refuse(table, ~np.isin(arms, ["rule", "today"]), "arm", 'not "rule" or "today"')
    _refuse(table, end <= start, "end", "which is not after its start")
    order = np.argsort(start, kind="stable")
    overlaps = np.zeros(len(order), dtype=bool)
    overlaps[order[1:]] = start[order[1:]] < end[order[:-1]]
    _refuse(table, overlaps, "start", "which lies within another row's block")

    start, end, is_rule = start[order].astype(np.int64), end[order].astype(np.int64), arms[order] == "rule"
    match = np.searchsorted(planned.start, start).clip(max=len(planned.start) - 1)
    is_planned = (planned.start[match] == start) & (planned.end[match] == end)
    if (differs := ~is_planned | (planned.is_rule[match] != is_rule)).any():
        doubt = (
            f"{path}: {differs.sum():,} of its {len(start):,} blocks are not as planned, the first at "
            f"{as_moment(start[differs][0])}. The file is taken to be what ran; unless the changes were "
            "random, the effect may be biased"
        )
        return Schedule(start, end, draws_of(start, as_fraction(share).denominator), is_rule), [doubt]
    if missing := len(planned.start) - len(start):
        doubt = (
            f"{path}: lacks {missing:,} of the {len(planned.start):,} planned blocks, so those are left out"
        )
        return Schedule(start, end, planned.draw[match], is_rule), [doubt]
    return planned, []


def _header(top: TableTop) -> Header:
    names = [stem(name) for name in top.names]
    for column in _COLUMNS:
        if names.count(column) != 1:
            raise InputError(
                f"{top.place}: a schedule needs the columns start, end and arm, once each, but has "
                f"{top.listed()}"
            )
    return Header("schedule", top, {column: names.index(column) for column in _COLUMNS})


def _times(table: TextTable, planned: Schedule) -> Floats:
    """Return the starts and the ends. The plan's days settle whether the day or the month comes first."""

    def merit(times: Floats) -> tuple[int, int]:
        return int(np.isin(times[0] // DAY, planned.day).sum()), int(np.isfinite(times).sum())

    times = max(_readings(table), key=merit)
    for column, values in zip(_COLUMNS, times, strict=False):
        _refuse(table, np.isnan(values), column, "not a date and time such as 2025-03-31T09:30:00")
    if not merit(times)[0]:
        span = " to ".join(as_moment(each)[:10] for each in planned.start[[0, -1]])
        _refuse(table, np.isfinite(times[0]), "start", f"and no row is on the trial's days, {span}")
    return times


def _readings(table: TextTable) -> Iterator[Floats]:
    for order in ("dmy", "mdy", "ymd", "excel"):
        with suppress(AmbiguityError):
            columns = [parse_timestamps(table.cells[column], order) for column in _COLUMNS[:2]]
            # A spreadsheet leaves out 0:00, and its fractions of a day can be a moment short of the minute.
            times = [
                np.where(each.is_unreadable, np.nan, each.date + np.nan_to_num(each.clock))
                for each in columns
            ]
            yield np.round(np.array(times) / 60) * 60


def _refuse(table: TextTable, is_bad: Flags, column: str | None, cause: str) -> None:
    if is_bad.any():
        row = int(is_bad.argmax())
        cell = f"{column} is {quoted(table.cells[column][row].as_py())}, " if column else ""
        raise InputError(
            f"{table.source}: {table.row_word} {table.cells['line'][row].as_py()}: {cell}{cause}. Mend it, "
            "or delete the file to use the schedule as it was planned"
        )

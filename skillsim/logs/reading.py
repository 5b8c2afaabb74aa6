"""Reads a call log or an interval report from files, folders or a DataFrame."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Unpack

import pandas as pd
from pydantic import ValidationError

from skillsim.context import option, warn
from skillsim.errors import InputError
from skillsim.logs.call_log import CallLog
from skillsim.logs.doubts import doubts_about
from skillsim.logs.formats.dataframes import read_frame
from skillsim.logs.formats.files import read_tables
from skillsim.logs.formats.table import TextTable
from skillsim.logs.interval_report import IntervalReport
from skillsim.logs.layouts import interval_report
from skillsim.logs.layouts.layout import Layout, ShiftTable
from skillsim.logs.layouts.registry import header_rules, table_kinds
from skillsim.logs.options import LogOptions, ReadOptions
from skillsim.logs.parsing.assemble import assemble_log
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.volumes import volumes_of
from skillsim.model.validation import explain

_Path = str | PathLike[str]
_Source = _Path | Iterable[_Path] | pd.DataFrame


def read_log(path: _Source, *more_paths: _Path, **options: Unpack[ReadOptions]) -> CallLog:
    """Read a call log from files, folders or a DataFrame.

    A file may be delimited text or JSON, either packed with gzip, Parquet or a workbook. Its format and its
    layout are told from its content. Every row becomes a served call or an abandoned call, or is counted as
    skipped with its reason. A copy of a file, and rows that an earlier file also has, count once.

    Whatever is doubtful about the reading is in the log's `warnings`, and is also raised as a
    `SkillsimWarning`. So is text that had to be read as Windows-1252.

    Parameters
    ----------
    path
        A file, a folder of files, a list of those, or a pandas DataFrame.
    *more_paths
        More files or folders of the same log. They must have the same layout.
    columns
        The name of the column for each role, such as `{"arrival": "Start"}`. Roles that are left out are
        guessed from the usual names, and an empty name turns a guess off. The roles are `arrival`, `date`,
        `answer`, `wait`, `end`, `duration`, `wrap_up`, `type`, `agent`, `group`, `outcome`, `transfer`,
        `consult`, `customer`, `payoff`, `call_id` and `direction`. A duration may be a sum or a difference of
        columns, such as `"Talk+Hold"`. With this option, every file is read as a generic export.
    only
        The value, or list of values, that a row must have in each named column, such as
        `{"Queue": ["sales", "support"]}`. The other rows count as skipped.
    sheet
        The one sheet of a workbook to read. By default, all that hold a log are read.
    encoding
        The encoding of text files, such as `"cp1255"`. By default UTF-8, UTF-16 and UTF-32 are recognised,
        and anything else is read as Windows-1252.
    dates
        How dates are written, where the log does not show it: `"dmy"`, `"mdy"`, `"ymd"`, `"excel"` (a
        spreadsheet's day numbers) or `"epoch"` (seconds since 1970).
    decimal
        The decimal sign in durations, `"."` or `","`, where the log does not show it.
    durations
        The unit of a duration that is a bare number, and of the last part of one such as 3:20: `"ms"`, `"s"`,
        `"min"`, `"h"` or `"d"`. By default it is the unit in the column's name. Without one, a bare number is
        seconds.
    timezone
        A zone such as `"Europe/Amsterdam"` to convert the timestamps to. Those without an offset are then
        taken as UTC, unless `local_time` is given. By default they keep the clock that they are written in.
    local_time
        The zone whose clock the timestamps without an offset are on. They keep their time, but a call that
        spans a change to or from summer time gets its true length.
    payoff
        What makes a served call a success, which pays 1: `"column"` (the payoff column says so),
        `"transfer"` (it had no transfer or consultation), `"repeat"` (the caller did not call again within
        an hour) or `"none"` (every served call pays). The default is the first of these that the log allows.
    failing
        The values of the outcome column that count as a transfer. The default is `(20, 21, 22)` for US Bank,
        and for a generic export any word that begins with "transfer".
    weekday
        Keep only the calls of these days of the week, such as `"mon"`, `["sat", "sun"]` or `"mon-fri"`.

    Returns
    -------
    CallLog
        The served and abandoned calls, and the number of skipped rows for each reason.

    Raises
    ------
    InputError
        If an option is not valid; if a named file is missing, damaged or no call log; if the log is too
        large; if a cell has two readings that an option must choose between; if more than one row, and more
        than a quarter of all rows, cannot be read; if no row is a served or an abandoned call; or if the file
        is an interval report, which `read_intervals` reads.
    """
    log = read_either(path, *more_paths, **options)
    if isinstance(log, IntervalReport):
        raise InputError(
            f"{log.name}: is an interval report, with a row for each period, but this needs a row for each "
            "call. Export the calls, or make a scenario from the report with skillsim fit, and give that to "
            "staff, what-if or benchmark"
        )
    return log


def read_intervals(path: _Source, *more_paths: _Path, **options: Unpack[ReadOptions]) -> IntervalReport:
    """Read a report of the calls offered and their handle time, by period and queue.

    Parameters
    ----------
    path
        A file, a folder of files, a list of those, or a pandas DataFrame. If a workbook has several sheets
        and no column of queues, each sheet is a queue.
    *more_paths
        More files or folders of the same report.
    **options
        Those of `read_log`. The roles for `columns` are `period`, `date`, `month`, `year`, `type`, `media`,
        `offered`, `handled`, `abandoned`, `abandon_rate`, `mean_handle`, `total_handle`, `mean_wait` and
        `agents`.

    Returns
    -------
    IntervalReport
        The periods, for `fit_intervals`.

    Raises
    ------
    InputError
        As `read_log` does, and if the file has a row for each call.
    """
    report = read_either(path, *more_paths, **options)
    if isinstance(report, CallLog):
        raise InputError(f"{report.name}: has a row for each call, so read it with read_log")
    return report


def read_volumes(path: _Source, *more_paths: _Path, **options: Unpack[ReadOptions]) -> IntervalReport:
    """Read the calls offered by period and type, from any file that `read_log` or `read_intervals` takes."""
    return volumes_of(read_either(path, *more_paths, **options))


def read_either(
    path: _Source, *more_paths: _Path, **options: Unpack[ReadOptions]
) -> CallLog | IntervalReport:
    """Read whichever of the two the files hold, and raise its doubts as warnings."""
    try:
        settings = LogOptions.model_validate(options)
    except ValidationError as error:
        raise InputError("; ".join(explain(error))) from None
    name, tables, notes = _tables(path, more_paths, settings)
    reports = [table for table in tables if table.header.kind == interval_report.NAME]
    found: CallLog | IntervalReport
    if len(reports) == len(tables):
        _check_alike(reports)
        found = interval_report.read(name, LogRows(reports, settings))
    else:
        notes += [
            f"passed over {table.source}: it sums up periods, and the calls are given too"
            for table in reports
        ]
        found = _read_calls(name, tables, settings)
        found.warnings.extend(doubts_about(found))
    found.warnings[:0] = notes
    for doubt in found.warnings:
        warn(doubt)
    return found


def _tables(
    path: _Source, more_paths: tuple[_Path, ...], options: LogOptions
) -> tuple[str, list[TextTable], list[str]]:
    """Return the log's name, its tables, and notes on what was passed over."""
    rules = header_rules(options)
    if isinstance(path, pd.DataFrame):
        if more_paths:
            raise InputError("give one DataFrame, or else only files and folders")
        return "DataFrame", [read_frame(path, rules)], []
    given = [*(path if isinstance(path, Iterable) and not isinstance(path, str) else [path]), *more_paths]
    if not given or not all(isinstance(each, (str, PathLike)) for each in given):
        raise InputError("give a file or a folder, a list of at least one, or a DataFrame")
    paths = list(dict.fromkeys(map(Path, given)))
    name = paths[0].resolve().name + (f" and {len(paths) - 1} more" if paths[1:] else "")
    return name, *read_tables(paths, rules, options)


def _read_calls(name: str, tables: list[TextTable], options: LogOptions) -> CallLog:
    """Hand the tables of calls to their layout, and any tables of shifts to their reader."""
    kinds = table_kinds()
    layouts = {key: kind for key, kind in kinds.items() if isinstance(kind, Layout)}
    shift_kinds = {key: kind for key, kind in kinds.items() if isinstance(kind, ShiftTable)}
    of_calls = [table for table in tables if table.header.kind in layouts]
    of_shifts = [table for table in tables if table.header.kind in shift_kinds]
    if not of_calls:
        raise InputError(f"{of_shifts[0].source}: {shift_kinds[of_shifts[0].header.kind].error_if_alone}")
    _check_alike(of_calls)
    _check_alike(of_shifts)

    layout, rows = layouts[of_calls[0].header.kind], LogRows(of_calls, options)
    shifts = None
    if of_shifts:
        events = LogRows(of_shifts, options)
        shifts = shift_kinds[of_shifts[0].header.kind].read(events)
        rows.doubts += events.doubts
    return assemble_log(name, layout.name, rows, layout.read(rows), shifts)


def _check_alike(tables: list[TextTable]) -> None:
    """Refuse tables that cannot be joined, because their layouts or their roles differ."""
    for table in tables[1:]:
        description, first = _describe(table), _describe(tables[0])
        if description != first or table.header.kind != tables[0].header.kind:
            remedy = f"; choose one with {option('sheet', 'NAME')}" if table.sheet else ""
            raise InputError(f"{table.source}: has {description}, but {tables[0].source} has {first}{remedy}")


def _describe(table: TextTable) -> str:
    if table.header.kind not in ("export", interval_report.NAME):
        return f"the {table.header.kind} layout"
    return f"columns for {', '.join(table.header.columns)}"

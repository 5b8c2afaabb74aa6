"""Reads a call log or an interval report from files, folders or a DataFrame."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeVar, Unpack

import pandas as pd
from pydantic import ValidationError

from skillsim.context import warn
from skillsim.errors import InputError
from skillsim.logs.call_log import CallLog
from skillsim.logs.doubts import doubts_about
from skillsim.logs.formats.dataframes import read_frame
from skillsim.logs.formats.files import read_tables
from skillsim.logs.formats.table import TextTable
from skillsim.logs.interval_report import LAYOUT_NAME, IntervalReport
from skillsim.logs.joining import check_alike, is_partial, read_calls
from skillsim.logs.layouts.registry import header_rules
from skillsim.logs.layouts.report.across import in_rows
from skillsim.logs.layouts.report.reader import read as read_report
from skillsim.logs.options import LogOptions, ReadOptions
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.volumes import volumes_of, volumes_of_partial
from skillsim.model.validation import explain

_Path = str | PathLike[str]
_Source = _Path | Iterable[_Path] | pd.DataFrame
_Found = TypeVar("_Found", bound=CallLog | IntervalReport)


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
        `answer`, `wait`, `end`, `duration`, `wrap_up`, `type`, `agent`, `group`, `outcome`, `abandoned`,
        `ended_by`, `transfer`, `consult`, `customer`, `payoff`, `call_id` and `direction`. A duration may be
        a sum or a difference of columns, such as `"Talk+Hold"`. With this option, every file is read as a
        generic export.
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
        is an interval report or lacks waits or service times, in which case `read_intervals` reads it.
    """
    return _whole_log(_read(path, more_paths, options))


def read_intervals(path: _Source, *more_paths: _Path, **options: Unpack[ReadOptions]) -> IntervalReport:
    """Read a report of the calls offered and their handle time, by period and queue.

    The periods may be days, and may run across the columns. Calls that lack waits or service times, and so
    make no call log, are counted by the half hour.

    Parameters
    ----------
    path
        A file, a folder of files, a list of those, or a pandas DataFrame. If a workbook has several sheets
        and no column of queues, each sheet is a queue.
    *more_paths
        More files or folders of the same report.
    **options
        Those of `read_log`. The roles for `columns` are `period`, `date`, `month`, `year`, `type`, `media`,
        `offered`, `handled`, `abandoned`, `abandon_rate`, `mean_handle`, `total_handle`, `mean_wait`,
        `total_wait` and `agents`.

    Returns
    -------
    IntervalReport
        The periods, for `fit_intervals`.

    Raises
    ------
    InputError
        As `read_log` does, and if the file is a whole call log.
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
    return _with_warnings(_read(path, more_paths, options))


def _whole_log(found: CallLog | IntervalReport) -> CallLog:
    if isinstance(found, CallLog):
        return _with_warnings(found)
    if found.lacks:
        advice = next((doubt for doubt in found.warnings if doubt.startswith("unused columns")), None)
        raise InputError(
            f"{found.name}: has a row for each call, but no {' and no '.join(found.lacks)}, which this "
            f"needs; {advice or 'export them too'}. As it is, the file gives volumes to inspect, forecast "
            "and fit"
        )
    if found.is_daily:
        raise InputError(
            f"{found.name}: has daily totals, but this needs a row for each call. Export the calls; as it "
            "is, the file serves inspect and forecast"
        )
    raise InputError(
        f"{found.name}: is an interval report, with a row for each period, but this needs a row for each "
        "call. Export the calls, or make a scenario from the report with skillsim fit, and give that to "
        "staff, what-if or benchmark"
    )


def _with_warnings(found: _Found) -> _Found:
    for doubt in found.warnings:
        warn(doubt)
    return found


def _read(path: _Source, more_paths: tuple[_Path, ...], options: ReadOptions) -> CallLog | IntervalReport:
    try:
        settings = LogOptions.model_validate(options)
    except ValidationError as error:
        raise InputError("; ".join(explain(error))) from None
    name, named, tables, notes = _tables(path, more_paths, settings)
    reports = [in_rows(table) for table in tables if table.header.kind == LAYOUT_NAME]
    others = [table for table in tables if table.header.kind != LAYOUT_NAME]
    found: CallLog | IntervalReport
    if reports and all(is_partial(table) and table.source not in named for table in others):
        finest = [table for table in reports if "period" in table.header.columns] or reports
        notes += [
            f"passed over {table.source}: the calls by period are given too"
            for table in [*others, *reports]
            if not any(table is other for other in finest)
        ]
        check_alike(finest)
        found = read_report(name, LogRows(finest, settings))
    else:
        notes += [
            f"passed over {table.source}: it sums up periods, and the calls are given too"
            for table in reports
        ]
        log, lacks = read_calls(name, others, settings, named)
        log.warnings.extend(doubts_about(log, is_whole=not lacks))
        found = volumes_of_partial(log, lacks) if lacks else log
    found.warnings[:0] = notes
    return found


def _tables(
    path: _Source, more_paths: tuple[_Path, ...], options: LogOptions
) -> tuple[str, set[str], list[TextTable], list[str]]:
    """Return the log's name, the paths given, its tables, and notes on what was passed over."""
    rules = header_rules(options)
    if isinstance(path, pd.DataFrame):
        if more_paths:
            raise InputError("give one DataFrame, or else only files and folders")
        return "DataFrame", set(), [read_frame(path, rules)], []
    given = [*(path if isinstance(path, Iterable) and not isinstance(path, str) else [path]), *more_paths]
    if not given or not all(isinstance(each, (str, PathLike)) for each in given):
        raise InputError("give a file or a folder, a list of at least one, or a DataFrame")
    paths = list(dict.fromkeys(map(Path, given)))
    name = paths[0].resolve().name + (f" and {len(paths) - 1} more" if paths[1:] else "")
    return name, set(map(str, paths)), *read_tables(paths, rules, options)

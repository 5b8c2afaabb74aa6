"""Reads a call log from files, folders or a DataFrame."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Unpack

import pandas as pd
from pydantic import ValidationError

from skillsim.errors import InputError, SkillsimWarning
from skillsim.logs.call_log import CallLog
from skillsim.logs.formats.dataframes import read_frame
from skillsim.logs.formats.files import read_tables
from skillsim.logs.formats.table import TextTable
from skillsim.logs.layouts.layout import FixedColumns, Layout, ShiftTable
from skillsim.logs.layouts.registry import header_rules, table_kinds
from skillsim.logs.options import LogOptions, ReadOptions
from skillsim.logs.parsing.assemble import assemble_log
from skillsim.logs.parsing.rows import LogRows
from skillsim.model.validation import explain


def read_log(
    path: str | PathLike[str] | pd.DataFrame, *more_paths: str | PathLike[str], **options: Unpack[ReadOptions]
) -> CallLog:
    """Read a call log from files, folders or a DataFrame.

    A file may be delimited text, the same packed with gzip, Parquet or a workbook. Its format and its layout
    are told from its content. Every row becomes a served call or an abandoned call, or is counted as skipped
    with its reason. A copy of a file, and rows that an earlier file also has, count once.

    A `SkillsimWarning` reports a few unreadable rows, a copied file, a file in a folder that is no log, and
    text that had to be read as Windows-1252.

    Parameters
    ----------
    path
        A file, a folder of files, or a pandas DataFrame with a row for each call.
    *more_paths
        More files or folders of the same log. They must have the same layout.
    columns
        The name of the column for each role, such as `{"arrival": "Start"}`. Roles that are left out are
        guessed from the usual names, and an empty name turns a guess off. The roles are `arrival`, `date`,
        `answer`, `wait`, `end`, `duration`, `type`, `agent`, `group`, `outcome`, `transfer`, `consult`,
        `customer`, `payoff` and `wrap_up`. With this option, every file is read as a generic export.
    encoding
        The encoding of text files, such as `"cp1255"`. By default UTF-8, UTF-16 and UTF-32 are recognised,
        and anything else is read as Windows-1252.
    dates
        How dates are written, where the log does not show it: `"dmy"`, `"mdy"`, `"ymd"`, `"excel"` (a
        spreadsheet's day numbers) or `"epoch"` (seconds since 1970).
    decimal
        The decimal sign in durations, `"."` or `","`, where the log does not show it.
    durations
        The unit of a duration that is a bare number, and of the last part of one such as 3:20: `"ms"`, `"s"`
        or `"min"`. By default it is the unit in the column's name. Without one, a bare number is seconds.
    timezone
        A zone such as `"Europe/Amsterdam"` to convert a generic export's timestamps to. Timestamps without
        an offset are then taken as UTC. By default they keep the clock that they are written in.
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
        than a quarter of all rows, cannot be read; or if no row is a served or an abandoned call.
    """
    try:
        settings = LogOptions.model_validate(options)
    except ValidationError as error:
        raise InputError("; ".join(explain(error))) from None
    rules = header_rules(settings.columns)
    if isinstance(path, pd.DataFrame):
        if more_paths:
            raise InputError("give one DataFrame, or else only files and folders")
        name, tables = "DataFrame", [read_frame(path, rules)]
    else:
        paths = list(dict.fromkeys(Path(given) for given in (path, *more_paths)))
        name = paths[0].resolve().name + (f" and {len(paths) - 1} more" if paths[1:] else "")
        tables = read_tables(paths, rules, settings.encoding)
    log = _read_calls(name, tables, settings)
    for doubt in log.warnings:
        warnings.warn(doubt, SkillsimWarning, stacklevel=2)
    return log


def _read_calls(name: str, tables: list[TextTable], options: LogOptions) -> CallLog:
    """Hand the tables of calls to their layout, and any tables of shifts to their reader."""
    kinds = table_kinds()
    layouts = {key: kind for key, kind in kinds.items() if isinstance(kind, Layout)}
    shift_kinds = {key: kind for key, kind in kinds.items() if isinstance(kind, ShiftTable)}
    of_calls = [table for table in tables if table.header.kind in layouts]
    of_shifts = [table for table in tables if table.header.kind in shift_kinds]
    if not of_calls:
        raise InputError(f"{tables[0].source}: {shift_kinds[tables[0].header.kind].error_if_alone}")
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
        own, first = _describe(table), _describe(tables[0])
        if own != first or table.header.kind != tables[0].header.kind:
            raise InputError(f"{table.source}: has {own}, but {tables[0].source} has {first}")


def _describe(table: TextTable) -> str:
    if isinstance(table_kinds()[table.header.kind].columns, FixedColumns):
        return f"the {table.header.kind} layout"
    return f"columns for {', '.join(table.header.columns)}"

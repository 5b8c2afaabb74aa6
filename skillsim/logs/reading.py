"""Reads a call log from files, folders or a DataFrame."""

from os import PathLike
from pathlib import Path
from typing import Unpack

import pandas as pd
from pydantic import ValidationError

from skillsim.errors import InputError
from skillsim.logs.call_log import CallLog
from skillsim.logs.formats.dataframes import read_frame
from skillsim.logs.formats.files import read_tables
from skillsim.logs.formats.header import AGENT_EVENTS, ANONYMOUS_BANK, EXPORT, US_BANK
from skillsim.logs.formats.table import Table
from skillsim.logs.layouts import anonymous_bank, generic, us_bank
from skillsim.logs.options import LogOptions, ReadOptions
from skillsim.logs.parsing.assemble import call_log
from skillsim.logs.parsing.rows import Rows
from skillsim.model.validation import explain

_READERS = {ANONYMOUS_BANK: anonymous_bank.read, US_BANK: us_bank.read, EXPORT: generic.read}


def read_log(
    path: str | PathLike[str] | pd.DataFrame, *more_paths: str | PathLike[str], **options: Unpack[ReadOptions]
) -> CallLog:
    """Read one log. Every row is used, or counted as skipped with its reason.

    The options are the command line's: `columns={"arrival": "Start"}`, encoding, dates, decimal, durations,
    timezone, payoff and failing.
    """
    try:
        settings = LogOptions.model_validate(options)
    except ValidationError as error:
        raise InputError("; ".join(explain(error))) from None
    if isinstance(path, pd.DataFrame):
        if more_paths:
            raise InputError("give one DataFrame, or else only files and folders")
        name, tables = "DataFrame", [read_frame(path, settings)]
    else:
        paths = list(dict.fromkeys(Path(given) for given in (path, *more_paths)))
        name = paths[0].resolve().name + (f" and {len(paths) - 1} more" if paths[1:] else "")
        tables = read_tables(paths, settings)

    events = [table for table in tables if table.header.layout == AGENT_EVENTS]
    tables = [table for table in tables if table.header.layout != AGENT_EVENTS]
    if not tables:
        raise InputError(f"{events[0].source}: holds agents' events but no calls; give cust_subcalls with it")
    layout = tables[0].header.layout
    if odd := next((table for table in tables if _form(table) != _form(tables[0])), None):
        raise InputError(f"{odd.source}: has {_form(odd)}, but {tables[0].source} has {_form(tables[0])}")
    rows = Rows(tables, settings)
    shifts = us_bank.read_shifts(Rows(events, settings)) if events else None
    return call_log(name, layout, rows, _READERS[layout](rows), shifts)


def _form(table: Table) -> str:
    layout, _, columns = table.header
    return f"columns for {', '.join(columns)}" if layout == EXPORT else f"the {layout} layout"

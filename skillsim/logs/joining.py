"""Turns the tables of calls into one log, also where answered and abandoned calls have files of their own."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.call_log import CallLog
from skillsim.logs.formats.table import TextTable
from skillsim.logs.interval_report import LAYOUT_NAME
from skillsim.logs.layouts.generic.columns import WAITS, lacking
from skillsim.logs.layouts.generic.reader import TIMES_OF_DAY, is_named_abandoned
from skillsim.logs.layouts.layout import Layout, ShiftTable
from skillsim.logs.layouts.registry import table_kinds
from skillsim.logs.options import LogOptions
from skillsim.logs.parsing.assemble import assemble_log
from skillsim.logs.parsing.rows import LogRows


class ReadCalls(NamedTuple):
    """A log in which whatever it `lacks` is missing. Only one that lacks nothing is given to users."""

    log: CallLog
    lacks: tuple[str, ...]


def is_partial(table: TextTable) -> bool:
    """Return whether a table has a row for each call, but no waits or no service times."""
    return table.header.kind == "export" and bool(lacking(table.header.top, table.header.columns))


def read_calls(name: str, tables: list[TextTable], options: LogOptions, named: Collection[str]) -> ReadCalls:
    """Hand the tables of calls to their layout, and any tables of shifts to their reader.

    A partial table that does not go with the others is passed over, unless its file is one of `named`.
    """
    kinds = table_kinds()
    of_calls = [table for table in tables if isinstance(kinds.get(table.header.kind), Layout)]
    of_shifts = [table for table in tables if isinstance(kinds.get(table.header.kind), ShiftTable)]
    if not of_calls:
        kind = kinds[of_shifts[0].header.kind]
        assert isinstance(kind, ShiftTable)
        raise InputError(f"{of_shifts[0].source}: {kind.error_if_alone}")
    check_alike(of_shifts)
    groups: dict[tuple[str, bool], list[TextTable]] = {}
    for table in of_calls:
        groups.setdefault((_describe(table), is_named_abandoned(table)), []).append(table)
    main, *others = sorted(
        groups.values(),
        key=lambda group: (
            is_partial(group[0]),
            is_named_abandoned(group[0]),
            -sum(len(t.cells) for t in group),
        ),
    )
    found, has_abandoned = _read(name, main, of_shifts, options), False
    for group in others:
        may_pass = is_partial(group[0]) and not any(table.source in named for table in group)
        try:
            pair = [found, _read(name, group, [], options)]
        except InputError:
            if not may_pass:
                raise
            pair = []
        pair.sort(key=lambda each: each.log.calls["served"].any(), reverse=True)
        if pair and (has_abandoned or pair[0].log.calls["served"].all()) and _has_only_abandoned(pair[1]):
            found, has_abandoned = _joined(*pair), True
        elif may_pass:
            found.log.warnings.append(
                f"passed over {group[0].source}: it has other columns, and is no call log"
            )
        else:
            raise _unlike(group[0], main[0])
    return found


def check_alike(tables: list[TextTable]) -> None:
    """Refuse tables that cannot be joined, because their layouts or their roles differ."""
    for table in tables[1:]:
        if _describe(table) != _describe(tables[0]):
            raise _unlike(table, tables[0])


def _unlike(table: TextTable, first: TextTable) -> InputError:
    remedy = f"; choose one with {option('sheet', 'NAME')}" if table.sheet else ""
    return InputError(
        f"{table.source}: has {_describe(table)}, but {first.source} has {_describe(first)}{remedy}"
    )


def _describe(table: TextTable) -> str:
    if table.header.kind not in ("export", LAYOUT_NAME):
        return f"the {table.header.kind} layout"
    return f"columns for {', '.join(table.header.columns)}"


def _read(name: str, of_calls: list[TextTable], of_shifts: list[TextTable], options: LogOptions) -> ReadCalls:
    layout, rows, shifts = table_kinds()[of_calls[0].header.kind], LogRows(of_calls, options), None
    assert isinstance(layout, Layout)
    if of_shifts:
        events, kind = LogRows(of_shifts, options), table_kinds()[of_shifts[0].header.kind]
        assert isinstance(kind, ShiftTable)
        shifts = kind.read(events)
        rows.doubts += events.doubts
    parsed = layout.read(rows)
    return ReadCalls(assemble_log(name, layout.name, rows, parsed, shifts), parsed.lacks)


def _has_only_abandoned(found: ReadCalls) -> bool:
    return not found.log.calls["served"].any() and "outcomes" not in found.lacks


def _joined(answered: ReadCalls, abandoned: ReadCalls) -> ReadCalls:
    """Add the abandoned calls of one file to the answered calls of another."""
    log, other = answered.log, abandoned.log
    doubts, more = [*log.warnings, *other.warnings], other.calls
    if "type" not in other.columns and log.types != ["calls"]:
        more = more.assign(type=log.types[0] if len(log.types) == 1 else "unknown")
        doubts += ['the abandoned calls name no queue, so their type is "unknown"'] * (len(log.types) > 1)
    elif "type" not in log.columns:
        more = more.assign(type="calls")
    calls = pd.concat([log.calls, more]).sort_values("arrival", kind="stable", ignore_index=True)
    removed = [each for each in (log.removed, other.removed) if each is not None]
    joined = replace(
        log,
        calls=calls.astype(log.calls.dtypes.to_dict()),
        skipped={
            key: log.skipped.get(key, 0) + other.skipped.get(key, 0) for key in log.skipped | other.skipped
        },
        columns=other.columns | log.columns,
        warnings=doubts,
        removed=pd.concat(removed).sort_values("arrival", ignore_index=True) if removed else None,
    )
    lacks = [*answered.lacks, *(each for each in abandoned.lacks if each in (WAITS, TIMES_OF_DAY))]
    return ReadCalls(joined, tuple(each for each in dict.fromkeys(lacks) if each != "outcomes"))

"""The list of layouts, and the choice among them for a header."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.column_names import plain, stem
from skillsim.logs.formats.header import (
    Header,
    HeaderRules,
    ImpliedNames,
    NotALogError,
    OtherTableError,
    TableTop,
)
from skillsim.logs.interval_report import LAYOUT_NAME
from skillsim.logs.layouts import (
    amazon_connect,
    anonymous_bank,
    asterisk_cdr,
    asterisk_queue_log,
    genesys,
    three_cx,
    us_bank,
)
from skillsim.logs.layouts.generic import reader as generic
from skillsim.logs.layouts.layout import Columns, Layout, ShiftTable, position_of
from skillsim.logs.layouts.report.columns import ReportColumns
from skillsim.logs.options import LogOptions

# The first that recognises a header reads the file. The generic layout tries any header, so it stays last.
LAYOUTS = [
    anonymous_bank.LAYOUT,
    us_bank.LAYOUT,
    asterisk_queue_log.LAYOUT,
    asterisk_cdr.LAYOUT,
    three_cx.LAYOUT,
    amazon_connect.LAYOUT,
    genesys.LAYOUT,
    generic.LAYOUT,
]


def table_kinds() -> dict[str, Layout | ShiftTable]:
    """Return every layout and table of shifts by name, in the order in which they are tried."""
    return {kind.name: kind for layout in LAYOUTS for kind in (layout, layout.shift_table) if kind}


def header_rules(options: LogOptions) -> HeaderRules:
    """Return the rules for recognising a header of any layout."""
    given = options.columns
    *systems, last = ((name, kind.columns) for name, kind in table_kinds().items())
    kinds: dict[str, Columns] = dict([*systems, (LAYOUT_NAME, ReportColumns()), last])
    exports: dict[tuple[str, ...], Header] = {}

    def recognise(top: TableTop) -> Header:
        """An export's roles rest on its cells too, so a later file with the same names takes the first's."""
        if known := exports.get(tuple(top.names)):
            return known._replace(top=top, columns=dict(known.columns))
        if (header := recognise_anew(top)).kind == generic.LAYOUT.name:
            exports[tuple(top.names)] = header._replace(columns=dict(header.columns))
        return header

    def recognise_anew(top: TableTop) -> Header:
        reason = next(filter(None, (layout.refusal(top.names) for layout in LAYOUTS)), None)
        if reason and not given:
            raise OtherTableError(f"{top.place}: {reason}")
        for name, kind in kinds.items():
            if columns := kind.find(top, given):
                doubt = reason or (given and name == last[0] and _overridden_layout(top, kinds))
                doubts = (f"{top.place}: {doubt}",) if doubt else ()
                return Header(name, top, columns | _filter_columns(top, columns, options), doubts)
        raise NotALogError(f"{top.place}: not a call log that skillsim knows")

    def imply_names(cells: Sequence[str]) -> ImpliedNames | None:
        return next(filter(None, (layout.imply_names(cells) for layout in LAYOUTS)), None)

    usual_names = {plain(name) for kind in kinds.values() for name in kind.names}
    named = {stem(term) for name in given.values() for term in (name, *name.split("+")) if term}
    return HeaderRules(frozenset(usual_names | named), recognise, imply_names)


def _overridden_layout(top: TableTop, kinds: Mapping[str, Columns]) -> str | None:
    """Say so if the `columns` option makes a generic export of a file whose own layout is known."""
    for name, kind in list(kinds.items())[:-1]:
        with suppress(InputError):
            if kind.find(top, {}):
                return (
                    f"has the {name} layout, but with {option('columns')} each row is read as one call, "
                    f"which it may not be; leave out {option('columns')}"
                )
    return None


def _filter_columns(top: TableTop, columns: Mapping[str, int], options: LogOptions) -> dict[str, int]:
    """Find the columns that the `only` option names, by their name or else by their role."""
    names = set(map(plain, top.names))
    return {
        f"only {name}": columns[name]
        if name in columns and plain(name) not in names
        else position_of(name, top)
        for name in options.only
    }

"""The list of layouts, and the choice among them for a header."""

from collections.abc import Mapping

from skillsim.logs.column_names import plain, stem
from skillsim.logs.formats.header import Header, HeaderRules, NotALogError
from skillsim.logs.layouts import anonymous_bank, generic, us_bank
from skillsim.logs.layouts.layout import Layout, ShiftTable

# The first that recognises a header reads the file. The generic layout tries any header, so it stays last.
LAYOUTS = [
    anonymous_bank.LAYOUT,
    us_bank.LAYOUT,
    generic.LAYOUT,
]


def table_kinds() -> dict[str, Layout | ShiftTable]:
    """Return every layout and table of shifts by name, in the order in which they are tried."""
    return {kind.name: kind for layout in LAYOUTS for kind in (layout, layout.shift_table) if kind}


def header_rules(given: Mapping[str, str]) -> HeaderRules:
    """Return the rules for recognising a header of any layout. `given` is the user's `columns` option."""
    kinds = table_kinds().values()

    def recognise(names: list[str], place: str) -> Header:
        for layout in LAYOUTS:
            if reason := layout.refusal(names):
                raise NotALogError(f"{place}: {reason}")
        for kind in kinds:
            if columns := kind.columns.find(names, given, place):
                return Header(kind.name, names, columns)
        raise NotALogError(f"{place}: not a call log that skillsim knows")

    usual_names = {plain(name) for kind in kinds for name in kind.columns.names}
    return HeaderRules(frozenset(usual_names | set(map(stem, given.values()))), recognise)

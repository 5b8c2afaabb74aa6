"""Reads a table whose periods or days run across its columns, as a planner's spreadsheet has them."""

import calendar
import re
from collections.abc import Mapping

import pandas as pd
import pyarrow as pa

from skillsim.errors import InputError
from skillsim.logs.formats.header import Header, TableTop, quoted
from skillsim.logs.formats.table import TextTable
from skillsim.logs.naming import ColumnNames
from skillsim.logs.parsing import kinds
from skillsim.logs.parsing.rows import TOTALS
from skillsim.logs.roles import COUNT_ROLES, DURATION_ROLES, INTERVAL_FILLER, INTERVAL_ROLES

_CLOCK = r"\d\d?[:.]\d\d(:00)?\s?([ap]m)?|\d\d?\s?[ap]m"
_PERIOD = re.compile(rf"({_CLOCK})(\s?(-|–|to)\s?({_CLOCK}))?", re.IGNORECASE)
# A week of 2000, the year of reports without dates, that begins on a Monday.
_WEEK = {
    name.lower(): f"2000-01-{3 + k:02}"
    for names in (calendar.day_name, calendar.day_abbr)
    for k, name in enumerate(names)
}
_ACROSS = "across "
_MEASURES = [role for role in INTERVAL_ROLES if role in (*COUNT_ROLES, *DURATION_ROLES)]


def columns_across(top: TableTop, given: Mapping[str, int]) -> dict[str, int] | None:
    """Return the columns of such a table: each period's as "across 3", and those that label the rows."""
    across = [k for k, name in enumerate(top.names) if _role_of(name)]
    if len(across) < 3:
        hours = [k for k, name in enumerate(top.names) if name.isdecimal() and len(name) < 3]
        numbers = [int(top.names[k]) for k in hours]
        is_a_day = len(hours) > 5 and numbers == [*range(numbers[0], numbers[-1] + 1)] and numbers[0] != 1
        across = hours if is_a_day and numbers[-1] <= 24 else []
    numbers_below = [cell for k in across for cell in top.sample(k)]
    if not across or not kinds.holds_counts(numbers_below) or "offered" in given:
        return None
    columns = dict(given)
    for position, name in enumerate(top.names):
        sample = [cell for cell in kinds.filled(top.sample(position)) if not re.match(TOTALS, cell)]
        if position in across or position in given.values() or not sample:
            continue
        if kinds.holds_dates(sample):
            columns.setdefault("date", position)
        elif kinds.mostly(sample, _PERIOD.fullmatch):
            columns.setdefault("period", position)
        elif kinds.mostly(sample, lambda cell: cell.lower() in _WEEK):
            columns.setdefault("weekday", position)
        elif "offered" in map(_measure_in, set(sample)):
            columns.setdefault("measure", position)
        elif not kinds.holds_counts(sample) or ColumnNames([name]).loosely(INTERVAL_ROLES["type"], "id"):
            columns.setdefault("type", position)
    return columns | {f"{_ACROSS}{k}": k for k in across}


def in_rows(table: TextTable) -> TextTable:
    """Give each period a row of its own, if the periods run across the columns."""
    header = table.header
    across = {role: header.names[k] for role, k in header.columns.items() if role.startswith(_ACROSS)}
    if not across:
        return table
    first, wide = next(iter(across.values())), table.cells.to_pandas()
    role, labels = _role_of(first) or "period", [name for name in wide if name not in across]
    if role in labels:
        raise InputError(f"{header.top.place}: has a {role} both in a column and across the columns")
    if "measure" in wide:  # a label stands beside the first of its measures only
        for label in wide.columns.intersection(["type", "date"]):
            wide[label] = wide[label].replace("", None).ffill().fillna("")
    long = wide.melt(labels, var_name=role, value_name="offered")
    long[role] = long[role].map(across).str.replace(r"(?i)^(\d\d?)\s?([ap]m)", r"\1:00 \2", regex=True)
    doubts = [f"the numbers under {quoted(first)} and the columns after it are taken as the calls offered"]
    if "weekday" in long:
        weekday = long.pop("weekday")
        if "date" not in long:
            long["date"], long["no year"] = weekday.str.lower().map(_WEEK).fillna(weekday), ""
    if "measure" in long:
        long, doubts = _by_measure(long), []
    roles = [name for name in long if name not in ("line", "fits", "is_header")]
    names = [header.names[header.columns[name]] if name in header.columns else f"{first}…" for name in roles]
    columns = {name: position for position, name in enumerate(roles)}
    cells = pa.table({name: pa.array(long[name].tolist()) for name in long})
    top = TableTop(header.top.place, names, [])
    return table._replace(header=Header(header.kind, top, columns, (*header.doubts, *doubts)), cells=cells)


def _by_measure(long: pd.DataFrame) -> pd.DataFrame:
    """Turn rows such as "Offered" and "AHT" into columns. Rows of any other measure are left out."""
    long["measure"] = long["measure"].map({name: _measure_in(name) for name in long["measure"].unique()})
    keys = list(long.columns.intersection(["type", "date", "period"]))
    long["copy"] = long.groupby([*keys, "measure"], dropna=False).cumcount()
    table = long[long["measure"] == "offered"].drop(columns="measure")
    for role in {*long["measure"].dropna()} - {"offered"}:
        values = long.loc[long["measure"] == role, [*keys, "copy", "offered"]].rename(
            columns={"offered": role}
        )
        table = table.merge(values, how="left", on=[*keys, "copy"]).fillna({role: ""})
    return table.drop(columns="copy")


def _role_of(name: str) -> str | None:
    """Return what a column's name is, if it is a period, a date or a weekday."""
    if _PERIOD.fullmatch(name):
        return "period"
    if re.search(r"^\d|\d{4}$", name) and kinds.holds_timestamps([name]):
        return "date" if kinds.holds_dates([name]) and ":" not in name else "period"
    return "weekday" if name.lower() in _WEEK else None


def _measure_in(cell: str) -> str | None:
    names = ColumnNames([cell])
    fitting = [role for role in _MEASURES if names.exactly(INTERVAL_ROLES[role])]
    fitting += [
        role for role in _MEASURES[::-1] if names.loosely(INTERVAL_ROLES[role], INTERVAL_FILLER.get(role, ""))
    ]
    return fitting[0] if fitting else None

"""The rows of plain controls that spell a what-if's changes, and a forecast's adjustments."""

import re
from itertools import zip_longest
from typing import NamedTuple

from skillsim.app.forms.fields import Form
from skillsim.errors import InputError


class Change(NamedTuple):
    """A kind of change that a row can make."""

    label: str
    key: str  # as `what-if` spells it
    unit: str
    example: str
    of: str = ""  # whether it can be for one of the "types" or the "pools"
    is_signed: bool = True
    takes_hours: bool = False


CHANGES = {
    "agents": Change("Agents on duty", "agents", "", "+2", "pools", takes_hours=True),
    "volume": Change("Calls, %", "volume", "%", "+10", "types", takes_hours=True),
    "handle": Change("Handle time, seconds", "handle", "s", "-20", "types", takes_hours=True),
    "handle-share": Change("Handle time, %", "handle", "%", "-5", "types", takes_hours=True),
    "wrap-up": Change("Wrap-up, seconds", "wrap-up", "s", "-10"),
    "ring": Change("Ring for, seconds", "ring", "s", "5", is_signed=False),
    "callback": Change("Offer a callback after, seconds", "callback", "s", "60", is_signed=False),
    "max-wait": Change("End a wait after, seconds", "max-wait", "s", "120", is_signed=False),
}
CHANGE_ROW = ("change", "amount", "types", "pools", "from", "until")
ADJUSTMENT_ROW = ("adjusted_day", "adjusted_by")


def rows_of(form: Form, names: tuple[str, ...]) -> list[dict[str, str]]:
    columns = zip_longest(*(form.get(name, []) for name in names), fillvalue="")
    return [dict(zip(names, map(str.strip, row), strict=True)) for row in columns]


def read_changes(form: Form) -> list[str]:
    """Return a case for each row that has an amount, and for each line that was written out."""
    cases = [_spelt(row) for row in rows_of(form, CHANGE_ROW) if row["amount"]]
    if len(cases) > 1 and "yes" in form.get("together", []):
        cases.append(",".join(cases))
    lines = (line.strip() for text in form.get("written", []) for line in text.splitlines())
    return list(dict.fromkeys([*cases, *filter(None, lines)]))


def _spelt(row: dict[str, str]) -> str:
    if (change := CHANGES.get(row["change"])) is None:
        raise InputError("Choose what changes in each row.")
    whose, hours = row.get(change.of), ""
    if change.takes_hours and (row["from"] or row["until"]):
        hours = f"@{row['from'] or '00:00'}-{row['until'] or '24:00'}"
    amount = _amount(row["amount"], change.label, change.unit, change.is_signed)
    return f"{change.key}{f'.{whose}' if whose else ''}={amount}{hours}"


def read_adjustments(form: Form) -> list[str]:
    rows = [row for row in rows_of(form, ADJUSTMENT_ROW) if any(row.values())]
    if not all(all(row.values()) for row in rows):
        raise InputError("To adjust a day, give both the day and the change in its calls.")
    return [f"{row['adjusted_day']}={_amount(row['adjusted_by'], 'Calls, %', '%')}" for row in rows]


def _amount(text: str, label: str, unit: str, is_signed: bool = True) -> str:
    number = text.replace("−", "-").removesuffix(unit).strip()
    if not re.fullmatch(r"[+-]?\d+(\.\d+)?", number):
        raise InputError(f"“{label}” takes a number, such as 5 or -5, not {text!r:.40}")
    return "+" * (is_signed and number[0].isdigit()) + number + unit

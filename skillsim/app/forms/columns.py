"""The menus above a log's columns: what each shows, and what a new choice changes."""

import re
from typing import Any, NamedTuple

from skillsim.app.forms.words import ROLES
from skillsim.errors import InputError


class Column(NamedTuple):
    """One column of a log's first rows."""

    name: str
    role: str  # "" if it is not read
    doubts: list[int]  # the numbers of the doubts that concern it
    is_chosen: bool  # by the user, and not guessed


def columns_of(preview: dict[str, Any], doubts: list[str], chosen: list[str]) -> list[Column]:
    """`chosen` are the user's own choices, as ROLE=NAME. They show even if the log then cannot be read."""
    roles = preview.get("roles", {}) | _by_role(chosen)
    columns = []
    for name in preview.get("names", []):
        own = [
            role for role, column in roles.items() if name and name in (column, *re.split(r"[+-]", column))
        ]
        signs = [repr(name), *(f"{flag}{role}=" for role in own for flag in ("--column ", '--column "'))]
        numbers = [number for number, text in enumerate(doubts, 1) if any(sign in text for sign in signs)]
        own.sort(key=lambda role: role not in _by_role(chosen))
        role = next(iter(own), "")
        columns.append(Column(name, role, numbers, role in _by_role(chosen)))
    return columns


def corrected(columns: list[Column], picked: list[str], chosen: list[str], confirmed: list[str]) -> list[str]:
    """Return the choices as ROLE=NAME, with the changed menus and the confirmed roles. Durations add up."""
    roles, pairs = _by_role(chosen), list(zip(columns, picked, strict=False))
    changed = [(column.role, role) for column, role in pairs if role != column.role or role in confirmed]
    for role in filter(ROLES.__contains__, dict.fromkeys(each for pair in changed for each in pair)):
        names = [column.name for column, pick in pairs if pick == role]
        if role not in ("wait", "duration", "wrap_up", "mean_handle", "total_handle"):
            names = [column.name for column, pick in pairs if pick == role != column.role] or names
            if len(names) > 1:
                raise InputError(f"Only one column can be “{ROLES[role]}”, but {' and '.join(names)} are.")
        roles[role] = "+".join(names)
    return [f"{role}={name}" for role, name in roles.items()]


def _by_role(chosen: list[str]) -> dict[str, str]:
    return dict(each.partition("=")[::2] for each in chosen)

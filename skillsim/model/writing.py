"""Writes a scenario as a file that a person can edit."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from skillsim._util.safe_write import write_stamped
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import HeadCounts
from skillsim.model.units import SECONDS_IN, in_unit

_WIDTH = 110
_ALWAYS = ("dist", "time_unit")
_SPANS = (
    *("horizon", "warmup", "answer_within", "report_every", "every"),
    *("closes_at", "after", "overflow_after", "clock_start", "shut"),
)


def write_scenario(
    scenario: Scenario, path: str | PathLike[str], notes: Mapping[str, str] | None = None
) -> None:
    """Write a scenario as a TOML file that a person can edit and `load_scenario` can read.

    Keys at their default are left out. The file ends with a comment that holds a checksum, by which a later
    call can tell that nobody has edited it.

    Parameters
    ----------
    scenario
        The scenario to write.
    path
        The file. An existing one is replaced only if it is empty, or is unchanged since skillsim wrote it.
    notes
        Comments to add, by position: the key `""` for the top of the file, and `"types"` and `"pools"` for
        above those tables.

    Raises
    ------
    InputError
        If the file cannot be written, or exists and may not be replaced.
    """
    write_stamped(Path(path), to_toml(scenario, notes))


def to_toml(scenario: Scenario, notes: Mapping[str, str] | None = None) -> str:
    """Return the text that `write_scenario` writes, without the checksum."""
    notes, fields = notes or {}, _plain(scenario, scenario.time_unit)
    tables = {key: fields.pop(key) for key in ("types", "pools")}
    lines = [*toml_comment(notes.get("")), *_entries(fields)]
    for key, parts in tables.items():
        for number, (name, part) in enumerate(parts.items()):
            skills = {f"skills.{toml_key(skill)}": value for skill, value in part.pop("skills", {}).items()}
            lines += ["", *toml_comment(None if number else notes.get(key)), f"[{key}.{toml_key(name)}]"]
            lines += _entries(part | skills)
    return "\n".join(lines) + "\n"


def _plain(value: Any, unit: str, key: str = "") -> Any:
    """Convert a part to dicts, lists and scalars, without the fields that are at their default."""
    if isinstance(value, HeadCounts) and len(value.counts) == 1:
        return value.counts[0]
    if isinstance(value, BaseModel):
        fields = sorted(type(value).model_fields.items(), key=lambda field: field[0] != "dist")
        field_values = {name: getattr(value, name) for name, _ in fields}
        return {
            name: _plain(field_values[name], unit, name)
            for name, field in fields
            if name in _ALWAYS or field_values[name] != field.default
        }
    if isinstance(value, dict):
        return {name: _plain(each, unit) for name, each in value.items()}
    if isinstance(value, tuple):
        items = [_plain(each, unit, key if key == "shut" else "") for each in value]
        return [rank[0] if len(rank) == 1 else rank for rank in items] if key.endswith("_order") else items
    if key in _SPANS:  # "20s" reads better than 0.3333333333333333
        spellings = (
            f"{value * SECONDS_IN[unit] / SECONDS_IN[other]:.0f}{other}" for other in ("h", "min", "s")
        )
        return next((text for text in spellings if in_unit(text, unit) == value), value)
    return value


def _entries(fields: Mapping[str, Any]) -> Iterator[str]:
    for key, value in fields.items():
        line = f"{key} = {toml_value(value, wrap=False)}"
        yield line if len(line) <= _WIDTH else f"{key} = {toml_value(value, wrap=True)}"


def toml_value(value: Any, wrap: bool) -> str:
    """Format a value as TOML. With `wrap`, break lines inside lists, the only place where TOML allows it."""
    if isinstance(value, dict):
        return (
            f"{{ {', '.join(f'{toml_key(key)} = {toml_value(each, wrap)}' for key, each in value.items())} }}"
        )
    if isinstance(value, list):
        items = [toml_value(each, wrap) for each in value]
        if wrap and any(isinstance(each, dict) for each in value):
            return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
        if wrap and len(value) > 8:
            return "[\n" + "".join(f"  {row}\n" for row in _filled(items)) + "]"
        return f"[{', '.join(items)}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False)


def _filled(items: list[str]) -> list[str]:
    """Join items with commas into lines, without breaking a name that holds a space."""
    rows = items[:1]
    for item in items[1:]:
        if len(rows[-1]) + len(item) + 5 <= _WIDTH:
            rows[-1] += f", {item}"
        else:
            rows[-1:] = f"{rows[-1]},", item
    return rows


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)


def toml_comment(text: str | None) -> list[str]:
    printable = ("".join(filter(str.isprintable, line)) for line in (text or "").splitlines())
    return [f"# {line}" for paragraph in printable for line in textwrap.wrap(paragraph, _WIDTH - 2)]

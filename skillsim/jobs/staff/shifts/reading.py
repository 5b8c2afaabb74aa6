"""Reads the allowed kinds of shift: a list of lengths, or a file."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from skillsim._util.text import read_toml
from skillsim.errors import InputError, suggest
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit
from skillsim.model.validation import Duration, FieldError, Name, Part, Positive, TimeOfDay, explain, times_in

ShiftChoice = str | PathLike[str] | Iterable[float | str | Mapping[str, Any]]


def _as_list(given: Any) -> Any:
    return given if isinstance(given, (list, tuple)) else [given]


class BreakRule(Part):
    """A break of `length` that begins `after` the shift's start. Of several such times, a plan picks one."""

    after: Annotated[tuple[Duration, ...], BeforeValidator(_as_list), Field(min_length=1)]
    length: Duration


class ShiftKind(Part):
    """An entry `[[shifts]]`. `starts` are times of day, and `cost` is that of one person's whole shift."""

    length: Duration
    name: Name | None = None
    starts: Annotated[tuple[TimeOfDay, ...], BeforeValidator(_as_list)] = ()
    breaks: tuple[BreakRule, ...] = ()
    cost: Positive | None = None
    pools: Annotated[tuple[Name, ...], BeforeValidator(_as_list)] = ()

    @model_validator(mode="after")
    def _check_breaks(self) -> Self:
        free_from = 0.0
        for number, rule in enumerate(self.breaks):
            if min(rule.after) < free_from:
                raise FieldError("breaks", number, cause="must begin after the break before it has ended")
            if (free_from := max(rule.after) + rule.length) >= self.length:
                raise FieldError("breaks", number, cause="must end before the shift does")
        return self


class _ShiftFile(Part):
    shifts: tuple[ShiftKind, ...] = Field(min_length=1)


class ShiftKinds(NamedTuple):
    """The kinds of shift, and how an error message begins that points at one: `source` + "shifts[0]"."""

    kinds: tuple[ShiftKind, ...]
    source: str


def read_shifts(given: ShiftChoice, scenario: Scenario) -> ShiftKinds:
    """Read lengths such as "8h,4h", a list of lengths or of tables as in a file, or a TOML file."""
    source = ""
    if isinstance(given, PathLike) or (isinstance(given, str) and _names_a_file(given)):
        fields, source = read_toml(Path(given), "a file of shifts"), f"{given}: "
    else:
        listed = (
            given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
        )
        fields = {
            "shifts": [dict(each) if isinstance(each, Mapping) else {"length": each} for each in listed]
        }
    try:
        with times_in(scenario.time_unit):
            kinds = _ShiftFile.model_validate(fields).shifts
    except ValidationError as error:
        raise InputError("\n".join(source + fault for fault in explain(error))) from None
    for number, kind in enumerate(kinds):
        _check(kind, scenario, f"{source}shifts[{number}]")
    return ShiftKinds(kinds, source)


def _names_a_file(text: str) -> bool:
    return text.lower().endswith(".toml") or (not text.strip()[:1].isdigit() and Path(text).is_file())


def _check(kind: ShiftKind, scenario: Scenario, place: str) -> None:
    unit = scenario.time_unit
    if kind.length < in_unit("15min", unit) and scenario.horizon >= in_unit("4h", unit):
        raise InputError(f'{place}.length: {kind.length:g} {unit} is very short; give the unit, as in "8h"')
    if any(start >= in_unit("1d", unit) for start in kind.starts):
        raise InputError(f'{place}.starts: must be times of day, such as "08:00"')
    for pool in kind.pools:
        if pool not in scenario.pools:
            raise InputError(f'{place}.pools: no pool "{pool}"{suggest(pool, scenario.pools)}')

"""Reads the allowed kinds of shift: a list of lengths, or a file."""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from skillsim._util.text import read_toml
from skillsim.context import option
from skillsim.errors import InputError, suggest
from skillsim.jobs.staff.defaults import ShiftChoice
from skillsim.jobs.staff.settings import check_cost, is_bare
from skillsim.model.bare_times import unit_doubt
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit
from skillsim.model.validation import Duration, FieldError, Name, Part, Positive, TimeOfDay, explain, times_in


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
    absurd_times: list[str]  # a message on each bare number that is absurd in a working day


def read_shifts(given: ShiftChoice, unit: str) -> ShiftKinds:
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
        with times_in(unit):
            kinds = _ShiftFile.model_validate(fields).shifts
    except ValidationError as error:
        raise InputError("\n".join(source + fault for fault in explain(error))) from None
    absurd_times: list[str] = []
    for number, (kind, written) in enumerate(zip(kinds, fields["shifts"], strict=True)):
        place = f"{source}shifts[{number}]"
        if any(start >= in_unit("1d", unit) for start in kind.starts):
            raise InputError(f'{place}.starts: must be times of day, such as "08:00"')
        if kind.cost is not None:
            check_cost(f"{place}.cost", kind.cost)
        absurd_times += filter(None, _absurd_times(dict(written), unit, place))
    return ShiftKinds(kinds, source, absurd_times)


def _names_a_file(text: str) -> bool:
    return text.lower().endswith(".toml") or (not text.strip()[:1].isdigit() and Path(text).is_file())


def check_shifts(allowed: ShiftKinds, scenario: Scenario) -> None:
    """Refuse shifts that do not suit the scenario. In a short run, any short time may be meant."""
    unit = scenario.time_unit
    is_a_day = scenario.horizon >= in_unit("4h", unit)
    if is_a_day and allowed.absurd_times:
        raise InputError("\n".join(allowed.absurd_times))
    for number, kind in enumerate(allowed.kinds):
        place = f"{allowed.source}shifts[{number}]"
        if is_a_day and kind.length < in_unit("15min", unit):
            raise InputError(
                f'{place}.length: {kind.length:g} {unit} is very short; give the unit, as in "8h"'
            )
        for pool in kind.pools:
            if pool not in scenario.pools:
                raise InputError(f'{place}.pools: no pool "{pool}"{suggest(pool, scenario.pools)}')
    unpriced = [number for number, kind in enumerate(allowed.kinds) if kind.cost is None]
    if 0 < len(unpriced) < len(allowed.kinds) and all(pool.cost == 1 for pool in scenario.pools.values()):
        raise InputError(
            f"{allowed.source}shifts[{unpriced[0]}]: has no cost while others have one, so at 1 an hour it "
            "would crowd them out; give it a cost, or give the pay for an hour with "
            f"{option('cost', 'COST')}"
        )


def _absurd_times(given: Mapping[str, Any], unit: str, place: str) -> Iterator[str | None]:
    """Yield a doubt, or None, for each time of a shift. `given` has its keys as they were written."""
    yield unit_doubt(f"{place}.length", given["length"], unit, "shift")
    for start in _as_list(given.get("starts", ())):
        if is_bare(start) and 0 < in_unit(start, unit) < in_unit("24min", unit):
            yield f'{place}.starts: must be times of day, such as "08:00", not {start!r}'
    for number, rule in enumerate(map(dict, given.get("breaks", ()))):
        for after in _as_list(rule["after"]):
            yield unit_doubt(f"{place}.breaks[{number}].after", after, unit, "until break")
        yield unit_doubt(f"{place}.breaks[{number}].length", rule["length"], unit, "break")

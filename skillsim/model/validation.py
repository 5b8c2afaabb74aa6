"""The base class and field types of all scenario parts, and error messages that give key and cause."""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WrapValidator,
    model_validator,
)

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.model.units import in_unit

_MOST_FAULTS_SHOWN = 10
_NO_UNIT = "none"

_scenario_unit: ContextVar[str | None] = ContextVar("scenario_unit", default=None)


class FieldError(ValueError):
    """Raised by a validator to point at a key below the part that it checks."""

    def __init__(self, *place: str | int, cause: str) -> None:
        super().__init__(cause)
        self.place = place


def explain(error: ValidationError) -> list[str]:
    """Return a line for each fault in the error, such as `pools.front.agents: what is wrong`.

    The faults that the items of one list have in common are told once. Only the first ten lines are given.
    """
    by_place: dict[str, list[str]] = {}  # a place here leaves out the numbers of items
    for fault in error.errors(include_url=False):
        raised = fault.get("ctx", {}).get("error")
        # A list whose items all failed is also reported as too short, which would mislead.
        if fault["type"] == "too_short" and len(fault["input"]) > 0:
            continue
        keys = [*fault["loc"], *getattr(raised, "place", ())]
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys if key != "[key]")
        cause = str(raised) if raised else _in_plain_words(fault)
        line = f"{place.removeprefix('.')}: {cause}" if place else cause
        is_in_a_list = any(isinstance(key, int) for key in keys)
        by_place.setdefault(re.sub(r"\[\d+\]", "[]", place) if is_in_a_list else line, []).append(line)
    lines = [
        f"{first} (and {len(others):,} more in this list)" if others and others[0] != first else first
        for first, *others in by_place.values()
    ]
    if len(lines) > _MOST_FAULTS_SHOWN:
        lines[_MOST_FAULTS_SHOWN:] = [f"and {len(lines) - _MOST_FAULTS_SHOWN:,} more"]
    return lines


def _in_plain_words(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "missing":
        return "missing; it is required"
    if fault["type"] == "too_short":
        return "must not be empty"
    wanted = {
        "model_type": "must be a table of keys and values",
        "dict_type": "must be a table of keys and values",
        "tuple_type": "must be a list",
    }.get(fault["type"], re.sub(", (unable|got) .*", "", fault["msg"].replace("Input should", "must")))
    return f"{wanted}, not {fault['input']!r:.60}"


if TYPE_CHECKING:
    _RaisesInputError = type
else:

    class _RaisesInputError(type(BaseModel)):
        """A metaclass that gives parts built in Python the same errors as parts read from a file."""

        def __call__(cls, *args, **fields):
            try:
                return super().__call__(*args, **fields)
            except ValidationError as error:
                raise InputError("\n".join(f"{cls.__name__}: {line}" for line in explain(error))) from None


class Part(BaseModel, metaclass=_RaisesInputError):
    """Base class for a scenario and its parts. It is immutable, and rejects unknown keys."""

    # A part is validated again when it joins a scenario, because only then is the time unit known.
    model_config = ConfigDict(frozen=True, extra="forbid", revalidate_instances="always")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = cls.__pydantic_fields__  # as `model_fields`, which is slow to look up
        for key in given if isinstance(given, dict) else ():
            if key not in known:
                raise FieldError(key, cause=f"unknown key{suggest(key, known)}")
        return given


class _Seconds(float):
    """A time that was written with a unit, kept in seconds until its part joins a scenario."""


@contextmanager
def times_in(unit: str) -> Iterator[None]:
    """Make the parts that are validated inside this context convert their times to `unit`."""
    token = _scenario_unit.set(unit)
    try:
        yield
    finally:
        _scenario_unit.reset(token)


def without_units(given: Any, validate: Callable[[Any], Any]) -> Any:
    """Validate a distribution of plain numbers, in which a value with a unit of time is a mistake."""
    with times_in(_NO_UNIT):
        return validate(given)


def comparable(*times: float) -> bool:
    """Return whether the times are known to be in one unit. In a scenario they always are."""
    return not any(isinstance(time, _Seconds) for time in times)


def _since_midnight(given: Any) -> Any:
    """Turn a clock time, such as "08:30", into a time with a unit."""
    if isinstance(given, datetime.time):
        return f"{given.hour * 3600 + given.minute * 60 + given.second}s"
    match = re.fullmatch(r"\s*(\d{1,2}):([0-5]\d)\s*", given) if isinstance(given, str) else None
    return f"{int(match[1]) * 60 + int(match[2])}min" if match else given


def _time(given: Any) -> float:
    """Validate a time, and convert it to the scenario's unit if that is known."""
    if isinstance(given, bool) or not isinstance(given, (float, int, str, np.number)):
        raise ValueError(f'must be a time, such as 2.5 or "90s", not {given!r:.60}')
    unit = _scenario_unit.get()
    if unit == _NO_UNIT:
        if isinstance(given, _Seconds) or (isinstance(given, str) and given.rstrip()[-1:].isalpha()):
            raise ValueError("is a factor, not a time; write a number without a unit")
        unit = "s"
    if isinstance(given, _Seconds):
        given = f"{float(given)}s"
    time = in_unit(given, unit or "s")
    if not 0 <= time < math.inf:
        raise ValueError(f"must be a finite time of 0 or more, not {given!r}")
    waits_for_unit = unit is None and isinstance(given, str) and given.rstrip()[-1].isalpha()
    return _Seconds(time) if waits_for_unit else time


class _PlainTimes(tuple[float, ...]):
    """Times that are known to be valid. All days of a log share them, so each fact is worked out once."""

    @cached_property
    def rising(self) -> Floats:
        times = np.sort(np.array(self, dtype=float))
        times.flags.writeable = False
        return times

    @cached_property
    def total(self) -> float:
        return math.fsum(self)

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return _PlainTimes, (tuple(self),)


def in_rising_order(times: tuple[float, ...]) -> Floats:
    """Return a field of the kind `Times` as a sorted array, which must not be changed."""
    return (times if isinstance(times, _PlainTimes) else _PlainTimes(times)).rising


def total_of(times: tuple[float, ...]) -> float:
    """Return the exact sum of a field of the kind `Times`."""
    return times.total if isinstance(times, _PlainTimes) else math.fsum(times)


def _plain_times(given: Any, validate: Callable[[Any], Any]) -> Any:
    """Validate a list of plain floats all at once. A day of a log has too many to check one by one."""
    if isinstance(given, _PlainTimes):
        return given
    is_plain = isinstance(given, (tuple, list)) and set(map(type, given)) == {float}
    return (
        _PlainTimes(given) if is_plain and min(given) >= 0 and math.isfinite(sum(given)) else validate(given)
    )


def _above_zero(time: float) -> float:
    if time == 0:
        raise ValueError("must be greater than 0")
    return time


def _not_a_flag(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"must be a number, not {str(given).lower()}")
    return given


_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def _visible(name: str) -> str:
    if not name.strip() or _CONTROL_CHARACTER.search(name):
        raise ValueError(f"a name must not be blank or hold control characters, as {name!r} does")
    return name


Time = Annotated[float, PlainValidator(_time), PlainSerializer(float)]
Times = Annotated[tuple[Time, ...], WrapValidator(_plain_times)]
TimeOfDay = Annotated[Time, BeforeValidator(_since_midnight)]
Duration = Annotated[Time, AfterValidator(_above_zero)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Probability = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_not_a_flag)]
Name = Annotated[str, AfterValidator(_visible)]

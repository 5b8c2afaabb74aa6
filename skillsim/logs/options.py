"""The options of `read_log`, whose docstring explains them."""

import codecs
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, TypedDict
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from skillsim.context import option
from skillsim.errors import suggest
from skillsim.logs.roles import INTERVAL_ROLES, ROLES
from skillsim.model.validation import Part

DateOrder = Literal["dmy", "mdy", "ymd", "excel", "epoch"]
DurationUnit = Literal["ms", "s", "min", "h", "d"]
PayoffRule = Literal["column", "transfer", "repeat", "none"]
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class ReadOptions(TypedDict, total=False):
    """The options as keyword arguments, for type checkers."""

    columns: dict[str, str]
    encoding: str | None
    dates: DateOrder | None
    decimal: Literal[".", ","] | None
    durations: DurationUnit | None
    timezone: str | None
    payoff: PayoffRule | None
    failing: tuple[int | str, ...] | None
    weekday: str | Sequence[str] | None
    only: Mapping[str, str | Sequence[str]]
    sheet: str | None
    local_time: str | None


def column_option(role: str, name: str = "NAME") -> str:
    """Spell, for a message, the option that gives a role to a column. An empty name gives it to none."""
    return option("columns", {role: name})


def only_option(column: str = "COLUMN", value: str = "VALUE") -> str:
    """Spell, for a message, the option that keeps only the rows with a value."""
    return option("only", {column: value})


def _known_roles(columns: dict[str, str]) -> dict[str, str]:
    for role in columns:
        if role not in ROLES | INTERVAL_ROLES:
            raise ValueError(f'no role "{role}"{suggest(role, ROLES | INTERVAL_ROLES)}')
    return columns


def _listed(values: object) -> tuple[str, ...]:
    return tuple(map(str, values)) if isinstance(values, (list, tuple, set)) else (str(values),)


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except LookupError:
        raise ValueError(f'no encoding "{name}"; some are utf-8, cp1250, cp1252 and cp1255') from None
    return name


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'no time zone "{name}"; write it as in Europe/Amsterdam') from None
    return name


def _weekday_numbers(given: str | Sequence[str] | None) -> tuple[int, ...]:
    """Turn names such as "mon", "sat,sun" and "mon-fri" into numbers, with Monday as 0."""

    def number(name: str) -> int:
        for index, weekday in enumerate(WEEKDAYS):
            if len(name) > 1 and weekday.startswith(name):
                return index
        raise ValueError(f'no weekday "{name}"; write mon, tue, wed, thu, fri, sat or sun, or as in mon-fri')

    chosen: set[int] = set()
    words = given if isinstance(given, (list, tuple, set)) else [] if given is None else [given]
    for word in " ".join(map(str, words)).lower().replace(",", " ").split():
        first, _, last = word.partition("-")
        start = number(first)
        chosen.update((start + step) % 7 for step in range((number(last or first) - start) % 7 + 1))
    return tuple(sorted(chosen))


class LogOptions(Part):
    """The options after they have been checked."""

    columns: Annotated[dict[str, str], AfterValidator(_known_roles)] = Field(default_factory=dict)
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    dates: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    durations: DurationUnit | None = None
    timezone: Annotated[str, AfterValidator(_known_zone)] | None = None
    payoff: PayoffRule | None = None
    failing: tuple[int | str, ...] | None = None
    weekday: Annotated[tuple[int, ...], BeforeValidator(_weekday_numbers)] = ()
    only: dict[str, Annotated[tuple[str, ...], BeforeValidator(_listed)]] = Field(default_factory=dict)
    sheet: str | None = None
    local_time: Annotated[str, AfterValidator(_known_zone)] | None = None

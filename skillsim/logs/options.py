"""The options of `read_log`, whose docstring explains them."""

import codecs
from typing import Annotated, Literal, TypedDict
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from skillsim.errors import suggest
from skillsim.logs.roles import ROLES
from skillsim.model.validation import Part

DateOrder = Literal["dmy", "mdy", "ymd", "excel", "epoch"]
DurationUnit = Literal["ms", "s", "min"]
PayoffRule = Literal["column", "transfer", "repeat", "none"]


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


def _known_roles(columns: dict[str, str]) -> dict[str, str]:
    for role in columns:
        if role not in ROLES:
            raise ValueError(f'no role "{role}"{suggest(role, ROLES)}')
    return columns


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

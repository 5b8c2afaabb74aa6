"""The typed form of a grid: a study at each combination of the varied keys' values."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from skillsim.results.base import Record
from skillsim.results.document import ResultsDocument

LOAD = "load"  # the one key to vary that a scenario does not have: a factor on all arrivals

Value = bool | int | float | str | None


class Point(Record):
    """One combination of values, and its study."""

    values: dict[str, Value]
    results: ResultsDocument


class GridDocument(Record):
    """All the results of a grid. A point lacks a policy that failed there, and is left out if all did."""

    format: int
    skillsim: str
    name: str
    time_unit: Literal["s", "min", "h", "d"]
    seed: int
    replications: int
    vary: dict[str, list[Value]] = Field(min_length=1)
    policies: list[str]
    warnings: list[str]
    points: list[Point] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        for point in self.points:
            if list(point.values) != list(self.vary) or not set(point.results.policies) <= set(self.policies):
                raise ValueError("a point has other keys or policies than the grid")
            if any(value not in self.vary[key] for key, value in point.values.items()):
                raise ValueError("a point has a value that was not varied")
        return self


def value_text(value: object) -> str:
    """Write a varied value as a user would type it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def point_name(values: Mapping[str, object]) -> str:
    """Write a point as `load=0.9, pools.front.agents=6`."""
    return ", ".join(f"{key}={value_text(value)}" for key, value in values.items())

"""Values that change in steps over the day."""

import math
from collections.abc import Callable
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, TypeAdapter, WrapValidator, model_validator

from skillsim._util.arrays import Floats, Ints
from skillsim._util.limits import AGENTS, STEPS
from skillsim.model.units import JUST_BELOW
from skillsim.model.validation import Count, Duration, FieldError, Part, Positive, Time, comparable


def _within_limit(agents: int) -> int:
    AGENTS.check(agents, "a head count of {}")
    return agents


HeadCount = Annotated[Count, AfterValidator(_within_limit)]
_HEAD_COUNT: TypeAdapter[int] = TypeAdapter(HeadCount)
_FACTOR: TypeAdapter[float] = TypeAdapter(Positive)


def _plain_counts(given: Any, validate: Callable[[Any], Any]) -> Any:
    """Validate a list of plain head counts all at once. A month of a log has too many to check one by one."""
    is_plain = isinstance(given, (tuple, list)) and set(map(type, given)) == {int}
    return tuple(given) if is_plain and min(given) >= 0 and max(given) <= AGENTS.most else validate(given)


def _flag_or_time(given: Any, validate: Callable[[Any], float]) -> bool | float:
    return given if isinstance(given, bool) else validate(given)


class Steps(Part):
    """Base class for values that change in steps: `every` so often, or `at` given times."""

    every: Duration | None = None
    at: tuple[Time, ...] | None = None
    repeat: Annotated[Duration, WrapValidator(_flag_or_time), PlainSerializer(lambda value: value)] = False

    def _check_steps(self, key: str, steps: int) -> None:
        """Check that `every` or `at` fits a list of `steps` values, which is the field `key`."""
        if self.every is not None and self.at is not None:
            raise ValueError("give every or at, not both")
        self._check_repeat(steps)
        if self.at is None:
            if self.every is None and steps > 1:
                raise FieldError(key, cause='say when each begins, with every = "1h" or at = [0, …]')
            return
        if len(self.at) != steps:
            raise FieldError("at", cause=f"has {len(self.at)} times for {steps} {key}")
        if self.at[0] != 0:
            raise FieldError("at", 0, cause="the first time must be 0")
        for index, (earlier, later) in enumerate(pairwise(self.at), start=1):
            if comparable(earlier, later) and later <= earlier:
                raise FieldError("at", index, cause=f"times must rise, but {later:g} follows {earlier:g}")

    def _check_repeat(self, steps: int) -> None:
        if self.repeat is True and self.every is None:
            raise FieldError("repeat", cause='true goes with every; otherwise give a time, such as "1d"')
        if isinstance(self.repeat, bool) or not comparable(self.repeat, self.every or 0, *(self.at or ())):
            return
        if self.repeat <= (last := self.starts(steps)[-1]):
            raise FieldError("repeat", cause=f"{self.repeat:g} leaves no time for the last step, at {last:g}")

    def _cycle(self, steps: int) -> float:
        """Return the time after which the steps start over, or 0 if they do not."""
        return steps * (self.every or 0) if self.repeat is True else float(self.repeat)

    def _unrolled(self, steps: int, until: float) -> tuple[Floats, Ints]:
        """Return the start and the index of each step, repeats included, at least as far as `until`."""
        starts, cycle = np.array(self.starts(steps), dtype=float), self._cycle(steps)
        if not cycle:
            return starts, np.arange(steps)
        STEPS.check(until / cycle * steps, "repeat: a profile of {} steps")
        cycles = math.floor(until / cycle / JUST_BELOW) + 1
        return (cycle * np.arange(cycles)[:, None] + starts).ravel(), np.tile(np.arange(steps), cycles)

    def starts(self, steps: int) -> list[float]:
        """Return a list of the times at which the steps begin. The first is 0, and repeats are left out.

        Parameters
        ----------
        steps
            The number of steps. It is ignored if `at` is given.
        """
        return list(self.at) if self.at else (np.arange(steps) * (self.every or 0.0)).tolist()

    def _step_at(self, times: Floats, steps: int) -> Ints:
        """Return the index of the step in which each time falls."""
        starts, index = self._unrolled(steps, float(np.max(times, initial=0)) if self.repeat else 0)
        return index[np.searchsorted(starts * JUST_BELOW, times, side="right") - 1]


class Factors(Steps):
    """Multipliers that change in steps over the day, for a type's `service_factor`.

    A call gets the factor of the step in which it arrives. A plain number stands for a factor that never
    changes.

    Attributes
    ----------
    factors
        The factor for each step, without unit; above 0. Required.
    every
        The length of each step, as a time. Default None.
    at
        The time at which each step begins: one for each of `factors`, rising from 0. Default None. Give
        either `every` or `at` if there is more than one step.
    repeat
        Whether the steps start over: `true` does so after the last step of `every`, and a time such as `"1d"`
        does so at each multiple of that time. By default the last step has no end.
    """

    factors: tuple[Positive, ...] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return {"factors": [_FACTOR.validate_python(given)]} if isinstance(given, Real) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_steps("factors", len(self.factors))
        return self

    def of(self, times: Floats) -> Floats:
        """Return an array with the factor at each of several times.

        Parameters
        ----------
        times
            An array of times, in the scenario's unit.
        """
        return np.array(self.factors)[self._step_at(times, len(self.factors))]


class HeadCounts(Steps):
    """The number of agents on duty in a pool, which can change in steps over the day.

    The agents of the last step, or of the repeats, also serve the calls that are left at the horizon. When
    the count falls, calls in service finish. As a pool's `agents`, a plain number stands for a count that
    never changes.

    Attributes
    ----------
    counts
        The head count for each step: whole numbers of 0 or more. Required.
    every
        The length of each step, as a time. Default None.
    at
        The time at which each step begins: one for each of `counts`, rising from 0. Default None. Give
        either `every` or `at` if there is more than one step.
    repeat
        Whether the steps start over: `true` does so after the last step of `every`, and a time such as `"1d"`
        does so at each multiple of that time. By default the last step has no end.
    """

    counts: Annotated[tuple[HeadCount, ...], Field(min_length=1), WrapValidator(_plain_counts)]

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        if isinstance(given, (list, tuple)):
            raise ValueError('write changing head counts as { counts = [6, 12], every = "1h" }')
        if isinstance(given, (dict, HeadCounts)):
            return given
        return {"counts": [_HEAD_COUNT.validate_python(given)]}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_steps("counts", len(self.counts))
        return self

    def steps(self, horizon: float = 0.0) -> list[tuple[float, int]]:
        """Return a list with the pair (start time, head count) for each step.

        Parameters
        ----------
        horizon
            The time at which arrivals stop. Steps that repeat go on for a whole cycle after it, so that the
            next shift takes the calls that are left.
        """
        steps = len(self.counts)
        starts, index = self._unrolled(steps, horizon and horizon + self._cycle(steps))
        return [
            (start, self.counts[step]) for start, step in zip(starts.tolist(), index.tolist(), strict=True)
        ]

"""Values that change in steps over the day."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, model_validator

from skillsim._util.arrays import Floats, Ints
from skillsim._util.limits import AGENTS
from skillsim.model.validation import Count, Duration, FieldError, Part, Positive, Time, comparable


def _within_limit(agents: int) -> int:
    AGENTS.check(agents, "a head count of {}")
    return agents


HeadCount = Annotated[Count, AfterValidator(_within_limit)]
_HEAD_COUNT: TypeAdapter[int] = TypeAdapter(HeadCount)


class Steps(Part):
    """Base class for values that change in steps: `every` so often, or `at` given times."""

    every: Duration | None = None
    at: tuple[Time, ...] | None = None

    def _check_steps(self, key: str, steps: int) -> None:
        """Check that `every` or `at` fits a list of `steps` values, which is the field `key`."""
        if self.every is not None and self.at is not None:
            raise ValueError("give every or at, not both")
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

    def starts(self, steps: int) -> list[float]:
        """Return a list of the times at which the steps begin. The first is 0.

        Parameters
        ----------
        steps
            The number of steps. It is ignored if `at` is given.
        """
        return list(self.at or (step * (self.every or 0.0) for step in range(steps)))

    def _step_at(self, times: Floats, steps: int) -> Ints:
        """Return the index of the step in which each time falls."""
        return np.searchsorted(self.starts(steps), times, side="right") - 1


class Factors(Steps):
    """Multipliers that change in steps over the day, for a type's `service_factor`.

    A call gets the factor of the step in which it arrives. The last step has no end.

    Attributes
    ----------
    factors
        The factor for each step, without unit; above 0. Required.
    every
        The length of each step, as a time. Default None.
    at
        The time at which each step begins: one for each of `factors`, rising from 0. Default None. Give
        either `every` or `at` if there is more than one step.
    """

    factors: tuple[Positive, ...] = Field(min_length=1)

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

    The last step has no end, so its agents also serve the calls that are left at the horizon. When the
    count falls, calls in service finish. As a pool's `agents`, a plain number stands for a count that never
    changes.

    Attributes
    ----------
    counts
        The head count for each step: whole numbers of 0 or more. Required.
    every
        The length of each step, as a time. Default None.
    at
        The time at which each step begins: one for each of `counts`, rising from 0. Default None. Give
        either `every` or `at` if there is more than one step.
    """

    counts: tuple[HeadCount, ...] = Field(min_length=1)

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

    def steps(self) -> list[tuple[float, int]]:
        """Return a list with the pair (start time, head count) for each step."""
        return list(zip(self.starts(len(self.counts)), self.counts, strict=True))

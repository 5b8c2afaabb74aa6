"""A scenario: a whole center with its callers, and the checks that span its parts."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, WrapValidator, model_validator

from skillsim._util.arrays import Floats
from skillsim._util.limits import CALLS, STEPS
from skillsim._util.spans import within
from skillsim.errors import InputError, suggest
from skillsim.model.distributions import ByPeriod, PlainDistribution
from skillsim.model.editing import with_value
from skillsim.model.parts import CallType, Order, Pool, Skill
from skillsim.model.units import in_unit, unit_named
from skillsim.model.validation import (
    Count,
    Duration,
    FieldError,
    Name,
    Part,
    Time,
    TimeOfDay,
    times_in,
    without_units,
)
from skillsim.model.variation import Variation


def _fixed_if_a_number(given: Any) -> Any:
    return {"dist": "fixed", "value": given} if isinstance(given, Real) else given


class Scenario(Part):
    """A call center and its callers: everything that a simulation needs apart from the routing policy.

    The fields are the keys of a scenario file. Each part can be a dict or a class from `skillsim.model`. A
    time can be a number in `time_unit` or a text with its own unit, such as `"90s"`. Once the scenario is
    built it is immutable, and every time in it is a number in `time_unit`.

    Attributes
    ----------
    name
        The name shown on tables and plots. Default `"Scenario"`; `load_scenario` uses the file's name.
    time_unit
        The unit of every bare time and rate: `"s"`, `"min"`, `"h"` or `"d"`. Default `"min"`.
    horizon
        The time at which arrivals stop. The run goes on for the calls that are still present. Required.
    warmup
        Calls that arrive before this time are simulated but not counted. It must be below `horizon`.
        Default 0.
    answer_within
        The threshold for the service level, as a time above 0. Default 20 seconds.
    queue_limit
        The most calls that may wait in all queues together; one more is blocked, and 0 makes a loss system.
        Default no limit.
    line_limit
        The number of phone trunks: the most calls that may be waiting or in service. One more is blocked,
        even if an agent is idle. Default no limit.
    closes_at
        The time at which all head counts fall to 0. Calls in service finish, and waiting and later calls are
        blocked. By default the center does not close.
    day_factor
        A factor that multiplies the arrival rates of all types: a number, or a distribution that is drawn
        once in each replication. It changes neither listed times nor bursts. Default 1.
    variation
        A list of `Variation`s: random factors on the arrival rates that are drawn anew during a replication,
        such as one for each day and one for each half hour. They multiply each other. Default none.
    hang_up_while_ringing
        Whether a caller's patience can run out while a phone rings for them. If False, a caller who hears it
        ring always waits for the answer. Default True.
    clock_start
        The time of day at time 0, such as `"08:00"`. Shut hours, shifts and the clock times of a staffing
        plan use it. Default midnight.
    report_every
        The length of a period in results by time of day. By default it is a round time that gives at most 24
        periods.
    types
        The `CallType`s by name; at least one. Some pool must serve each. Required.
    pools
        The `Pool`s by name; at least one. Required.

    Raises
    ------
    InputError
        If a key is unknown or missing, a value is not valid, or the parts do not fit together. The message
        gives the key and the cause.
    """

    name: Name = "Scenario"
    time_unit: str = "min"
    horizon: Duration
    warmup: Time = 0.0
    answer_within: Duration = Field(default="20s", validate_default=True)
    queue_limit: Count | None = None
    line_limit: Count | None = None
    closes_at: Duration | None = None
    day_factor: Annotated[
        PlainDistribution | None, WrapValidator(without_units), BeforeValidator(_fixed_if_a_number)
    ] = None
    variation: tuple[Variation, ...] = ()
    hang_up_while_ringing: bool = True
    clock_start: TimeOfDay = 0.0
    report_every: Duration | None = None
    types: dict[Name, CallType] = Field(min_length=1)
    pools: dict[Name, Pool] = Field(min_length=1)

    @model_validator(mode="wrap")
    @classmethod
    def _convert_times(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, dict):
            return validate(given)
        try:
            unit = unit_named(given.get("time_unit", "min"))
        except InputError as error:
            raise FieldError("time_unit", cause=str(error)) from None
        with times_in(unit):
            return validate({**given, "time_unit": unit})

    @model_validator(mode="after")
    def _check_skills(self) -> Self:
        for name, pool in self.pools.items():
            for skill in pool.skills:
                if skill not in self.types:
                    raise FieldError(
                        "pools", name, "skills", skill, cause=f"no such type{suggest(skill, self.types)}"
                    )
        served = {skill for pool in self.pools.values() for skill in pool.skills}
        for name in self.types:
            if name not in served:
                raise FieldError("types", name, cause=f"no pool serves this type; give one skills.{name}")
        return self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name, pool in self.pools.items():
            _check_order(pool.type_order, list(pool.skills), "pools", name, "type_order")
        for name, call_type in self.types.items():
            if call_type.pool_order:
                skilled = [key for key, pool in self.pools.items() if name in pool.skills]
                _check_order(call_type.pool_order, skilled, "types", name, "pool_order")
            for key in ("on_failure", "max_wait"):
                if (rule := getattr(call_type, key)) and (to := rule.to or name) not in self.types:
                    raise FieldError("types", name, key, "to", cause=f"no such type{suggest(to, self.types)}")
        return self

    @model_validator(mode="after")
    def _check_timeouts(self) -> Self:
        for name in self.types:
            path = [name]
            while (timeout := self.types[path[-1]].max_wait) and timeout.to:
                if timeout.to in path:
                    circle = " to ".join([*path[path.index(timeout.to) :], timeout.to])
                    cause = f"callers could be sent round for ever, from {circle}"
                    raise FieldError("types", path[-1], "max_wait", "to", cause=cause)
                path.append(timeout.to)
        return self

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if self.warmup >= self.horizon:
            raise FieldError(
                "warmup", cause=f"must end before the horizon, {self.horizon:g} {self.time_unit}"
            )
        if self.report_every is not None and self.horizon / self.report_every > 10_000:
            raise FieldError("report_every", cause="cuts the horizon into more than 10,000 periods")
        try:
            CALLS.check(self.expected_calls().sum(), "a replication of {} calls")
        except InputError as error:
            raise FieldError("types", cause=str(error)) from None
        return self

    @model_validator(mode="after")
    def _check_variation(self) -> Self:
        for number, variation in enumerate(self.variation):
            try:
                STEPS.check(self.horizon / variation.every, "a factor for each of {} periods")
            except InputError as error:
                raise FieldError("variation", number, "every", cause=str(error)) from None
        for name, call_type in self.types.items() if self.variation else ():
            if call_type.arrivals.gaps is not None and call_type.arrivals.listed() is None:
                cause = "variation needs Poisson arrivals; give rate or rates, or use day_factor"
                raise FieldError("types", name, "arrivals", "gaps", cause=cause)
        return self

    @model_validator(mode="after")
    def _check_times_of_day(self) -> Self:
        day = in_unit("1d", self.time_unit)
        if self.clock_start >= day:
            raise FieldError("clock_start", cause='must be a time of day, below "24h"')
        for name, pool in self.pools.items():
            for number, (begin, end) in enumerate(pool.shut):
                if begin == end or begin >= day or end > day:
                    cause = 'must be two different times of day, such as ["20:00", "08:00"]'
                    raise FieldError("pools", name, "shut", number, cause=cause)
            if pool.shut and self.horizon > 10_000 * day:
                raise FieldError("pools", name, "shut", cause="would repeat on more than 10,000 days")
        return self

    def with_changes(self, changes: Mapping[Any, Any] | None = None, /, **keys: Any) -> Self:
        """Return a changed copy, which is checked like a scenario from a file.

            scenario.with_changes({"pools.front.agents": 12, "types.sales.balk": 0.1}, horizon="4h")

        Parameters
        ----------
        changes
            New values by their dotted keys in the scenario file. A key may also be a tuple of its names. A
            new name adds a type, pool or skill. None removes one, or gives a key its default.
        **keys
            New values for keys of the whole scenario.

        Returns
        -------
        Scenario
            The copy. This scenario stays as it is.

        Raises
        ------
        InputError
            If a key is unknown, or the changed scenario is not valid. `time_unit` cannot be changed, since
            that would change the meaning of every number.
        """
        fields = dict(self)
        for key, value in {**(changes or {}), **keys}.items():
            fields = with_value(fields, key, value)
        if unit_named(fields.get("time_unit", "min")) != self.time_unit:
            raise InputError("time_unit: cannot be changed, since every time and rate is in that unit")
        return type(self)(**fields)

    def shut_spans(self, pool: str) -> Floats:
        """Return an array with a row (from, until) for each time that a pool is shut, on every day of a run.

        Parameters
        ----------
        pool
            The pool's name.
        """
        day, spans = in_unit("1d", self.time_unit), np.reshape(self.pools[pool].shut, (-1, 2)).astype(float)
        if not len(spans):
            return spans
        spans[spans[:, 1] < spans[:, 0], 1] += day
        days = day * np.arange(-1, math.ceil((self.clock_start + self.horizon) / day) + 1) - self.clock_start
        spans = (days[:, None, None] + spans).reshape(-1, 2).clip(min=0)
        return spans[spans[:, 1] > 0]

    def on_duty(self, pool: str) -> list[tuple[float, int]]:
        """Return a list of (start time, head count): a pool's `agents`, and 0 while the pool is `shut`.

        Parameters
        ----------
        pool
            The pool's name.
        """
        steps = self.pools[pool].agents.steps(self.horizon)
        if not self.pools[pool].shut:
            return steps
        (starts, counts), spans = np.transpose(steps), self.shut_spans(pool)
        times = np.unique(np.append(starts, spans))
        counts = np.where(within(spans, times), 0, counts[starts.searchsorted(times, side="right") - 1])
        return list(zip(times.tolist(), counts.astype(int).tolist(), strict=True))

    @property
    def has_steady_arrivals(self) -> bool:
        """Whether every type arrives at one constant rate, without bursts or listed times."""
        are_steady = all(
            call_type.arrivals.is_steady and not call_type.bursts for call_type in self.types.values()
        )
        return are_steady and not self.variation

    @property
    def has_steady_service(self) -> bool:
        """Whether service times are independent of the time of day: no `service_factor` or `by_period`."""
        services = (skill.service for pool in self.pools.values() for skill in pool.skills.values())
        has_factors = any(call_type.service_factor for call_type in self.types.values())
        return not (has_factors or any(isinstance(service, ByPeriod) for service in services))

    @property
    def has_returns(self) -> bool:
        """Whether any type has a `retrial` or `on_failure` rule, or a `max_wait` that leads to another."""
        return any(each.retrial or each.next_types(name) for name, each in self.types.items())

    def answer_within_of(self, name: str) -> float:
        """Return a type's threshold for the service level: its own `answer_within`, or else the scenario's.

        Parameters
        ----------
        name
            The type's name.
        """
        return self.types[name].answer_within or self.answer_within

    def sources_of_returns(self, name: str) -> list[str]:
        """Return the names of the types whose fresh calls can lead to a later call of a given type.

        Parameters
        ----------
        name
            The name of the later call's type.
        """
        return [
            source
            for source, call_type in self.types.items()
            if name in self._later_types(source) or (source == name and call_type.retrial)
        ]

    def _later_types(self, name: str) -> list[str]:
        """Return the types that a call of this type can become, in one or more steps."""
        reached = self.types[name].next_types(name)
        for later in reached:
            reached += [to for to in self.types[later].next_types(later) if to not in reached]
        return reached

    def stretched(self) -> Self:
        """Return a copy in which each type's payoffs are spread from 0 to 1, as in the UCB–QR paper.

        With min and max taken over the payoffs of the type's lines, a payoff θ becomes:

            sqrt((θ − min) / (max − min))

        If the type's payoffs are all equal, θ becomes sqrt(θ).
        """

        def stretch(name: str, skill: Skill) -> Skill:
            payoffs = [pool.skills[name].payoff for pool in self.pools.values() if name in pool.skills]
            low, high = min(payoffs), max(payoffs)
            share = (skill.payoff - low) / (high - low) if high > low else skill.payoff
            return skill.model_copy(update={"payoff": math.sqrt(share)})

        pools = {
            name: pool.model_copy(
                update={"skills": {key: stretch(key, skill) for key, skill in pool.skills.items()}}
            )
            for name, pool in self.pools.items()
        }
        return self.model_copy(update={"pools": pools})

    def expected_calls(self) -> Floats:
        """Return an array with the mean number of fresh calls of each type in a replication.

        The warm-up and bursts are included. Returning callers and `day_factor` are not.
        """
        end = np.array([self.horizon])
        return np.array([call_type.expected_before(end)[0] for call_type in self.types.values()])


def _check_order(order: Order, allowed: list[str], *place: str) -> None:
    """Check that an order holds only allowed names, each at most once. `place` is its key."""
    names = [name for rank in order for name in rank]
    for name in names:
        if name not in allowed:
            raise FieldError(
                *place, cause=f'no skill joins "{name}" and "{place[1]}"{suggest(name, allowed)}'
            )
        if names.count(name) > 1:
            raise FieldError(*place, cause=f'"{name}" is there twice')

"""A scenario: a whole center with its callers, and the checks that span its parts."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, ModelWrapValidatorHandler, model_validator

from skillsim._util.arrays import Floats
from skillsim._util.limits import CALLS
from skillsim.errors import InputError, suggest
from skillsim.model.distributions import ByPeriod, PlainDistribution
from skillsim.model.parts import CallType, Order, Pool, Skill
from skillsim.model.units import unit_named
from skillsim.model.validation import (
    Count,
    Duration,
    FieldError,
    Name,
    Part,
    Time,
    times_in,
)


class Scenario(Part):
    """A call center and its callers. The fields are the keys of a scenario file; a dict stands for any part.

    Once built, every time in it is a number of `time_unit`s.
    """

    name: Name = "Scenario"
    time_unit: str = "min"
    horizon: Duration
    warmup: Time = 0.0
    answer_within: Duration = Field(default="20s", validate_default=True)
    queue_limit: Count | None = None
    line_limit: Count | None = None
    closes_at: Duration | None = None
    day_factor: PlainDistribution | None = None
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
            if call_type.on_failure and (to := call_type.on_failure.to or name) not in self.types:
                raise FieldError(
                    "types", name, "on_failure", "to", cause=f"no such type{suggest(to, self.types)}"
                )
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

    @property
    def has_steady_arrivals(self) -> bool:
        return all(kind.arrivals.is_steady and not kind.bursts for kind in self.types.values())

    @property
    def has_steady_service(self) -> bool:
        laws = (skill.service for pool in self.pools.values() for skill in pool.skills.values())
        has_factors = any(kind.service_factor for kind in self.types.values())
        return not (has_factors or any(isinstance(law, ByPeriod) for law in laws))

    @property
    def has_returns(self) -> bool:
        return any(kind.retrial or kind.on_failure for kind in self.types.values())

    def answer_within_of(self, name: str) -> float:
        """Return the service level's threshold for the type `name`: its own, or else the scenario's."""
        return self.types[name].answer_within or self.answer_within

    def sources_of_returns(self, name: str) -> list[str]:
        """The types whose fresh calls can lead to a later call of this type."""
        sources = []
        for source, kind in self.types.items():
            reached: list[str] = []
            while (
                kind.on_failure and (next_name := kind.on_failure.to or [source, *reached][-1]) not in reached
            ):
                reached.append(next_name)
                kind = self.types[next_name]
            if name in reached or (source == name and self.types[name].retrial):
                sources.append(source)
        return sources

    def stretched(self) -> Self:
        """The same with each type's payoffs spread from 0 to 1, as in the UCB–QR paper.

        θ′ = sqrt((θ − min) / (max − min)) over the type's lines, or sqrt(θ) where those are all equal.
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
        """The mean number of calls of each type in a replication, warm-up included."""
        end = np.array([self.horizon])
        return np.array([call_type.expected_before(end)[0] for call_type in self.types.values()])


def _check_order(order: Order, allowed: list[str], *place: str) -> None:
    names = [name for rank in order for name in rank]
    for name in names:
        if name not in allowed:
            raise FieldError(
                *place, cause=f'no skill joins "{name}" and "{place[1]}"{suggest(name, allowed)}'
            )
        if names.count(name) > 1:
            raise FieldError(*place, cause=f'"{name}" is there twice')

"""The types of scenario fields that hold a distribution, chosen by its key `dist`.

`ByPeriod` is here because it both has such a field and is one of the choices.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from skillsim._util.arrays import Floats
from skillsim.errors import suggest
from skillsim.model.distributions.base import Distribution
from skillsim.model.distributions.listed import Empirical, Sequence
from skillsim.model.distributions.parametric import Fixed, Gamma, Lognormal, Uniform, Weibull
from skillsim.model.distributions.phase_type import Coxian, Erlang, Exponential, Hyperexponential
from skillsim.model.schedule import Steps
from skillsim.model.streams import RandomDraws
from skillsim.model.validation import (
    FieldError,
)


def build_distribution(given: Any, info: ValidationInfo) -> Distribution:
    """Validate a distribution, or build one from a dict whose key `dist` names its class."""
    if isinstance(given, Distribution):
        return type(given).model_validate(given)
    if not isinstance(given, dict):
        example = '{ dist = "exponential", mean = 3 }'
        raise ValueError(f"must be a distribution, such as {example}, not {given!r:.60}")
    if "dist" not in given:
        raise FieldError("dist", cause=f"missing; it names the distribution: {', '.join(_BY_NAME)}")
    name = str(given["dist"])
    if name not in _BY_NAME:
        raise FieldError("dist", cause=f'no distribution "{name}"{suggest(name, _BY_NAME)}')
    return _BY_NAME[name].model_validate(given, context=info.context)


AnyDistribution = Annotated[
    Distribution,
    PlainValidator(build_distribution),
    PlainSerializer(lambda distribution: distribution.model_dump(exclude_none=True)),
]


class ByPeriod(Distribution, Steps):
    """A distribution that changes over the day, `dist = "by_period"`.

    A call gets the distribution of the period in which it arrives, and the last period has no end. Use it
    for service, wrap-up or patience. `expected` and `mean_square` give all periods the same weight.

    Attributes
    ----------
    laws
        The distribution for each period; at least one. Required.
    every
        The length of each period, as a time. Default None.
    at
        The time at which each period begins: one for each of `laws`, rising from 0. Default None. Give either
        `every` or `at` if there is more than one period.
    repeat
        Whether the steps start over: `true` does so after the last step of `every`, and a time such as `"1d"`
        does so at each multiple of that time. By default the last step has no end.
    """

    dist: Literal["by_period"] = "by_period"
    laws: tuple[AnyDistribution, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_steps("laws", len(self.laws))
        return self

    def expected(self) -> float:
        return float(np.mean([distribution.expected() for distribution in self.laws]))

    def expected_at(self, times: Floats) -> Floats:
        means = np.array([distribution.expected() for distribution in self.laws])
        return means[self._step_at(times, len(self.laws))]

    def mean_square(self) -> float:
        return float(np.mean([distribution.mean_square() for distribution in self.laws]))

    def sample(self, draws: RandomDraws) -> Floats:
        period, times = self._step_at(draws.arrival, len(self.laws)), np.empty(draws.calls)
        for number, distribution in enumerate(self.laws):
            np.copyto(times, distribution.sample(draws), where=period == number)
        return times


_BY_NAME: dict[str, type[Distribution]] = {
    kind.model_fields["dist"].default: kind
    for kind in (
        *(Exponential, Fixed, Uniform, Lognormal, Gamma, Weibull),
        *(Erlang, Hyperexponential, Coxian, Empirical, Sequence, ByPeriod),
    )
}


def _refusing(*kinds: type[Distribution]) -> AfterValidator:
    """Return a validator that rejects these kinds of distribution."""

    def check(distribution: Distribution) -> Distribution:
        if isinstance(distribution, kinds):
            name = type(distribution).model_fields["dist"].default
            raise FieldError(
                "dist", cause=f'"{name}" depends on the call, so it has no meaning here; try "empirical"'
            )
        return distribution

    return AfterValidator(check)


# For gaps between arrivals, which are sampled before any arrival time is known.
GapDistribution = Annotated[AnyDistribution, _refusing(ByPeriod)]
# For values that belong to no fresh call: the day factor, and the delay of a return.
PlainDistribution = Annotated[AnyDistribution, _refusing(ByPeriod, Sequence)]

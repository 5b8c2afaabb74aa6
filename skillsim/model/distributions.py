"""Distributions of service times, patience and gaps between arrivals.

Each turns a call's `RandomDraws` into a time, by its quantile function where it has a usable one.
"""

import math
from abc import abstractmethod
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, ValidationInfo, model_validator
from scipy import special

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.model.samples import read_samples
from skillsim.model.schedule import Steps
from skillsim.model.streams import RandomDraws
from skillsim.model.validation import (
    Count,
    Duration,
    FieldError,
    Part,
    Positive,
    Probability,
    Time,
    Times,
    comparable,
)


class Distribution(Part):
    """A law for a time that is never negative."""

    @abstractmethod
    def expected(self) -> float:
        """The mean."""

    @abstractmethod
    def mean_square(self) -> float:
        """The second moment."""

    @abstractmethod
    def sample(self, luck: RandomDraws) -> Floats:
        """A time for each call."""

    def expected_at(self, times: Floats) -> Floats:
        """The mean for a call that arrives at each of the times."""
        return np.full(len(times), self.expected())


class Phased(Distribution):
    """A law that is a row of exponential phases, so that a policy can see how far a service has come."""

    @abstractmethod
    def as_coxian(self) -> "Coxian":
        """The same law in Coxian form."""

    def mean_square(self) -> float:
        return float(self.as_coxian().remaining_moments()[1][0])

    def phase_times(self, luck: RandomDraws) -> Floats:
        """The time that each call (a column) spends in each phase (a row); 0 where it never gets there."""
        coxian = self.as_coxian()
        times = np.empty((len(coxian.rates), luck.calls))
        reached = np.ones(luck.calls, dtype=bool)
        for phase, rate in enumerate(coxian.rates):
            if phase > 0:
                reached &= luck.uniform(2 * phase - 1) < coxian.go_on[phase - 1]
            times[phase] = reached * luck.exponential(2 * phase) / rate
        return times

    def sample(self, luck: RandomDraws) -> Floats:
        return self.phase_times(luck).sum(axis=0)


class _GivenByMean(Distribution):
    mean: Duration

    def expected(self) -> float:
        return self.mean


class _GivenByMoments(_GivenByMean):
    """`scv` is the squared coefficient of variation: the variance over the squared mean."""

    scv: Positive

    def mean_square(self) -> float:
        return (1 + self.scv) * self.mean**2


class Exponential(_GivenByMean, Phased):
    dist: Literal["exponential"] = "exponential"

    def as_coxian(self) -> "Coxian":
        return Coxian(rates=(1 / self.mean,))

    def sample(self, luck: RandomDraws) -> Floats:
        times = luck.exponential()
        return np.multiply(times, self.mean, out=times)


class Lognormal(_GivenByMoments):
    dist: Literal["lognormal"] = "lognormal"

    def sample(self, luck: RandomDraws) -> Floats:
        log_variance = math.log1p(self.scv)
        normal: Floats = special.ndtri(luck.uniform())
        return self.mean * np.exp(math.sqrt(log_variance) * normal - log_variance / 2)


class Gamma(_GivenByMoments):
    dist: Literal["gamma"] = "gamma"

    def sample(self, luck: RandomDraws) -> Floats:
        standard: Floats = special.gammaincinv(1 / self.scv, luck.uniform())
        return self.mean * self.scv * standard


class Erlang(_GivenByMean, Phased):
    dist: Literal["erlang"] = "erlang"
    phases: Annotated[Count, Field(ge=1, le=10_000)]

    def as_coxian(self) -> "Coxian":
        return Coxian(rates=(self.phases / self.mean,) * self.phases, go_on=(1.0,) * (self.phases - 1))

    def mean_square(self) -> float:
        return (1 + 1 / self.phases) * self.mean**2

    def phase_times(self, luck: RandomDraws) -> Floats:
        # The phases' shares of an Erlang time are independent of its length.
        parts = np.array([luck.exponential(1 + phase) for phase in range(self.phases)])
        return parts * self.sample(luck) / parts.sum(axis=0)

    def sample(self, luck: RandomDraws) -> Floats:
        return Gamma(mean=self.mean, scv=1 / self.phases).sample(luck)


class Weibull(_GivenByMoments):
    dist: Literal["weibull"] = "weibull"
    scv: Annotated[Positive, Field(ge=1e-8, le=1e8)]

    def sample(self, luck: RandomDraws) -> Floats:
        from scipy.optimize import brentq  # slow to import, and needed only here

        def excess_scv(power: float) -> float:
            return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(self.scv)

        power: float = brentq(excess_scv, 0, 50)  # one over the shape
        return self.mean / math.gamma(1 + power) * luck.exponential() ** power


class Fixed(Distribution):
    dist: Literal["fixed"] = "fixed"
    value: Time

    def expected(self) -> float:
        return self.value

    def mean_square(self) -> float:
        return self.value**2

    def sample(self, luck: RandomDraws) -> Floats:
        return np.full(luck.calls, self.value)


class Uniform(Distribution):
    dist: Literal["uniform"] = "uniform"
    low: Time
    high: Time

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if comparable(self.low, self.high) and self.high < self.low:
            raise FieldError("high", cause=f"{self.high:g} is below low, which is {self.low:g}")
        return self

    def expected(self) -> float:
        return (self.low + self.high) / 2

    def mean_square(self) -> float:
        return (self.low**2 + self.low * self.high + self.high**2) / 3

    def sample(self, luck: RandomDraws) -> Floats:
        return self.low + (self.high - self.low) * luck.uniform()


class Hyperexponential(Phased):
    """Exponential at `rates[i]` with probability `weights[i]`."""

    dist: Literal["hyperexponential"] = "hyperexponential"
    rates: tuple[Positive, ...] = Field(min_length=1)
    weights: tuple[Probability, ...]

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if len(self.weights) != len(self.rates):
            raise FieldError("weights", cause=f"{len(self.rates)} rates need {len(self.rates)} weights")
        if not math.isclose(total := math.fsum(self.weights), 1, abs_tol=1e-6):
            raise FieldError("weights", cause=f"must add up to 1, but add up to {total:.9g}")
        return self

    def expected(self) -> float:
        return sum(weight / rate for weight, rate in zip(self.weights, self.rates, strict=True))

    def as_coxian(self) -> "Coxian":
        """The same rates, fastest first. A phase does not tell which of the branches a call is on."""
        given = np.array(self.weights)
        rates = np.unique(np.array(self.rates)[given > 0])[::-1]
        weights = np.array([given[np.equal(self.rates, rate)].sum() for rate in rates]) / given.sum()
        go_on = []
        for rate in rates[:-1]:
            weights *= (1 - rates / rate).clip(min=0)
            go_on.append(min(weights.sum(), 1))
            weights /= weights.sum()
        return Coxian(rates=tuple(rates), go_on=tuple(go_on))


class Coxian(Phased):
    """Exponential phases at `rates`. After phase i the next follows with probability `go_on[i]`."""

    dist: Literal["coxian"] = "coxian"
    rates: tuple[Positive, ...] = Field(min_length=1)
    go_on: tuple[Probability, ...] = ()

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.go_on) != len(self.rates) - 1:
            wanted = f"one probability for each phase but the last: {len(self.rates) - 1}"
            raise FieldError("go_on", cause=f"needs {wanted}, not {len(self.go_on)}")
        return self

    def expected(self) -> float:
        return float(np.sum(np.cumprod([1, *self.go_on]) / self.rates))

    def as_coxian(self) -> "Coxian":
        return self

    def remaining_moments(self) -> tuple[Floats, Floats]:
        """The mean and the mean square of the time that is left, by the number of phases completed."""
        means, squares = [0.0], [0.0]
        for rate, go_on in zip(self.rates[::-1], (0.0, *self.go_on[::-1]), strict=True):
            means.append(1 / rate + go_on * means[-1])
            squares.append(2 * means[-1] / rate + go_on * squares[-1])
        return np.array(means[:0:-1]), np.array(squares[:0:-1])


class _GivenByValues(Distribution):
    values: Times

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if not self.values:
            raise FieldError("values", cause="must not be empty")
        return self

    def expected(self) -> float:
        return math.fsum(self.values) / len(self.values)

    def mean_square(self) -> float:
        return float(np.mean(np.square(self.values)))


class Empirical(_GivenByValues):
    """One of `values`, each as likely as the next. `file` reads them from a file with one on each line."""

    dist: Literal["empirical"] = "empirical"

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict) or "file" not in given:
            return given
        fields = dict(given)
        file = fields.pop("file")
        if "values" in fields or not isinstance(file, (str, Path)):
            raise FieldError("file", cause="must be the name of a file, given in place of values")
        try:
            return {**fields, "values": read_samples((info.context or {}).get("folder", Path()) / file)}
        except InputError as error:
            raise FieldError("file", cause=str(error)) from None

    def sample(self, luck: RandomDraws) -> Floats:
        return np.sort(self.values)[(luck.uniform() * len(self.values)).astype(int)]


class Sequence(_GivenByValues):
    """The k-th call of the type gets the k-th value."""

    dist: Literal["sequence"] = "sequence"

    def sample(self, luck: RandomDraws) -> Floats:
        if (calls := luck.calls - luck.spares) > len(self.values):
            raise InputError(f"the sequence has {len(self.values)} values, but {calls} calls arrive")
        return np.resize(np.array(self.values, dtype=float), luck.calls)


def build_distribution(given: Any, info: ValidationInfo) -> Distribution:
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
    """A call gets the law of the period in which it arrives. Its moments weigh the laws alike."""

    dist: Literal["by_period"] = "by_period"
    laws: tuple[AnyDistribution, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_steps("laws", len(self.laws))
        return self

    def expected(self) -> float:
        return float(np.mean([law.expected() for law in self.laws]))

    def expected_at(self, times: Floats) -> Floats:
        return np.array([law.expected() for law in self.laws])[self._step_at(times, len(self.laws))]

    def mean_square(self) -> float:
        return float(np.mean([law.mean_square() for law in self.laws]))

    def sample(self, luck: RandomDraws) -> Floats:
        period, times = self._step_at(luck.arrival, len(self.laws)), np.empty(luck.calls)
        for number, law in enumerate(self.laws):
            np.copyto(times, law.sample(luck), where=period == number)
        return times


_BY_NAME: dict[str, type[Distribution]] = {
    kind.model_fields["dist"].default: kind
    for kind in (
        *(Exponential, Fixed, Uniform, Lognormal, Gamma, Weibull),
        *(Erlang, Hyperexponential, Coxian, Empirical, Sequence, ByPeriod),
    )
}


def _refusing(*kinds: type[Distribution]) -> AfterValidator:
    def check(law: Distribution) -> Distribution:
        if isinstance(law, kinds):
            name = type(law).model_fields["dist"].default
            raise FieldError(
                "dist", cause=f'"{name}" goes by the call, so it has no meaning here; try "empirical"'
            )
        return law

    return AfterValidator(check)


GapDistribution = Annotated[AnyDistribution, _refusing(ByPeriod)]
PlainDistribution = Annotated[AnyDistribution, _refusing(ByPeriod, Sequence)]

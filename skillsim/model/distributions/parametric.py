"""Distributions that are given by one or two numbers and have no phases."""

import math
from typing import Annotated, Literal, Self

import numpy as np
import scipy  # which loads `special` on first use; reading a log never needs it
from pydantic import Field, model_validator

from skillsim._util.arrays import Floats
from skillsim.model.distributions.base import Distribution, GivenByMean
from skillsim.model.streams import RandomDraws
from skillsim.model.validation import (
    FieldError,
    Positive,
    Time,
    comparable,
)


class Fixed(Distribution):
    """A time that is the same for every call, `dist = "fixed"`.

    Attributes
    ----------
    value
        The time; 0 or more. Required.
    """

    dist: Literal["fixed"] = "fixed"
    value: Time

    def expected(self) -> float:
        return self.value

    def mean_square(self) -> float:
        return self.value**2

    def sample(self, draws: RandomDraws) -> Floats:
        return np.full(draws.calls, self.value)


class Uniform(Distribution):
    """The uniform distribution, `dist = "uniform"`: all times between two bounds are equally likely.

    Attributes
    ----------
    low
        The shortest time; 0 or more. Required.
    high
        The longest time; at least `low`. Required.
    """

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

    def sample(self, draws: RandomDraws) -> Floats:
        return self.low + (self.high - self.low) * draws.uniform()


class _GivenByMoments(GivenByMean):
    """Base class for a distribution that is given by its mean and squared coefficient of variation."""

    scv: Positive

    def mean_square(self) -> float:
        return (1 + self.scv) * self.mean**2


class Lognormal(_GivenByMoments):
    """The lognormal distribution, `dist = "lognormal"`. It often fits real service times well.

    The logarithm of the time is normal:

        ln T ~ Normal(ln(mean) − σ² / 2, σ²),  where σ² = ln(1 + scv)

    Attributes
    ----------
    mean
        The mean of the time itself, not of its logarithm; above 0. Required.
    scv
        The squared coefficient of variation, which is the variance over the squared mean; above 0. Required.
    """

    dist: Literal["lognormal"] = "lognormal"

    def sample(self, draws: RandomDraws) -> Floats:
        log_variance = math.log1p(self.scv)
        return self.mean * np.exp(math.sqrt(log_variance) * draws.normal - log_variance / 2)


class Gamma(_GivenByMoments):
    """The gamma distribution, `dist = "gamma"`. With `scv = 1` it is exponential.

        shape = 1 / scv,  scale = mean × scv

    Attributes
    ----------
    mean
        The mean, as a time above 0. Required.
    scv
        The squared coefficient of variation, which is the variance over the squared mean; above 0. Required.
    """

    dist: Literal["gamma"] = "gamma"

    def sample(self, draws: RandomDraws) -> Floats:
        standard: Floats = scipy.special.gammaincinv(1 / self.scv, draws.uniform())
        return self.mean * self.scv * standard


class Weibull(_GivenByMoments):
    """The Weibull distribution, `dist = "weibull"`. With `scv = 1` it is exponential.

        P(T > t) = exp(−(t / scale)^shape)

    The shape and the scale are solved from:

        1 + scv = Γ(1 + 2 / shape) / Γ(1 + 1 / shape)²
        mean = scale × Γ(1 + 1 / shape)

    Attributes
    ----------
    mean
        The mean, as a time above 0. Required.
    scv
        The squared coefficient of variation, which is the variance over the squared mean; from 1e-8 to 1e8.
        Required.
    """

    dist: Literal["weibull"] = "weibull"
    scv: Annotated[Positive, Field(ge=1e-8, le=1e8)]

    def sample(self, draws: RandomDraws) -> Floats:
        from scipy.optimize import brentq  # slow to import, and needed only here

        def excess_scv(power: float) -> float:
            return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(self.scv)

        power: float = brentq(excess_scv, 0, 50)  # one over the shape
        return self.mean / math.gamma(1 + power) * draws.exponential() ** power

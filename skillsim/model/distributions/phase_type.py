"""Phase-type distributions: those that are made of exponential phases."""

import math
from abc import abstractmethod
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from skillsim._util.arrays import Floats
from skillsim.model.distributions.base import Distribution, GivenByMean
from skillsim.model.distributions.parametric import Gamma
from skillsim.model.streams import RandomDraws
from skillsim.model.validation import (
    Count,
    FieldError,
    Positive,
    Probability,
)


class Phased(Distribution):
    """Base class for a distribution made of exponential phases. A policy can see a call's current phase."""

    @abstractmethod
    def as_coxian(self) -> "Coxian":
        """Return the same distribution as a `Coxian`."""

    def mean_square(self) -> float:
        return float(self.as_coxian().remaining_moments()[1][0])

    def phase_times(self, draws: RandomDraws) -> Floats:
        """Sample the time that each call spends in each phase of the Coxian form.

        Parameters
        ----------
        draws
            The calls' random numbers. skillsim passes the same ones to the distributions of all pools.

        Returns
        -------
        numpy.ndarray
            The times, with shape (phases, calls). A phase that the call never reaches has 0.
        """
        coxian = self.as_coxian()
        times = np.empty((len(coxian.rates), draws.calls))
        reached = np.ones(draws.calls, dtype=bool)
        for phase, rate in enumerate(coxian.rates):
            if phase > 0:
                reached &= draws.uniform(2 * phase - 1) < coxian.go_on[phase - 1]
            times[phase] = reached * draws.exponential(2 * phase) / rate
        return times

    def sample(self, draws: RandomDraws) -> Floats:
        return self.phase_times(draws).sum(axis=0)


class Exponential(GivenByMean, Phased):
    """The exponential distribution, `dist = "exponential"`.

    It has no memory, and its standard deviation equals its mean. The Erlang formulas assume it.

        P(T > t) = exp(−t / mean)

    Attributes
    ----------
    mean
        The mean, as a time above 0. Required.
    """

    dist: Literal["exponential"] = "exponential"

    def as_coxian(self) -> "Coxian":
        return Coxian(rates=(1 / self.mean,))

    def sample(self, draws: RandomDraws) -> Floats:
        times = draws.exponential()
        return np.multiply(times, self.mean, out=times)


class Erlang(GivenByMean, Phased):
    """The Erlang distribution, `dist = "erlang"`: a sum of equal exponential phases.

        T = X₁ + … + Xₖ,  where k = phases and each X is exponential with mean `mean` / k

    Its squared coefficient of variation is 1 / k.

    Attributes
    ----------
    mean
        The mean of the whole time; above 0. Required.
    phases
        The number of phases, from 1 to 10,000. Required.
    """

    dist: Literal["erlang"] = "erlang"
    phases: Annotated[Count, Field(ge=1, le=10_000)]

    def as_coxian(self) -> "Coxian":
        return Coxian(rates=(self.phases / self.mean,) * self.phases, go_on=(1.0,) * (self.phases - 1))

    def mean_square(self) -> float:
        return (1 + 1 / self.phases) * self.mean**2

    def phase_times(self, draws: RandomDraws) -> Floats:
        # The phases' shares of an Erlang time are independent of its length.
        parts = np.array([draws.exponential(1 + phase) for phase in range(self.phases)])
        return parts * self.sample(draws) / parts.sum(axis=0)

    def sample(self, draws: RandomDraws) -> Floats:
        return Gamma(mean=self.mean, scv=1 / self.phases).sample(draws)


class Hyperexponential(Phased):
    """A mixture of exponential distributions, `dist = "hyperexponential"`.

        P(T > t) = Σ weights[i] × exp(−rates[i] × t)

    Attributes
    ----------
    rates
        The rate of each branch, per `time_unit`; above 0. Required.
    weights
        The probability of each branch. They must add up to 1. Required.
    """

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
        """Return the same distribution as a `Coxian` with the same rates, fastest first.

        Its phases are not the mixture's branches, so a phase does not reveal a call's branch.
        """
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
    """The Coxian distribution, `dist = "coxian"`: exponential phases in a row, each of which can be the last.

    A call starts in phase 0. After phase i it goes on to the next with probability `go_on[i]`, and otherwise
    ends.

        mean = 1 / rates[0] + go_on[0] / rates[1] + go_on[0] × go_on[1] / rates[2] + …

    Attributes
    ----------
    rates
        The rate of each phase, per `time_unit`; above 0. Required.
    go_on
        For each phase but the last, the probability that the next one follows. The default, an empty list,
        fits a single phase.
    """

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
        """Return the first two moments of the time that is left, by the number of phases completed.

        Returns
        -------
        means, mean_squares
            Two arrays with an entry for each phase. Entry 0 is for the whole time.
        """
        means, squares = [0.0], [0.0]
        for rate, go_on in zip(self.rates[::-1], (0.0, *self.go_on[::-1]), strict=True):
            means.append(1 / rate + go_on * means[-1])
            squares.append(2 * means[-1] / rate + go_on * squares[-1])
        return np.array(means[:0:-1]), np.array(squares[:0:-1])

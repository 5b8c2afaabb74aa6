"""Means and 95% confidence intervals over replications."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which loads `special` on first use; reading a log never needs it
from pydantic import BaseModel, ConfigDict

from skillsim._util.arrays import Floats


class Ratio(NamedTuple):
    """The two totals of a measure, each with a row for each replication and a column for each group.

    A plain mean over the replications has a denominator of 1.
    """

    numerator: Floats
    denominator: Floats

    def by_replication(self) -> Floats:
        """Divide within each replication. A zero denominator gives NaN."""
        return _divide(self.numerator, self.denominator)

    def of_group(self, group: int) -> "Ratio":
        """Keep only one group's column."""
        return Ratio(self.numerator[:, [group]], self.denominator[:, [group]])


class Estimate(BaseModel):
    """A mean with its 95% confidence interval.

    The mean is None for a ratio whose denominator is zero. The interval's ends are None also when fewer than
    two replications gave a value.
    """

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    mean: float | None
    low: float | None
    high: float | None

    @classmethod
    def from_numbers(cls, mean: float, low: float, high: float) -> "Estimate":
        """Build one from numbers in which NaN stands for None."""
        return cls(mean=or_none(mean), low=or_none(low), high=or_none(high))


class Intervals(NamedTuple):
    """An `Estimate` for each group, as three arrays in which NaN stands for None."""

    mean: Floats
    low: Floats
    high: Floats

    def of_group(self, group: int) -> Estimate:
        return Estimate.from_numbers(*(float(values[group]) for values in self))


def estimate(ratio: Ratio, most: float | Floats = np.inf) -> Intervals:
    """Estimate the ratio of the totals over all replications. The interval is clipped to [0, `most`]."""
    return Intervals(*(values.clip(0, most) for values in _with_interval(*linearised(ratio))))


def paired_difference(first: Ratio, second: Ratio) -> Intervals:
    """Estimate `first` minus `second`, pairing their replications.

    With common random numbers the two err alike, so the interval is usually narrower than either one's own.
    """
    (first_mean, first_errors), (second_mean, second_errors) = linearised(first), linearised(second)
    return _with_interval(first_mean - second_mean, first_errors - second_errors)


def or_none(value: float) -> float | None:
    """Turn NaN, which JSON cannot hold, into None."""
    return None if math.isnan(value) else value


def linearised(ratio: Ratio) -> tuple[Floats, Floats]:
    """Return the ratio R = Σy / Σx, and each replication's error by the delta method: (y − R x) / mean(x)."""
    mean = _divide(ratio.numerator.sum(axis=0), ratio.denominator.sum(axis=0))
    errors = _divide(ratio.numerator - mean * ratio.denominator, ratio.denominator.mean(axis=0))
    return mean, np.where(np.count_nonzero(ratio.denominator, axis=0) > 1, errors, np.nan)


def _with_interval(mean: Floats, errors: Floats) -> Intervals:
    replications = len(errors)
    half_width = np.nan
    if replications > 1:
        quantile = scipy.special.stdtrit(replications - 1, 0.975)
        half_width = quantile * errors.std(axis=0, ddof=1) / np.sqrt(replications)
    return Intervals(mean, mean - half_width, mean + half_width)


def _divide(numerator: Floats, denominator: Floats) -> Floats:
    return np.divide(numerator, denominator, out=np.full(numerator.shape, np.nan), where=denominator != 0)

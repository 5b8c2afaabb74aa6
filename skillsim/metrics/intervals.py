"""Means and 95% confidence intervals over replications."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from skillsim._util.arrays import Floats


class Ratio(NamedTuple):
    """A measure's two totals, by replication (rows) and group (columns). A plain mean has 1 below."""

    above: Floats
    below: Floats

    def each(self) -> Floats:
        return _divide(self.above, self.below)

    def of_group(self, group: int) -> "Ratio":
        return Ratio(self.above[:, [group]], self.below[:, [group]])


class Estimate(NamedTuple):
    """By group. NaN stands for a ratio of nothing, or an interval that one replication cannot give."""

    mean: Floats
    low: Floats
    high: Floats


def estimate(ratio: Ratio, most: float = np.inf) -> Estimate:
    """The ratio of the totals over all replications. The interval is cut to the values from 0 to `most`."""
    return Estimate(*(values.clip(0, most) for values in _with_interval(*_linearised(ratio))))


def paired_difference(first: Ratio, second: Ratio) -> Estimate:
    """First minus second. The luck that they share in a replication cancels."""
    (first_mean, first_errors), (second_mean, second_errors) = _linearised(first), _linearised(second)
    return _with_interval(first_mean - second_mean, first_errors - second_errors)


def _linearised(ratio: Ratio) -> tuple[Floats, Floats]:
    """The delta method: the ratio R = Σy / Σx errs as the mean of (y − R x) / mean(x) does."""
    mean = _divide(ratio.above.sum(axis=0), ratio.below.sum(axis=0))
    errors = _divide(ratio.above - mean * ratio.below, ratio.below.mean(axis=0))
    return mean, np.where(np.count_nonzero(ratio.below, axis=0) > 1, errors, np.nan)


def _with_interval(mean: Floats, errors: Floats) -> Estimate:
    replications = len(errors)
    half_width = np.nan
    if replications > 1:
        half_width = stdtrit(replications - 1, 0.975) * errors.std(axis=0, ddof=1) / np.sqrt(replications)
    return Estimate(mean, mean - half_width, mean + half_width)


def _divide(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.full(above.shape, np.nan), where=below != 0)

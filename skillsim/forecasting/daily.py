"""Forecasts each day's total: a Gaussian process on the logarithm of the calls.

The logarithm is a sum of effects: of the weekday, the day of the month, the season, holidays and the days
after them, of levels that wander slowly and quickly, and of noise. Each effect is a term of the covariance
between two days, and its variance is estimated from the history (MacKay, 1992, "Bayesian interpolation").
So an effect that the history does not show shrinks away, and one model serves a month and ten years.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy import linalg

from skillsim._util.arrays import Floats
from skillsim.forecasting.calendar import Calendar

Z_95 = 1.96

_ROUNDS = 8
_TRUST = 2.0  # the usual size of an effect counts as this many observations of it
_OUTLIER = 2.5  # standard deviations; a day that is further out gets so much noise that it is just this far
_FAR_OUT = 4.0
_FREE = 4.0  # the variance of an effect that is left wholly to the data
_CHECKED_DAYS, _CHECKED_AHEAD, _FIRST_DAYS = 730, 28, 10
_USUAL_WIDENING, _TRUST_IN_WIDENING = 1.15, 30  # the second is in days
_DAYS_SPENT_ON_FITTING, _DAYS_KNOWN_BEFOREHAND = 60, 15


class Totals(NamedTuple):
    """The forecast of some days' totals.

    `error` is the standard deviation of the logarithm of the real rate around the forecast, without the
    Poisson noise of the count. `unusual` are the past days that were given little weight.
    """

    calls: Floats
    error: Floats
    unusual: list[date]


class _Effect(NamedTuple):
    covariance: Floats  # between all days, for a variance of 1
    usual_size: float  # its standard deviation before the history is seen


def forecast_totals(past: list[date], calls: Floats, coming: list[date], calendar: Calendar) -> Totals:
    """Forecast the calls of the `coming` days from those of the `past` ones. All must be open days."""
    n, days = len(past), [*past, *coming]
    weekday = np.array([calendar.acts_as(day) for day in days])
    centre, effects = np.median(np.log(calls)), list(_effects(days, n, calendar))
    observed, counting_noise = np.log(calls) - centre, 1 / calls
    is_busy = np.array([calendar.is_busy(day) for day in days])
    fixed = _FREE * _same(is_busy) + 0.3**2 * _same(weekday)
    variances, extra_noise = np.array([effect.usual_size**2 for effect in effects]), np.zeros(n)

    def covariance() -> Floats:
        total = fixed.copy()
        for variance, effect in zip(variances, effects, strict=True):
            total += variance * effect.covariance
        total[np.arange(n), np.arange(n)] += counting_noise + extra_noise
        return total

    for number in range(_ROUNDS):
        precision = _inverse(covariance()[:n, :n])
        weights = precision @ observed
        # Each day against its forecast from all the others.
        residual, spread = weights / precision.diagonal(), 1 / precision.diagonal() - extra_noise
        extra_noise = ((residual / _OUTLIER) ** 2 - spread).clip(min=0)
        # The first rounds only find the outliers, which would else inflate the variances.
        for index, (among_all, usual_size) in enumerate(effects if number >= 2 else ()):
            among_past, variance = among_all[:n, :n], variances[index]
            explained = variance**2 * (weights @ among_past @ weights)
            freedom = variance * np.einsum("ij,ij", precision, among_past)
            variances[index] = (explained + _TRUST * usual_size**2) / (freedom + _TRUST)

    joint = covariance()
    factor = linalg.cholesky(joint[:n, :n], lower=True)
    surprises = linalg.solve_triangular(factor, observed, lower=True)
    gains = linalg.solve_triangular(factor, joint[:n, n:], lower=True)
    error = np.sqrt(joint.diagonal()[n:] - (gains**2).sum(axis=0))
    widening = _widening(past, factor, surprises, extra_noise, (coming[-1] - past[-1]).days)
    unusual = [day for day, z in zip(past, abs(residual) / np.sqrt(spread), strict=True) if z > _FAR_OUT]
    return Totals(np.exp(centre + surprises @ gains), widening * error, unusual)


def _effects(days: list[date], past: int, calendar: Calendar) -> Iterator[_Effect]:
    """Yield the effects. The first `past` days are the history."""
    numbers = np.array([day.toordinal() for day in days])
    apart, lags = abs(numbers[:, None] - numbers), np.arange(np.ptp(numbers) + 1)
    is_busy = np.array([calendar.is_busy(day) for day in days])
    is_holiday = np.array([day in calendar.holidays for day in days])
    is_after = np.array([calendar.follows_a_day_off(day) for day in days])

    yield _Effect(np.diag(is_busy * 1.0), 0.04)
    yield _Effect(np.diag(~is_busy * 1.0), 0.08)
    yield _Effect(np.exp(-lags / 3)[apart], 0.05)
    yield _Effect(np.exp(-lags / 365)[apart], 0.1)
    yield _Effect(np.exp(-lags / 365)[apart] * _same(numbers % 7), 0.03)
    yield _Effect(np.exp(-lags / 90)[apart] * _same(is_busy), 0.03)

    in_month = np.array([_place_in_month(day) for day in days])
    around = abs(in_month[:, None] - in_month)
    yield _Effect(np.exp(-2 * np.sin(np.pi * around) ** 2) * _same(is_busy), 0.07)
    yield _Effect(np.exp(-np.minimum(around, 1 - around) * 30.4 / 3) * _same(is_busy), 0.03)
    if (days[past - 1] - days[0]).days > 300:
        in_year = abs((lags + 182.625) % 365.25 - 182.625)
        yield _Effect(np.exp(-in_year / 30)[apart], 0.05)
        yield _Effect(np.exp(-in_year / 3)[apart], 0.03)

    # The turn of the year is like no other time, so its days must not teach what follows a holiday.
    is_turn = np.array([not (1, 3) < (day.month, day.day) < (12, 24) for day in days])
    yield _Effect(np.outer(is_turn, is_turn) + np.diag(is_turn * 0.5), 0.15)
    yield _Effect(np.outer(is_after & ~is_turn, is_after & ~is_turn) * 1.0, 0.1)
    yield _Effect(np.diag(is_after * 1.0), 0.08)
    is_bridge = np.array([calendar.is_bridge(day) for day in days])
    yield _Effect(np.outer(is_bridge, is_bridge) + np.diag(is_bridge * 1.0), 0.1)
    if is_holiday[:past].any():
        both = np.outer(is_holiday, is_holiday)
        names = np.unique([calendar.holidays.get(day, "") for day in days], return_inverse=True)[1]
        yield _Effect(both * _same(is_busy), 0.5)
        yield _Effect(both * _same(names), 0.15)
    yield _Effect(np.diag(is_holiday * 1.0), 0.15)


def _same(values: np.ndarray) -> Floats:
    return (values[:, None] == values) * 1.0


def _place_in_month(day: date) -> float:
    next_month = date(day.year + day.month // 12, day.month % 12 + 1, 1)
    return (day.day - 1) / (next_month - day.replace(day=1)).days


def _inverse(covariance: Floats) -> Floats:
    lower, _ = linalg.lapack.dpotri(linalg.cholesky(covariance, lower=True, check_finite=False), lower=True)
    return lower + np.tril(lower, -1).T


def _widening(past: list[date], factor: Floats, surprises: Floats, extra_noise: Floats, ahead: int) -> float:
    """Return the factor on the model's errors with which its intervals held 95% of the past days.

    Real errors have longer tails than normal ones. With the covariance's Cholesky factor L and the
    standardised one-step errors e, the forecast of day t from the days before o is off by the sum of
    L[t, j] e[j] for j from o to t. So every past forecast can be checked without fitting again.
    """
    numbers, scores = np.array([day.toordinal() for day in past]), []
    checked = range(max(_FIRST_DAYS, len(past) - _CHECKED_DAYS), len(past))
    for day in checked:
        first = max(int(numbers.searchsorted(numbers[day] - np.clip(ahead, 7, _CHECKED_AHEAD))), _FIRST_DAYS)
        row = factor[day, first : day + 1][::-1]
        errors = np.cumsum(row * surprises[first : day + 1][::-1])
        scores.append(abs(errors) / np.sqrt(np.cumsum(row**2) - extra_noise[day]))
    found = np.quantile(np.concatenate(scores), 0.95) / Z_95 if scores else 0
    widening = np.average([found, _USUAL_WIDENING], weights=[len(checked), _TRUST_IN_WIDENING])
    # The variances were fitted to those very days, which flatters a short history.
    return float(widening * np.sqrt(1 + _DAYS_SPENT_ON_FITTING / (len(past) + _DAYS_KNOWN_BEFOREHAND)))

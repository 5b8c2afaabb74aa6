"""The whole forecast: each day's total, times its shares by period and type."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import scipy

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.forecasting.calendar import Calendar
from skillsim.forecasting.cleaning import clean
from skillsim.forecasting.daily import Z_95, Totals, forecast_totals
from skillsim.forecasting.history import History
from skillsim.forecasting.within_day import DayShapes

LEAST_HISTORY = 14  # calendar days, of which the last two may be a closed weekend

_LONGEST_HISTORY = 3 * 365 + 45  # days; the work grows with its cube
_FALLBACK_ERROR, _UNSEEN_ERROR = 0.2, 0.5


@dataclass(frozen=True, eq=False)
class Prediction:
    """The expected calls of some days, and how far the real ones may be from them.

    Attributes
    ----------
    calls, handle_times
        By day, period and type. Handle times are means in seconds, and NaN if they are not known.
    day_error
        By day: the standard deviation of the logarithm of its real rate around the forecast.
    period_scv
        The relative variance of a period's rate around its share of the day.
    """

    days: list[date]
    types: list[str]
    step: int
    calls: Floats
    handle_times: Floats
    day_error: Floats
    period_scv: float

    def day_intervals(self) -> tuple[Floats, Floats]:
        """Return the ends of the 95% interval of each day's real count."""
        return count_interval(self.calls.sum(axis=(1, 2)), self.day_error**2)

    def period_variance(self) -> Floats:
        """Return, by day, the variance of the logarithm of a period's rate."""
        return self.day_error**2 + np.log1p(self.period_scv)


@dataclass(frozen=True)
class Basis:
    """What a forecast made of its history. `filled`, `left_out` and `unusual` are past days."""

    history: History
    calendar: Calendar
    is_fallback: bool
    filled: list[date]
    left_out: list[date]
    unusual: list[date]


def predict(
    history: History,
    days: list[date],
    holidays: Mapping[date, str],
    closed: Collection[date] = (),
    opened: Collection[date] = (),
) -> tuple[Prediction, Basis]:
    """Forecast `days` from the part of the history that lies before them, which must have calls."""
    history = history.before(days[0])
    history = history.between(history.days[-1] - timedelta(_LONGEST_HISTORY), days[0])
    calendar = Calendar(history, holidays, closed, opened)
    cleaned, is_usable, filled, left_out = clean(history, calendar)
    if not is_usable.any():
        raise InputError(f"every day with calls before {days[0]} is a closed day, so nothing can be learned")
    past = [day for day, usable in zip(history.days, is_usable, strict=True) if usable]
    is_open = np.array([calendar.is_open(day) for day in days])
    coming = [day for day, opens in zip(days, is_open, strict=True) if opens]

    is_fallback = history.span + _closed_days_after(history, calendar) < LEAST_HISTORY
    totals, errors, unusual = np.zeros(len(days)), np.zeros(len(days)), list[date]()
    if coming:
        method = _weekday_means if is_fallback else forecast_totals
        totals[is_open], errors[is_open], unusual = method(past, cleaned.totals[is_usable], coming, calendar)
    is_ordinary = is_usable & [day not in holidays for day in history.days]
    shapes = DayShapes(cleaned, is_ordinary if is_ordinary.any() else is_usable, calendar)
    calls = totals[:, None, None] * np.array([shapes.shares(day) for day in days])
    handle_times = np.broadcast_to(shapes.handle_times(), calls.shape)
    return (
        Prediction(days, history.types, history.step, calls, handle_times, errors, shapes.period_scv()),
        Basis(history, calendar, is_fallback, filled, left_out, unusual),
    )


def count_interval(mean: Floats, log_variance: Floats) -> tuple[Floats, Floats]:
    """Return the 95% interval of a Poisson count whose rate is lognormal around `mean`.

    For a large count that is the rate's own interval. On the log scale, the two errors add in squares.
    """
    spread, safe_mean = Z_95 * np.sqrt(log_variance), mean.clip(min=1e-9)
    low, high = (
        np.log(scipy.stats.poisson.ppf(share, safe_mean).clip(min=1e-12) / safe_mean)
        for share in (0.025, 0.975)
    )
    return (
        np.floor(mean * np.exp(-np.hypot(spread, low))),
        np.ceil(mean * np.exp(np.hypot(spread, high.clip(min=0)))),
    )


def _closed_days_after(history: History, calendar: Calendar) -> int:
    last = history.days[-1].weekday()
    return next(days for days in range(7) if (last + days + 1) % 7 in calendar.open_weekdays)


def _weekday_means(past: list[date], calls: Floats, coming: list[date], calendar: Calendar) -> Totals:
    """Give each day the mean of its weekday, or the median of all days if the history lacks that weekday."""
    weekdays = np.array([day.weekday() for day in past])
    alike = [calls[weekdays == calendar.acts_as(day)] for day in coming]
    means = [each.mean() if len(each) else np.median(calls) for each in alike]
    return Totals(
        np.array(means), np.array([_FALLBACK_ERROR if len(each) else _UNSEEN_ERROR for each in alike]), []
    )

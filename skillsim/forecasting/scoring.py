"""Measures forecasts against the real calls, beside the mean that planners use."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.forecasting.history import History, days_from
from skillsim.forecasting.method import LEAST_HISTORY, Basis, Prediction, predict

_DAYS_IN_A_MEAN = 4
_TESTED_DAYS = 28
_MOST_TESTS = 4


class Compared(NamedTuple):
    """The days that have both a forecast and real calls. The first three arrays are by day and period."""

    days: list[date]
    real: Floats
    forecast: Floats
    plain_mean: Floats
    is_inside: Flags  # whether the day's count lay in its 95% interval

    def only(self, is_kept: Flags) -> "Compared":
        days = [day for day, kept in zip(self.days, is_kept, strict=True) if kept]
        return Compared(days, *(each[is_kept] for each in self[1:]))


def joined(parts: list[Compared]) -> Compared:
    days, *arrays = zip(*parts, strict=True)
    return Compared([day for part in days for day in part], *map(np.concatenate, arrays))


def errors(forecast: Floats, real: Floats) -> tuple[float, float]:
    """Return the absolute errors over the real calls, by period and by day."""
    difference = forecast - real
    return float(abs(difference).sum() / real.sum()), float(abs(difference.sum(axis=1)).sum() / real.sum())


def plain_mean(history: History, days: list[date]) -> Floats:
    """Return, by day and period, the mean of the last four days with calls of the same weekday."""
    past = history.before(days[0])
    by_period, weekdays = past.calls.sum(axis=2), np.array([day.weekday() for day in past.days])
    lasts = [by_period[weekdays == day.weekday()][-_DAYS_IN_A_MEAN:] for day in days]
    return np.array([last.sum(axis=0) / max(len(last), 1) for last in lasts])


def compare(prediction: Prediction, history: History) -> Compared:
    """Set a prediction beside a history that has both the days before it and its own."""
    real = dict(zip(history.days, history.calls.sum(axis=2), strict=True))
    calls = np.array([real.get(day, np.zeros(prediction.calls.shape[1])) for day in prediction.days])
    totals, (low, high) = calls.sum(axis=1), prediction.day_intervals()
    forecast, is_inside = prediction.calls.sum(axis=2), (low <= totals) & (totals <= high)
    means = plain_mean(history, prediction.days)
    return Compared(prediction.days, calls, forecast, means, is_inside).only(totals > 0)


def backtest(
    basis: Basis, ahead: int, holidays: Mapping[date, str], closed: Collection[date]
) -> Compared | None:
    """Forecast the history's last four weeks as if they were to come, `ahead` days at a time.

    Outages and closed days are not scored. None means that the history is too short.
    """
    history, length = basis.history, int(np.clip(ahead, _TESTED_DAYS / _MOST_TESTS, _TESTED_DAYS))
    end, parts = history.days[-1] + timedelta(1), []
    earliest = max(history.days[0] + timedelta(LEAST_HISTORY), end - timedelta(_TESTED_DAYS))
    for first in days_from(earliest, (end - earliest).days)[::length]:
        days = days_from(first, min(length, (end - first).days))
        # A planner knows on which of the coming days the center will close.
        known = {*closed, *(day for day in days if not basis.calendar.is_open(day))}
        if any(day < first and day not in known for day in history.days):
            parts.append(compare(predict(history, days, holidays, known)[0], history))
    if not parts:
        return None
    tested, faulty = joined(parts), {*basis.filled, *basis.left_out}
    tested = tested.only(
        np.array([basis.calendar.is_open(day) and day not in faulty for day in tested.days], bool)
    )
    return tested if tested.days else None

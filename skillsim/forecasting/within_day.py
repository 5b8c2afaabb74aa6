"""How a day's calls divide over its periods and types, and how long they take."""

from datetime import date

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.forecasting.calendar import Calendar
from skillsim.forecasting.history import History

# Half-lives in days: a day's weight halves with each.
_SHAPE_MEMORY, _MIX_MEMORY, _HANDLE_MEMORY = 42, 14, 14
_TRUST_IN_ALIKE_DAYS = 3  # the shape of all days of a kind counts as this many of the weekday itself
_SURELY_CLOSED = 5  # calls that other weekdays' shape would have given a period that had none
_DAYS_OF_NEW_HOURS = 3
_TRUST_IN_A_MEAN = 100  # calls
_FEW_CALLS = 5  # in a period, whose noise then hides any other


class DayShapes:
    """The recent shares of a day's calls, by weekday, period and type. Only the marked days are used."""

    def __init__(self, history: History, is_used: Flags, calendar: Calendar) -> None:
        self._days = [day for day, used in zip(history.days, is_used, strict=True) if used]
        self._calls, self._timed, self._work = (
            each[is_used] for each in (history.calls, history.timed, history.work)
        )
        self._age = np.array([(self._days[-1] - day).days for day in self._days])
        self._weekday = np.array([calendar.acts_as(day) for day in self._days])
        self._calendar, self._totals = calendar, self._calls.sum(axis=(1, 2))
        self._shares = [self._shares_on(weekday) for weekday in range(7)]

    def shares(self, day: date) -> Floats:
        """Return the shares by period and type, which add up to 1."""
        return self._shares[self._calendar.acts_as(day)]

    def handle_times(self) -> Floats:
        """Return the mean handle time by period and type, in seconds. It is NaN if none is known."""
        timed, work = (
            np.tensordot(0.5 ** (self._age / _HANDLE_MEMORY), each, 1) for each in (self._timed, self._work)
        )
        if not timed.any():
            return np.full(timed.shape, np.nan)
        # A type with few calls leans on the mean of all types, and a period with few on the whole day's.
        by_type = (work.sum(axis=0) + work.sum() / timed.sum()) / (timed.sum(axis=0) + 1)
        prior = _TRUST_IN_A_MEAN * work.sum() / timed.sum()
        return np.outer((work.sum(axis=1) + prior) / (timed @ by_type + prior), by_type)

    def period_scv(self) -> float:
        """Return the relative variance of a period's rate around its share of the day, on the recent days."""
        recent = np.flatnonzero(self._age < 2 * _SHAPE_MEMORY)
        expected = np.array(
            [self._totals[day] * self._shares[self._weekday[day]].sum(axis=1) for day in recent]
        )
        expected *= expected >= _FEW_CALLS
        errors = (self._calls[recent].sum(axis=2) - expected) * (expected > 0)
        beyond_poisson = max((errors**2 - expected).sum(), 0)
        return float(beyond_poisson / (expected**2).sum()) if beyond_poisson else 0.0

    def _shares_on(self, weekday: int) -> Floats:
        busy, is_own = self._calendar.busy_weekdays, self._weekday == weekday
        is_alike = np.isin(self._weekday, list(busy)) if weekday in busy else is_own
        is_alike = is_alike if is_alike.any() else np.ones_like(is_alike)
        shape = self._blend(is_own, is_alike, _SHAPE_MEMORY).sum(axis=1)
        # A weekday with shorter hours must not get the others' late calls.
        is_closed = ~self._calls[is_own].any(axis=(0, 2))
        shape[is_closed & (shape * self._totals[is_own].sum() > _SURELY_CLOSED)] = 0
        shape[self._newly_closed(is_alike, shape)] = 0
        mix = self._blend(is_own, is_alike, _MIX_MEMORY)
        by_period = mix.sum(axis=1, keepdims=True)
        return (shape / shape.sum())[:, None] * np.divide(mix, by_period, out=mix, where=by_period > 0)

    def _newly_closed(self, is_alike: Flags, shape: Floats) -> Flags:
        """Mark the periods that a change of opening hours has emptied on all of the last week's such days."""
        last = np.flatnonzero(is_alike)[-max(len(set(self._weekday[is_alike])), _DAYS_OF_NEW_HOURS) :]
        is_empty = ~self._calls[last].any(axis=(0, 2))
        return is_empty & (shape * self._totals[last].sum() > _SURELY_CLOSED)

    def _blend(self, is_own: Flags, is_alike: Flags, memory: float) -> Floats:
        weights = 0.5 ** ((self._age - self._age[is_alike].min()).clip(min=0) / memory)
        weights *= is_own + _TRUST_IN_ALIKE_DAYS * is_alike / (weights @ is_alike)
        return np.tensordot(weights / self._totals, self._calls, 1) / weights.sum()

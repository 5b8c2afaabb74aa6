"""On which days a center is open, and which of them are holidays or follow one."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.forecasting.history import History, days_from

_RECENT_WEEKS = 6  # tell on which weekdays the center opens
_QUIET = 0.5  # of the busier weekdays' calls
_AS_GOOD_AS_CLOSED = 0.1  # of the weekday's usual calls
_LONGEST_CLOSURE = 3  # working days in a row; more without calls are a gap in the export
_USUALLY = 0.75


def public_holidays(region: str | None, years: Iterable[int]) -> dict[date, str]:
    """Return the names of the holidays of a region, such as "NL" or "CA-BC", by date."""
    if region is None:
        return {}
    import holidays  # slow to import

    country, _, part = str(region).strip().upper().replace("_", "-").partition("-")
    try:
        # A fixed language keeps the names, and so the results, the same in every locale.
        found = holidays.country_holidays(country, part or None, list(years), language="en_US")
    except NotImplementedError:
        parts = holidays.list_supported_countries().get(country)
        hint = f"{country} has {', '.join(parts)}" if parts else "give a country's code, as in NL or CA-BC"
        raise InputError(f"{option('holidays', str(region))}: no such region; {hint}") from None
    return dict(found)


class Calendar:
    """What a history, the public holidays and the user's closed days say about any date.

    Attributes
    ----------
    open_weekdays, busy_weekdays
        The weekdays, with Monday as 0, on which calls usually come, and those of them that are not quiet.
    gaps
        The days of the history that have no calls, although the center was probably open.
    """

    def __init__(
        self,
        history: History,
        holidays: Mapping[date, str],
        closed: Collection[date],
        opened: Collection[date],
    ) -> None:
        """`opened` are coming holidays on which the center is known to take calls."""
        self.holidays, self._last, self._opened = holidays, history.days[-1], opened
        calls = dict(zip(history.days, history.totals.tolist(), strict=True))
        past = days_from(history.days[0], history.span)
        usual = _usual_calls(past, calls, {*holidays, *closed})
        self.open_weekdays = {weekday for weekday, count in usual.items() if count > 0}
        busy = _QUIET * np.quantile([usual[weekday] for weekday in self.open_weekdays], 0.75)
        self.busy_weekdays = {weekday for weekday, count in usual.items() if count >= busy}

        expected = [day for day in past if day.weekday() in self.open_weekdays]
        self._closed, self.gaps = set(closed), list[date]()
        for is_empty, run in groupby(expected, lambda day: day not in calls):
            if is_empty and len(days := list(run)) > _LONGEST_CLOSURE:
                self.gaps += days
            elif is_empty:
                self._closed.update(days)
        # By holiday, in order of time: whether the center closed.
        self._past_holidays = {
            day: day in closed or calls.get(day, 0) < _AS_GOOD_AS_CLOSED * usual[day.weekday()]
            for day in expected
            if day in holidays and day not in self.gaps
        }
        self._closed.update(day for day, was_closed in self._past_holidays.items() if was_closed)

    def is_open(self, day: date) -> bool:
        """Say whether calls are taken. A coming holiday is as it last was, or else as most others were."""
        if day in self._closed or day.weekday() not in self.open_weekdays:
            return False
        if day <= self._last or day not in self.holidays or day in self._opened:
            return True
        if earlier := self._closings_of(day):
            return not earlier[-1]
        others = list(self._past_holidays.values())
        return not others or sum(others) < _USUALLY * len(others)

    def is_guess(self, day: date) -> bool:
        """Say whether this is a coming holiday of which neither the history nor the user tells."""
        is_in_doubt = day in self.holidays and day not in self._closed and day not in self._opened
        return is_in_doubt and day.weekday() in self.open_weekdays and not self._closings_of(day)

    def is_busy(self, day: date) -> bool:
        return day.weekday() in self.busy_weekdays

    def follows_a_day_off(self, day: date) -> bool:
        """Say whether work starts again on this day, after a closed day or a holiday."""
        if not self.is_busy(day) or self._is_day_off(day) or self.is_bridge(day):
            return False
        return self._is_day_off(next(filter(self.is_busy, (day - timedelta(n) for n in range(1, 8)))))

    def is_bridge(self, day: date) -> bool:
        """Say whether this is a lone working day between a day off and a weekend, which many take off too."""
        neighbours = (day - timedelta(1), day + timedelta(1))
        is_lone = not any(self.is_busy(each) and not self._is_day_off(each) for each in neighbours)
        is_work = self.is_busy(day) and not self._is_day_off(day)
        return is_work and is_lone and any(map(self.is_busy, neighbours))

    def acts_as(self, day: date) -> int:
        """Return the weekday that a date is like. The day after a day off is like the first of a week."""
        if not self.follows_a_day_off(day):
            return day.weekday()
        firsts = (each for each in sorted(self.busy_weekdays) if (each - 1) % 7 not in self.busy_weekdays)
        return next(firsts, day.weekday())

    def _is_day_off(self, day: date) -> bool:
        return day in self._closed or day in self.holidays

    def _closings_of(self, day: date) -> list[bool]:
        name = self.holidays[day]
        return [closed for past, closed in self._past_holidays.items() if self.holidays[past] == name]


def _usual_calls(past: list[date], calls: Mapping[date, float], days_off: set[date]) -> dict[int, float]:
    """Return each weekday's median calls in the last weeks. One that was never seen is like the rest."""
    usual = {}
    for weekday in range(7):
        days = [day for day in past if day.weekday() == weekday and day not in days_off]
        # A day within a gap says nothing of opening days.
        seen = [calls.get(day, 0) for day in days if day in calls or _has_neighbours(day, calls)]
        usual[weekday] = float(np.median(seen[-_RECENT_WEEKS:] or list(calls.values())))
    return usual if any(usual.values()) else dict.fromkeys(usual, float(np.median(list(calls.values()))))


def _has_neighbours(day: date, calls: Mapping[date, float]) -> bool:
    """Say whether calls came both before and after a day, with at most a week between them."""
    before, after = (
        next((n for n in range(1, 7) if day + timedelta(side * n) in calls), 7) for side in (-1, 1)
    )
    return before + after <= 7

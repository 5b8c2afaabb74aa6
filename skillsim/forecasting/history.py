"""Past volumes as arrays by day, period and type."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.logs.call_log import DAY
from skillsim.logs.interval_report import IntervalReport, answered

HALF_HOUR = 1800


@dataclass(frozen=True, eq=False)
class History:
    """The days that have calls, in order. The arrays are by day, period and type.

    Attributes
    ----------
    step
        The length of a period in seconds: half an hour, or a day if the source has only daily totals.
    calls
        The calls offered.
    timed, work
        The calls whose handle time is known, and the sum of those times in seconds.
    """

    days: list[date]
    types: list[str]
    step: int
    calls: Floats
    timed: Floats
    work: Floats

    @cached_property
    def totals(self) -> Floats:
        return self.calls.sum(axis=(1, 2))

    @property
    def span(self) -> int:
        """The number of calendar days from the first to the last."""
        return (self.days[-1] - self.days[0]).days + 1

    def between(self, first: date, end: date) -> "History":
        """Return the days from `first` until just before `end`."""
        return self.on([day for day in self.days if first <= day < end])

    def on(self, days: list[date]) -> "History":
        """Return some of the days, with the types that have calls on them."""
        kept = np.array(list(map(set(days).__contains__, self.days)), dtype=bool)
        is_used = self.calls[kept].any(axis=(0, 1))
        calls, timed, work = (each[kept][..., is_used] for each in (self.calls, self.timed, self.work))
        return replace(
            self,
            days=days,
            types=[name for name, used in zip(self.types, is_used, strict=True) if used],
            calls=calls,
            timed=timed,
            work=work,
        )

    def before(self, end: date) -> "History":
        return self.between(date.min, end)


def history_of(report: IntervalReport) -> History:
    """Put a report's periods into half hours. A longer period is spread evenly over its half hours."""
    rows = report.periods[report.periods["offered"] > 0]
    step = DAY if report.step >= DAY else HALF_HOUR
    (day, days), (call_type, types) = (pd.factorize(rows[key], sort=True) for key in ("day", "type"))
    timed = answered(rows).where(rows["mean_handle"] > 0, 0)
    values = np.column_stack([rows["offered"], timed, timed * rows["mean_handle"].fillna(0)]).astype(float)
    begin, cells = rows["start"].to_numpy(float), np.zeros((len(days), DAY // step, len(types), 3))
    for later in range(int(report.step // step) + 2):
        period = (begin // step).astype(int) + later
        overlap = np.minimum(begin + report.step, (period + 1) * step) - np.maximum(begin, period * step)
        shares = overlap.clip(min=0)[:, None] / report.step
        np.add.at(cells, (day, period.clip(max=DAY // step - 1), call_type), values * shares)
    calls, timed_calls, work = np.moveaxis(cells, -1, 0)
    return History(list(map(date.fromisoformat, days)), list(map(str, types)), step, calls, timed_calls, work)


def days_from(first: date, count: int) -> list[date]:
    return [first + timedelta(number) for number in range(count)]

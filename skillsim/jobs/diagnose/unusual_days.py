"""Finds the days that stand out, by their calls or their service, and what was different on them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim.estimation.scenarios.usual_day import busy_days

_FEWEST_DAYS = 3  # for a median to say what is usual
_FEWEST_CALLS = 30
_OTHER_VOLUME = 0.25
# A poor day is below the usual level by this over the root of its calls, kept within these bounds.
_BEYOND_CHANCE, _LOWER_LEVEL = 4, (0.15, 0.35)
_WORTH_NAMING = 0.07


class UnusualDay(NamedTuple):
    """The ratios are to a usual day of the same kind: a weekday, a Saturday or a Sunday."""

    is_poor: bool
    calls: float
    handle: float
    hours: float  # on duty

    @property
    def load(self) -> float:
        return self.calls * self.handle / self.hours

    def in_words(self) -> str:
        parts = [
            text.format(f"{abs(ratio - 1):.0%}", more if ratio > 1 else less)
            for ratio, text, more, less in (
                (self.calls, "{} {} calls", "more", "fewer"),
                (self.handle, "{} {} calls", "longer", "shorter"),
                (self.hours, "{} {} hours on duty", "more", "fewer"),
            )
            if abs(ratio - 1) >= _WORTH_NAMING
        ]
        if not self.is_poor:
            return ", ".join(parts)
        return "poor service, with " + (", ".join(parts) or "nothing else unusual")


def unusual_days(days: pd.DataFrame, hours: dict[str, float] | None, target: float) -> dict[str, UnusualDay]:
    """`days` is from `Counts.by("day")`, and `hours` has each day's hours on duty if they are known."""
    if len(days) < _FEWEST_DAYS:
        return {}
    weekday = pd.Series(pd.DatetimeIndex(days.index).day_of_week, days.index)
    sizes = days[["arrived", "mean_handle"]].assign(hours=pd.Series(hours, dtype=float))
    ratios = (sizes / _usual(sizes, weekday.clip(lower=4))).replace([np.inf, 0], np.nan).fillna(1)
    # A Monday that is as busy as other Mondays is not unusual.
    usual = _usual(sizes, weekday)["arrived"].fillna(days["arrived"] / ratios["arrived"])
    gap = (days["arrived"] - usual).abs()
    has_other_volume = (gap > _OTHER_VOLUME * usual) & (gap > 4 * np.sqrt(usual))
    is_poor = _is_poor(days, target) & (days["arrived"] >= _FEWEST_CALLS)
    by_weekday = (sizes / _usual(sizes, weekday)).replace([np.inf, 0], np.nan).fillna(ratios)
    return {
        day: UnusualDay(bool(is_poor[day]), *(ratios if is_poor[day] else by_weekday).loc[day].tolist())
        for day in days.index[is_poor | has_other_volume]
    }


def _usual(sizes: pd.DataFrame, kind: "pd.Series[int]") -> pd.DataFrame:
    """Return, for each day, the medians of the days of its kind, or NaN if there are too few."""
    return (
        sizes.groupby(kind).transform("median").where(kind.map(kind.value_counts()) >= _FEWEST_DAYS, axis=0)
    )


def _is_poor(days: pd.DataFrame, target: float) -> "pd.Series[bool]":
    working = days.loc[busy_days(days["arrived"])]
    if (levels := working["service_level"].dropna()).empty:
        waits, lost = working["mean_wait"].dropna(), working["p_abandon"].dropna()
        if len(waits):
            return days["mean_wait"] > 2 * waits.median() + 10
        return days["p_abandon"] > (2 * lost.median() + 0.03 if len(lost) else np.inf)
    noise = (_BEYOND_CHANCE / np.sqrt(days["arrived"])).clip(*_LOWER_LEVEL)
    return days["service_level"] < (levels.median() - noise).clip(upper=target)

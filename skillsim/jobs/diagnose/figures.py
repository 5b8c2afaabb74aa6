"""What a call log or an interval report itself says, by day, period and type."""

from typing import Any

import numpy as np
import pandas as pd

from skillsim.jobs.diagnose.result import Figures
from skillsim.logs.call_log import DAY, CallLog, demand
from skillsim.logs.interval_report import IntervalReport, answered
from skillsim.logs.volumes import HALF_HOUR
from skillsim.metrics.intervals import or_none
from skillsim.model.units import clock_time

_KEYS = ["day", "start", "type"]
# Each ratio's two totals. A report may lack a value in some rows, so each has a denominator of its own.
_RATIOS = {
    "service_level": ("in_time", "timed"),
    "mean_wait": ("wait", "waited"),
    "p_abandon": ("abandoned", "ended"),
    "mean_handle": ("work", "handled"),
}


class Counts:
    """Totals by `day`, `start` of the period in seconds, and `type`."""

    def __init__(self, source: CallLog | IntervalReport, days: list[str], answer_within: float) -> None:
        if isinstance(source, CallLog):
            self.step, rows = float(HALF_HOUR), _of_calls(demand(source), answer_within)
        else:
            self.step, rows = max(source.step, HALF_HOUR), _of_periods(source.periods)
        rows = rows[rows["day"].isin(days) & (rows["arrived"] > 0)]
        rows = rows.assign(start=rows["start"] // self.step * self.step)
        self._cells = rows.groupby(_KEYS, as_index=False, observed=True).sum()

    def by(self, *keys: str) -> pd.DataFrame:
        """Return `arrived` and the ratios for each value of the keys, or for all calls in one row."""
        grouped = self._cells.drop(columns=[key for key in _KEYS if key not in keys])
        totals = grouped.groupby(list(keys), observed=True).sum() if keys else grouped.sum().to_frame().T
        ratios = {
            name: totals[above] / totals[below].where(totals[below] > 0)
            for name, (above, below) in _RATIOS.items()
        }
        return totals[["arrived"]].assign(**ratios)

    def figures(self, *keys: str) -> dict[Any, Figures]:
        table = self.by(*keys)
        if keys == ("type",):
            table = table.sort_values("arrived", ascending=False, kind="stable")
        return {
            key: Figures(
                arrived=round(arrived),
                service_level=or_none(level),
                mean_wait=or_none(wait),
                p_abandon=or_none(lost),
            )
            for key, (arrived, level, wait, lost, _) in zip(
                table.index, table.to_numpy(dtype=float).tolist(), strict=True
            )
        }

    def periods(self) -> dict[str, Figures]:
        return {clock_time(start): each for start, each in self.figures("start").items()}

    def heat_map(self) -> dict[str, dict[str, Figures]]:
        found: dict[str, dict[str, Figures]] = {}
        for (day, start), each in self.figures("day", "start").items():
            found.setdefault(day, {})[clock_time(start)] = each
        return found


def _of_calls(calls: pd.DataFrame, answer_within: float) -> pd.DataFrame:
    served = calls["served"].astype(bool)
    handle = calls["service"] + (calls["wrap_up"].fillna(0) if "wrap_up" in calls else 0)
    return calls[["day", "type"]].assign(
        start=calls["arrival"] % DAY,
        arrived=1,
        in_time=served & (calls["wait"] < answer_within),
        timed=1,
        wait=calls["wait"].where(served, 0),
        waited=served,
        abandoned=~served & ~calls["removed"],
        ended=1,
        work=handle.where(served, 0),
        handled=served,
    )


def _of_periods(periods: pd.DataFrame) -> pd.DataFrame:
    handled = answered(periods)
    return periods[_KEYS].assign(
        arrived=periods["offered"],
        in_time=np.nan,
        timed=0,
        wait=periods["mean_wait"] * handled,
        waited=handled * periods["mean_wait"].notna(),
        abandoned=periods["abandoned"],
        ended=periods["offered"] * periods["abandoned"].notna(),
        work=periods["mean_handle"] * handled,
        handled=handled * periods["mean_handle"].notna(),
    )

"""A report with a row for each period and queue, where a call log has a row for each call."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from skillsim.logs.call_log import DAY, SUMMARY_FORMAT

LAYOUT_NAME = "interval-report"
COUNTED_CALLS = "counted-calls"


@dataclass(frozen=True, eq=False, repr=False)
class IntervalReport:
    """The calls offered and their handle time, by period and queue.

    `read_intervals` makes one, and `fit_intervals` turns it into a scenario.

    Attributes
    ----------
    name
        The name of the first file or folder, with the number of any others, or `"DataFrame"`.
    periods
        A DataFrame with a row for each period and type, in order of time. Its columns are `day` (YYYY-MM-DD),
        `start` (seconds since midnight), `type`, the counts `offered`, `handled` and `abandoned`, the means
        `mean_handle` and `mean_wait` (seconds), and `agents`. A value that the report does not give is
        missing. Periods that were counted from calls also have `mean_wait_of_abandoned`.
    step
        The length of a period, in seconds. It is 86,400 for daily totals.
    rows
        The number of rows read.
    skipped
        The number of rows that are not in `periods`, by reason, with the largest first.
    columns
        The name of the report's column for each role.
    warnings
        What is doubtful about the reading.
    is_in_utc
        Whether the periods say that they are in UTC, and were not converted to a local clock.
    layout
        `"interval-report"`, or `"counted-calls"` if the file has a row for each call.
    has_dates
        Whether the file tells the date and the year. If not, the days are dated 2000.
    lacks
        What a file with a row for each call lacks to be a call log, such as `"waits"`.
    """

    name: str
    periods: pd.DataFrame
    step: float
    rows: int
    skipped: dict[str, int]
    columns: dict[str, str]
    warnings: list[str]
    is_in_utc: bool = False
    layout: str = LAYOUT_NAME
    has_dates: bool = True
    lacks: tuple[str, ...] = ()

    @property
    def is_daily(self) -> bool:
        """Whether the periods are whole days."""
        return self.step == DAY

    @property
    def days(self) -> list[str]:
        """The days that have periods, in order, as YYYY-MM-DD."""
        return sorted(self.periods["day"].unique())

    def to_dict(self) -> dict[str, Any]:
        """Summarise the report as `skillsim inspect --json` does.

        Returns
        -------
        dict
            Plain values under `format`, `layout`, `rows`, `period` (seconds), `offered`, `served`,
            `abandoned`, `mean_wait`, `mean_service`, `mean_handle`, `skipped`, `days`, `warnings`, `lacks`,
            `mean_wait_of_abandoned` and `mean_agents`. `types` repeats the counts and the first three means
            for each type. `mean_service` equals `mean_handle`, since a handle time has no parts. What the
            report does not give is None.
        """
        on_duty = self.periods.groupby(["day", "start"])[["agents"]].sum(min_count=1)
        return {
            "format": SUMMARY_FORMAT,
            "layout": self.layout,
            "rows": self.rows,
            "period": self.step,
            **totals(self.periods),
            "skipped": dict(self.skipped),
            "days": self.days,
            "types": {str(name): totals(periods) for name, periods in self.periods.groupby("type")},
            "warnings": list(self.warnings),
            "lacks": list(self.lacks),
            "mean_wait_of_abandoned": _weighted(
                self.periods, "mean_wait_of_abandoned", self.periods["abandoned"]
            ),
            "mean_agents": _weighted(on_duty, "agents", 0 * on_duty["agents"] + 1),
        }

    def __repr__(self) -> str:
        return f"<IntervalReport {self.name}: {len(self.periods):,} periods on {len(self.days)} days>"


def totals(periods: pd.DataFrame) -> dict[str, Any]:
    """Sum some of `IntervalReport.periods`. Means are weighted by the calls handled."""
    weights = answered(periods)

    def count(column: str) -> int | None:
        return round(periods[column].sum()) if periods[column].notna().any() else None

    counts = {"offered": count("offered"), "served": count("handled"), "abandoned": count("abandoned")}
    handle = _weighted(periods, "mean_handle", weights)
    return counts | {
        "mean_wait": _weighted(periods, "mean_wait", weights),
        "mean_service": handle,
        "mean_handle": handle,
    }


def _weighted(periods: pd.DataFrame, column: str, weights: "pd.Series[float]") -> float | None:
    weight = weights[periods[column].notna()].sum() if column in periods else 0
    return float((periods[column] * weights).sum() / weight) if weight > 0 else None


def answered(periods: pd.DataFrame) -> "pd.Series[float]":
    """Return the calls handled, or where those are unknown, the calls offered and not abandoned."""
    if not periods["handled"].hasnans:
        return periods["handled"]
    return periods["handled"].fillna((periods["offered"] - periods["abandoned"].fillna(0)).clip(lower=0))

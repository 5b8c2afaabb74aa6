"""What some days of an interval report say about each type of call."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.interval_report import IntervalReport, answered, totals
from skillsim.logs.options import column_option

_FEW_CALLS = 3  # a period with a lower mean may be absent from a day because it had no call
_ENOUGH_ABANDONED = 20
_CLEAR = 3  # standard errors


class ReportedType(NamedTuple):
    """The estimates for one type. Times are in minutes, and tables by day (rows) and period from midnight."""

    calls: Floats
    agents: Floats  # all 0 if the report has none
    lost_periods: int  # how many were filled in from other days
    mean_handle: float
    factors: Floats | None  # on the handle time, by period
    mean_patience: float | None

    @property
    def handle_times(self) -> Floats:
        """The mean handle time in each period."""
        return self.mean_handle * (np.ones(self.calls.shape[1]) if self.factors is None else self.factors)


def estimate_types(
    report: IntervalReport, days: list[str], scv: float, mean_handle: float | None
) -> dict[str, ReportedType]:
    """Estimate each type that has calls on these days. A `mean_handle` replaces the report's handle times."""
    periods = report.periods[report.periods["day"].isin(days)]
    periods = periods.assign(period=np.floor(periods["start"] / report.step + 1e-6).astype(int))
    with_calls = periods[periods["offered"] > 0]
    if with_calls.empty:
        raise InputError(f"{report.name}: no call was offered on the chosen days")
    overall = totals(report.periods)["mean_handle"]
    if not (mean_handle or overall):
        raise InputError(
            f"{report.name}: has no handle times; give {option('handle_time', '240s')} with your own mean, "
            f"or name their column with {column_option('duration' if report.lacks else 'mean_handle')}"
        )
    steps, types = with_calls["period"].max() + 1, {}
    periods = periods[periods["type"].isin(with_calls["type"]) & (periods["period"] < steps)]
    for name, rows in periods.groupby("type"):
        sums = rows.groupby(["day", "period"])[["offered", "agents"]].sum(min_count=1)
        calls, agents = (sums[column].unstack().reindex(index=days, columns=range(steps)) for column in sums)
        # Systems leave out a period without calls. One that most days have, and busy, is taken to be lost.
        usual = calls.mean().where((calls.mean() >= _FEW_CALLS) & (2 * calls.count() > len(days)), 0)
        types[str(name)] = ReportedType(
            calls=calls.fillna(usual).to_numpy(),
            agents=agents.fillna(agents.mean().where(usual > 0)).fillna(0).to_numpy(),
            lost_periods=int(calls.loc[:, usual > 0].isna().to_numpy().sum()),
            mean_handle=mean_handle or (totals(rows)["mean_handle"] or overall) / 60,
            factors=None if mean_handle else _handle_factors(rows.dropna(subset="mean_handle"), steps, scv),
            mean_patience=_mean_patience(rows) or _mean_patience(periods),
        )
    return types


def _handle_factors(periods: pd.DataFrame, steps: int, scv: float) -> Floats | None:
    """Return each period's mean handle time over the day's, or None if they differ only as by chance."""
    weights = answered(periods)
    calls = np.bincount(periods["period"], weights, steps)
    if (used := int((calls > 0).sum())) < 2:
        return None
    seconds = np.bincount(periods["period"], weights * periods["mean_handle"], steps)
    deviation = np.where(calls > 0, seconds / calls.clip(1e-9) / (seconds.sum() / calls.sum()) - 1, 0)
    excess = calls @ deviation**2 - scv * (used - 1)
    if excess < _CLEAR * scv * math.sqrt(2 * (used - 1)):
        return None
    # Each period is drawn towards the mean by the share of its variance that is chance.
    factors = 1 + deviation * calls / (calls + scv * calls.sum() / excess)
    return factors * calls.sum() / (calls @ factors)


def _mean_patience(periods: pd.DataFrame) -> float | None:
    """Return the minutes waited for each abandoned call, if every caller waited as long as those answered."""
    known = periods.dropna(subset=["abandoned", "mean_wait"])
    abandoned, waited = known["abandoned"].sum(), known["offered"] @ known["mean_wait"]
    if "mean_wait_of_abandoned" in known:
        waited += (known["abandoned"] * (known["mean_wait_of_abandoned"] - known["mean_wait"])).sum()
    return float(waited / abandoned / 60) if abandoned >= _ENOUGH_ABANDONED and waited > 0 else None

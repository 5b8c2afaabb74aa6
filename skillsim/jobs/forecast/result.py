"""What `forecast` returns. The fields of its document are the keys of its JSON."""

from datetime import date

import numpy as np
import pandas as pd

from skillsim.forecasting.method import Prediction, count_interval
from skillsim.logs.call_log import DAY
from skillsim.metrics.intervals import Estimate
from skillsim.results.base import Record, Result

FORECAST_FORMAT = 1
FORECAST_FILE = "forecast.csv"


class ForecastDay(Record):
    """One coming day. The interval of `calls` is that of the day's real count. Lists are by period."""

    calls: Estimate
    mean_handle: float | None  # seconds
    error: float  # the standard deviation of the logarithm of the day's real rate
    note: str  # such as a holiday's name
    calls_by_type: dict[str, list[float]]
    handle_by_type: dict[str, list[float | None]]
    plain_mean: list[float]  # of the last four such weekdays


class Errors(Record):
    """Absolute errors over the real calls, of all types together."""

    by_period: float
    by_day: float


class ScoredDay(Record):
    real: float
    forecast: float
    plain_mean: float
    is_inside: bool  # the real count lay in the forecast's 95% interval


class Score(Record):
    """A forecast and the mean of the last four such weekdays, against the real calls."""

    error: Errors
    plain_mean: Errors
    days: dict[str, ScoredDay]


class PastDays(Record):
    """The history that was used, and the days in it that were not taken as they are."""

    first: str
    last: str
    days: int  # with calls
    recent: dict[str, float]  # the calls of its last weeks
    gaps: list[str]
    filled: list[str]
    left_out: list[str]
    unusual: list[str]


class ForecastDocument(Record):
    """`starts` are the periods' times of day and `step` their length, both in seconds."""

    format: int
    name: str
    method: str  # "model", or "weekday means" for a short history
    holidays: str | None
    step: int
    starts: list[int]
    types: list[str]
    days: dict[str, ForecastDay]
    period_scv: float  # the relative variance of a period's rate around its share of the day
    history: PastDays
    backtest: Score | None  # on the history's last weeks
    warnings: list[str]


class Forecast(Result[ForecastDocument]):
    """The calls that `forecast` expects. `forecast["days"]` reads a key of the JSON document."""

    _job, _key = "forecast", "backtest"
    _form, _format, _indent = ForecastDocument, FORECAST_FORMAT, None

    def __repr__(self) -> str:
        days = list(self.document.days)
        return f"<Forecast: {self.days['calls'].sum():,.0f} calls from {days[0]} to {days[-1]}>"

    @property
    def days(self) -> pd.DataFrame:
        """A row for each day: `calls`, the `low` and `high` ends of their 95% interval, and a `note`."""
        days = self.document.days
        rows = [(day.calls.mean, day.calls.low, day.calls.high, day.note) for day in days.values()]
        return pd.DataFrame(rows, pd.Index(list(days), name="day"), ["calls", "low", "high", "note"])

    @property
    def periods(self) -> pd.DataFrame:
        """A row for each period and type: `start`, `type`, `calls`, `low`, `high` and `mean_handle_s`."""
        document, prediction = self.document, prediction_of(self.document)
        shown = np.array(document.starts) // document.step
        calls, handle_times = prediction.calls[:, shown], prediction.handle_times[:, shown]
        low, high = count_interval(calls, prediction.period_variance()[:, None, None])
        starts = [
            pd.Timestamp(day) + pd.Timedelta(seconds=at) for day in document.days for at in document.starts
        ]
        values = {
            "calls": calls,
            "low": low.astype(int),
            "high": high.astype(int),
            "mean_handle_s": handle_times,
        }
        index = pd.MultiIndex.from_product([starts, document.types], names=["start", "type"])
        return pd.DataFrame({name: each.ravel() for name, each in values.items()}, index).reset_index()


def prediction_of(document: ForecastDocument) -> Prediction:
    """Turn a document back into arrays with every period of the day."""
    days, shape = document.days.values(), (len(document.days), DAY // document.step, len(document.types))
    calls, handle_times = np.zeros(shape), np.full(shape, np.nan)
    shown = np.array(document.starts) // document.step
    for number, day in enumerate(days):
        calls[number, shown] = np.transpose([day.calls_by_type[name] for name in document.types])
        handle_times[number, shown] = np.array([day.handle_by_type[name] for name in document.types], float).T
    return Prediction(
        list(map(date.fromisoformat, document.days)),
        document.types,
        document.step,
        calls,
        handle_times,
        np.array([day.error for day in days]),
        document.period_scv,
    )

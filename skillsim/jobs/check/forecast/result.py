"""What `check` returns for a forecast."""

import pandas as pd

from skillsim.jobs.check.result import Check, CheckDocument
from skillsim.jobs.forecast.result import Score
from skillsim.results.base import Record


class ScoredType(Record):
    """One type's calls on all checked days, and its mean handle times in seconds."""

    real: float
    forecast: float
    real_handle: float | None
    forecast_handle: float | None


class ForecastCheckDocument(CheckDocument, Score):
    """`error.by_period` is by half hour if `has_periods`, and otherwise the same as by day."""

    has_periods: bool
    bias: float  # the forecast's calls over the real ones, less 1
    error_with_totals_known: float  # by period, had each day's total been right
    types: dict[str, ScoredType]


class ForecastCheck(Check[ForecastCheckDocument]):
    """How far a forecast was from the real calls. `check["error"]` reads a key of the JSON document."""

    _form = ForecastCheckDocument

    @property
    def days(self) -> pd.DataFrame:
        """A row for each day: the `real` calls, the `forecast`, the `plain_mean`, and `is_inside`."""
        return pd.DataFrame.from_dict(self["days"], orient="index").rename_axis("day")

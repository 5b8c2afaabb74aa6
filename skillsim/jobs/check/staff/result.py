"""What `check` returns for a plan."""

import pandas as pd

from skillsim.jobs.check.result import Check, CheckDocument
from skillsim.jobs.forecast.result import Errors
from skillsim.jobs.staff.result import GroupMeasures
from skillsim.jobs.staff.terms import ModelGap
from skillsim.results.base import Record


class FromForecast(Record):
    """The service level on the real arrivals less `as_forecast`, and the two parts of that."""

    service_level: float
    daily_totals: float
    within_days: float  # the times of day and the mix of types


class PlanOutcome(GroupMeasures):
    """The plan's head counts against the real arrivals. The plain numbers are service levels too.

    A day that the plan takes to be closed has no promise.
    """

    forecast_calls: float
    promised: float | None  # which allows for the forecast's usual error
    as_forecast: float | None  # had each day's total been just as forecast
    from_forecast: FromForecast | None
    with_real_handle_times: float | None
    logged: float | None  # what the center reached, with the agents that it really had


class PlanCheckDocument(CheckDocument, PlanOutcome):
    target: float | None  # the service level
    time_unit: str
    paid_hours: float
    days: dict[str, PlanOutcome]
    error: Errors  # of the forecast
    model_gap: ModelGap | None  # every simulated service level here allows for it
    seed: int
    replications: int


class PlanCheck(Check[PlanCheckDocument]):
    """How a plan would have done. `check["service_level"]` reads a key of the JSON document."""

    _form = PlanCheckDocument

    @property
    def days(self) -> pd.DataFrame:
        """A row for each day: its real and forecast calls, and its service levels."""
        rows = {
            name: {
                "calls": day.arrived.mean,
                "service_level": day.service_level.mean,
                **{key: getattr(day, key) for key in ("forecast_calls", "promised", "as_forecast", "logged")},
            }
            for name, day in self.document.days.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("day")

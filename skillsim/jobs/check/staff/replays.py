"""A planned day as scenarios that go step by step from the forecast's calls to the real ones."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.forecasting.history import HALF_HOUR, History
from skillsim.forecasting.method import Prediction
from skillsim.jobs.staff.dates.scenarios import PERIODS, days_of, rates_of
from skillsim.jobs.staff.problem import with_head_counts
from skillsim.jobs.staff.result import Staffing
from skillsim.logs.call_log import DAY
from skillsim.model.arrivals import Arrivals
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import Factors
from skillsim.model.units import SECONDS_IN


class Steps(NamedTuple):
    """One planned day with ever more of the truth in it."""

    as_forecast: Scenario
    real_total: Scenario
    real_arrivals: Scenario
    real_handle_times: Scenario


def steps_of(
    plan: Staffing, forecast: Prediction, day: date, real: History, calls: pd.DataFrame | None
) -> tuple[Steps, float]:
    """Return a day's scenarios, and its real calls that the plan has no place for.

    Those come after closing, or are of a type that no team serves. `real` holds that day alone, and `calls`
    its rows if the log has one for each call.
    """
    span, document, number = plan.scenario, plan.document, forecast.days.index(day)
    second, closes = 1 / SECONDS_IN[span.time_unit], (document.days or {})[str(day)].closes
    starts = np.array(document.period_starts) - number * DAY * second
    on_day = np.flatnonzero((starts > -second) & (starts < closes - second))
    counts = {pool: np.take(each, on_day).tolist() for pool, each in document.pools.items()}
    span = with_head_counts(span, [0.0, *starts[on_day[1:]].tolist()], counts)

    planned = rates_of(span)[number] * HALF_HOUR * second
    counted = _as_planned(real, planned, list(span.types))
    counted[np.arange(PERIODS) * HALF_HOUR * second >= closes - second] = 0
    as_forecast, real_total, arrived = (
        days_of(span, number, closes, each / (HALF_HOUR * second))
        for each in (planned, planned * real.totals.sum() / planned.sum(), counted)
    )
    arrived = arrived.model_copy(update={"variation": () if real.step < DAY else arrived.variation})
    if calls is not None and not _is_undivided(real, list(span.types)):
        times = {name: calls["arrival"][calls["type"] == name] % DAY * second for name in span.types}
        arrived = _with_each_type(
            arrived, "arrivals", {name: Arrivals(times=tuple(each)) for name, each in times.items()}
        )
    longer, middles = _handle_ratio(real, forecast, number), (np.arange(PERIODS) + 0.5) * HALF_HOUR * second
    factors = {
        name: Factors(
            factors=tuple((longer * call_type.service_factors(middles)).tolist()), every=HALF_HOUR * second
        )
        for name, call_type in arrived.types.items()
    }
    steps = Steps(as_forecast, real_total, arrived, _with_each_type(arrived, "service_factor", factors))
    return steps, round(float(real.totals.sum() - counted.sum()), 6)


def _is_undivided(real: History, types: list[str]) -> bool:
    return len(real.types) == 1 and real.types[0] not in types


def _as_planned(real: History, planned: Floats, types: list[str]) -> Floats:
    """Return a day's real calls by half hour and the plan's types. The plan divides what the log does not."""
    (calls,), shares = real.calls, planned + 1e-9 * planned.sum(axis=0) + 1e-18
    if not _is_undivided(real, types):
        calls = np.pad(calls, ((0, 0), (0, 1)))[
            :, [real.types.index(name) if name in real.types else -1 for name in types]
        ]
    # Sum the shares over each axis that the real calls lack, so that those divide along it.
    axes = tuple(axis for axis in (0, 1) if calls.shape[axis] < planned.shape[axis])
    return calls * shares / shares.sum(axis=axes, keepdims=True)


def _handle_ratio(real: History, forecast: Prediction, number: int) -> float:
    """Return the real handle time over the forecast one for the same calls, or 1 if either is unknown."""
    work = expected = 0.0
    for column, name in enumerate(forecast.types):
        calls, times = forecast.calls[number, :, column], forecast.handle_times[number, :, column]
        calls, times = calls[~np.isnan(times)], times[~np.isnan(times)]
        if name in real.types and calls.any():
            work += real.work[..., real.types.index(name)].sum()
            expected += real.timed[..., real.types.index(name)].sum() * np.average(times, weights=calls)
    return work / expected if expected else 1.0


def _with_each_type(
    scenario: Scenario, key: str, values: dict[str, Arrivals] | dict[str, Factors]
) -> Scenario:
    types = {
        name: call_type.model_copy(update={key: values[name]}) for name, call_type in scenario.types.items()
    }
    return scenario.model_copy(update={"types": types})

"""Answers a request for `forecast`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.forecasting.history import History, history_of
from skillsim.forecasting.method import Prediction, predict
from skillsim.forecasting.scoring import backtest
from skillsim.jobs.forecast.describing import describe_forecast
from skillsim.jobs.forecast.request import ForecastRequest
from skillsim.jobs.forecast.result import Forecast, ForecastDocument
from skillsim.jobs.forecast.settings import Outlook, outlook_of
from skillsim.jobs.request import Request
from skillsim.jobs.sources import is_scenario, load_log, paths_in
from skillsim.logs.call_log import CallLog
from skillsim.logs.interval_report import IntervalReport
from skillsim.logs.volumes import volumes_of
from skillsim.model.scenario import Scenario


def run(request: ForecastRequest, context: Context) -> Forecast:
    outlook = outlook_of(request.start, request.days, request)
    log = load_dated(request.log, request)
    return Forecast(forecast_from(log, history_before(log, outlook.days[0]), outlook, context))


def load_dated(source: object, request: Request[Any]) -> CallLog | IntervalReport:
    """Read a log, an interval report or daily totals, and refuse what has no dates."""
    scenario = (
        source.name if isinstance(source, Scenario) else next(filter(is_scenario, paths_in(source)), None)
    )
    if scenario:
        raise InputError(f"{scenario}: is a scenario, which has no dates; give a log or an interval report")
    log = load_log(source, request)
    if isinstance(log, IntervalReport) and not log.has_dates:
        raise InputError(f"{log.name}: has no dates with a year, so its calls cannot be put on a calendar")
    return log


def history_before(log: CallLog | IntervalReport, first: date) -> History:
    history = history_of(volumes_of(log))
    if not history.days:
        raise InputError(f"{log.name}: has no calls")
    if history.days[0] >= first:
        raise InputError(
            f"{log.name}: has no calls before {first}; its days are {history.days[0]} to {history.days[-1]}, "
            f"so give a later {option('start')}"
        )
    return history.before(first)


def forecast_from(
    log: CallLog | IntervalReport,
    history: History,
    outlook: Outlook,
    context: Context,
    edit: Callable[[Prediction], Prediction] | None = None,
) -> ForecastDocument:
    """Forecast the outlook's days. `edit` may replace the figures, before closings and adjustments apply."""
    advance = context.stage("Forecasting", 2)
    prediction, basis = predict(history, outlook.days, outlook.holidays, outlook.closed, outlook.factors)
    prediction = edit(prediction) if edit else prediction
    advance(1)
    factors = np.array([(day not in outlook.closed) * outlook.factors.get(day, 1.0) for day in outlook.days])
    prediction = replace(prediction, calls=prediction.calls * factors[:, None, None])
    tested = backtest(basis, len(outlook.days), outlook.holidays, outlook.closed)
    advance(1)
    return describe_forecast(log.name, prediction, basis, outlook, tested, log.warnings)

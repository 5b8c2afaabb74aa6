"""Scores a forecast against a later log."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from skillsim._util.arrays import Floats
from skillsim._util.safe_write import ResultsFolder
from skillsim.context import Context
from skillsim.errors import InputError
from skillsim.forecasting.history import History, history_of
from skillsim.forecasting.method import Prediction
from skillsim.forecasting.scoring import Compared, errors
from skillsim.jobs.check.forecast.result import ForecastCheck, ForecastCheckDocument, ScoredType
from skillsim.jobs.check.request import CheckRequest
from skillsim.jobs.check.result import CHECK_FORMAT
from skillsim.jobs.forecast.describing import score_of, some_days
from skillsim.jobs.forecast.file import ForecastFile
from skillsim.jobs.forecast.result import FORECAST_FILE, Forecast, ForecastDocument, prediction_of
from skillsim.jobs.forecast.run import load_dated
from skillsim.jobs.sources import refuse
from skillsim.logs.call_log import CallLog, chosen_days
from skillsim.logs.interval_report import IntervalReport
from skillsim.logs.volumes import volumes_of

_CUT_SHORT = 0.1  # of a day's forecast calls come after the log's last one


def run(answer: Forecast, folder: Path | None, request: CheckRequest, context: Context) -> ForecastCheck:
    refuse(["clock_shift"] * bool(request.clock_shift), "{} is only for the check of a trial")
    prediction, notes = prediction_of(answer.document), []
    if folder and (folder / FORECAST_FILE).is_file() and not ResultsFolder(folder).unedited(FORECAST_FILE):
        prediction = ForecastFile(folder, prediction.days, prediction.days).applied_to(prediction)
        notes.append(f"{FORECAST_FILE} was edited, so the edited figures are scored")
    log = load_dated(request.log, request)
    real = real_days(log, prediction, request)
    context.stage("Scoring", 1)(1)
    document = scored(answer.document, prediction, real, log.name)
    document.warnings[:0] = [*log.warnings, *notes]
    return ForecastCheck(document)


def real_days(log: CallLog | IntervalReport, prediction: Prediction, request: CheckRequest) -> History:
    """Return the log's volumes on the forecast's days, or on those of them that the request chooses."""
    whole, first, last = history_of(volumes_of(log)), prediction.days[0], prediction.days[-1]
    real = whole.between(first, last + timedelta(1))
    if not real.days:
        raise InputError(
            f"{log.name}: has no calls from {first} to {last}, the days to check; its days are {log.days[0]} "
            f"to {log.days[-1]}"
        )
    chosen = chosen_days(log.name, list(map(str, real.days)), request.day or ())
    return real.on([day for day in real.days if str(day) in chosen])


def scored(
    forecast: ForecastDocument, prediction: Prediction, real: History, name: str
) -> ForecastCheckDocument:
    rows = [prediction.days.index(day) for day in real.days]
    expected, actual = prediction.calls[rows].sum(axis=2), real.calls.sum(axis=2)
    means = np.zeros((len(rows), prediction.calls.shape[1]))
    stored = np.array(forecast.starts) // forecast.step
    means[:, stored] = [forecast.days[str(day)].plain_mean for day in real.days]
    has_periods = expected.shape[1] == actual.shape[1] > 1
    warnings = list(_warnings(prediction, real, expected, actual))
    if not has_periods:
        expected, actual, means = (each.sum(axis=1, keepdims=True) for each in (expected, actual, means))
    low, high = (ends[rows] for ends in prediction.day_intervals())
    compared = Compared(real.days, actual, expected, means, (low <= real.totals) & (real.totals <= high))
    rescaled = expected * (real.totals / expected.sum(axis=1).clip(min=1e-9))[:, None]
    on_those_days = replace(
        prediction, calls=prediction.calls[rows], handle_times=prediction.handle_times[rows]
    )
    return ForecastCheckDocument(
        format=CHECK_FORMAT,
        checked="forecast",
        name=name,
        warnings=warnings,
        **dict(score_of(compared)),
        has_periods=has_periods,
        bias=float(expected.sum() / actual.sum() - 1),
        error_with_totals_known=errors(rescaled, actual)[0],
        types={
            each: _of_type(each, on_those_days, real)
            for each in dict.fromkeys([*prediction.types, *real.types])
        },
    )


def _of_type(name: str, prediction: Prediction, real: History) -> ScoredType:
    calls, timed, work = (
        each[..., np.equal(real.types, name)].sum() for each in (real.calls, real.timed, real.work)
    )
    expected, handle_times = (
        each[..., np.equal(prediction.types, name)] for each in (prediction.calls, prediction.handle_times)
    )
    weight, expected_work = expected[~np.isnan(handle_times)].sum(), np.nansum(expected * handle_times)
    return ScoredType(
        real=float(calls),
        forecast=round(float(expected.sum()), 1),
        real_handle=float(work / timed) if timed else None,
        forecast_handle=float(expected_work / weight) if weight else None,
    )


def _warnings(prediction: Prediction, real: History, expected: Floats, actual: Floats) -> Iterator[str]:
    is_open = prediction.calls.sum(axis=(1, 2)) > 0
    if absent := [
        day for day, opens in zip(prediction.days, is_open, strict=True) if opens and day not in real.days
    ]:
        yield f"no real calls are known for {some_days(absent)}, so only the other days are checked"
    if expected.shape[1] == actual.shape[1] > 1:
        later = expected[-1, np.flatnonzero(actual[-1])[-1] + 1 :].sum()
        if later > max(_CUT_SHORT * expected[-1].sum(), 10):
            yield (
                f"the log stops early on {real.days[-1]}, with {later:,.0f} forecast calls still to come; if "
                "that day was half exported, its figures are wrong"
            )

"""Puts a forecast's calls into the teams' scenario, and cuts days out of that."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import scipy

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.errors import InputError, suggest
from skillsim.forecasting.history import HALF_HOUR, History
from skillsim.forecasting.method import Prediction
from skillsim.logs.call_log import DAY
from skillsim.model.arrivals import Arrivals
from skillsim.model.parts import CallType
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import Factors, HeadCounts
from skillsim.model.units import in_unit
from skillsim.model.variation import Variation

PERIODS = DAY // HALF_HOUR

_OUTCOMES = 6
_NEGLIGIBLE, _TOO_MANY = 0.002, 0.02  # shares of the calls, of types that no team serves


def for_teams(prediction: Prediction, teams: Scenario) -> tuple[Prediction, list[str]]:
    """Return the prediction by half hour and by the teams' types, and a warning if that loses calls.

    What the history does not divide, by time of day or by type, is divided as the scenario's own calls are.
    """
    names, calls, handle_times = list(teams.types), prediction.calls, prediction.handle_times
    usual = _usual_day(teams)
    if len(prediction.types) == 1 and prediction.types[0] not in names:
        if prediction.step < DAY:  # a period without usual calls gets the mix of the whole day
            usual = np.where(usual.any(axis=1, keepdims=True), usual, usual.sum(axis=0))
        calls = calls * usual / usual.sum(axis=None if prediction.step == DAY else 1, keepdims=True)
        return replace(
            prediction,
            types=names,
            step=HALF_HOUR,
            calls=calls,
            handle_times=np.broadcast_to(handle_times, calls.shape),
        ), []
    by_type = dict(zip(prediction.types, calls.sum(axis=(0, 1)) / calls.sum(), strict=True))
    unserved = sorted((name for name in by_type if name not in names), key=lambda name: -by_type[name])
    share, warnings = sum(by_type[name] for name in unserved), []
    if share > _TOO_MANY:
        raise InputError(
            f'no team serves "{unserved[0]}"{suggest(unserved[0], names)}, and '
            f"{share:.0%} of the calls are of such "
            "types; give a team that skill, or leave those calls out with "
            f"{option('only', {'COLUMN': 'VALUE'})}"
        )
    if share > _NEGLIGIBLE:
        warnings.append(
            f"no team serves {', '.join(unserved)}, so that {share:.1%} of the calls is left out of the plan"
        )
    columns = [prediction.types.index(name) if name in by_type else -1 for name in names]
    calls, handle_times = (
        np.pad(values, ((0, 0), (0, 0), (0, 1)), constant_values=none)[..., columns]
        for values, none in ((calls, 0), (handle_times, np.nan))
    )
    if prediction.step == DAY:
        usual = np.where(usual.any(axis=0), usual, usual.sum(axis=1, keepdims=True))
        calls = calls * usual / usual.sum(axis=0)
    handle_times = np.broadcast_to(handle_times, calls.shape)
    return replace(prediction, types=names, step=HALF_HOUR, calls=calls, handle_times=handle_times), warnings


def mean_handle_times(history: History, types: list[str]) -> Floats:
    """Return each type's mean handle time, or that of all calls if the history has no types."""
    timed, work = (
        dict(zip(history.types, each.sum(axis=(0, 1)), strict=True)) for each in (history.timed, history.work)
    )
    keys = types if len(history.types) > 1 else history.types * len(types)
    return np.array([work[key] / timed[key] if timed.get(key) else np.nan for key in keys])


def span_scenario(teams: Scenario, prediction: Prediction, usual_handle: Floats, name: str) -> Scenario:
    """Return the scenario of all the days, from the first midnight, with a rate for every half hour.

    A type's service times are the teams' own, times its forecast handle time over `usual_handle`.
    """
    step, day = in_unit("30min", teams.time_unit), in_unit("1d", teams.time_unit)
    times = (step * (np.arange(PERIODS) + 0.5) - teams.clock_start) % day
    types = {}
    for number, (key, call_type) in enumerate(teams.types.items()):
        factors = np.nan_to_num(prediction.handle_times[..., number] / usual_handle[number], nan=1)
        factors = (factors * call_type.service_factors(times)).round(3).clip(min=1e-3)
        rates = [float(f"{rate:.5g}") for rate in prediction.calls[..., number].ravel() / step]
        types[key] = _without_returns(call_type, prediction).model_copy(
            update={
                "arrivals": Arrivals(rates=tuple(rates), every=step),
                "service_factor": Factors(factors=tuple(factors.ravel().tolist()), every=step),
            }
        )
    totals = prediction.calls.sum(axis=(1, 2))
    variation = [
        Variation(every=day, scv=round(float(np.expm1(prediction.day_error**2) @ totals / totals.sum()), 4))
    ]
    # These are independent, so that they add next to nothing to the error of the day's total.
    variation += [Variation(every=step, scv=prediction.period_scv)] * (prediction.period_scv > 0)
    pools = {
        key: pool.model_copy(update={"agents": HeadCounts(counts=(0,))}) for key, pool in teams.pools.items()
    }
    reset = {"warmup": 0, "clock_start": 0, "closes_at": None, "day_factor": None, "report_every": None}
    return teams.with_changes(
        **reset, name=name, horizon=day * len(prediction.days), variation=variation, types=types, pools=pools
    )


def rates_of(span: Scenario) -> Floats:
    """Return the arrival rates of a `span_scenario`, by day, half hour and type."""
    rates = np.transpose([call_type.arrivals.rates or () for call_type in span.types.values()])
    return rates.reshape(-1, PERIODS, len(span.types))


def days_of(span: Scenario, first: int, horizon: float, rates: Floats) -> Scenario:
    """Cut days out of a `span_scenario`, from day `first`, with these rates by day, period and type.

    Each day's total is as given: only the variation within a day stays.
    """
    step, rates = in_unit("30min", span.time_unit), rates.reshape(-1, len(span.types))
    has_calls = rates.any(axis=1)
    # A night without calls is one period, or one on each side of midnight.
    is_step = has_calls | np.roll(has_calls, 1) | (np.arange(len(rates)) % PERIODS == 0)
    at, types = tuple((step * np.flatnonzero(is_step)).tolist()), {}
    for (name, call_type), own in zip(span.types.items(), rates[is_step].T.tolist(), strict=True):
        factors = call_type.service_factors(step * (first * PERIODS + np.arange(len(rates)) + 0.5))
        types[name] = call_type.model_copy(
            update={
                "arrivals": Arrivals(rates=tuple(own), at=at),
                "service_factor": Factors(factors=tuple(factors.tolist()), every=step),
            }
        )
    return span.model_copy(update={"types": types, "horizon": horizon, "variation": span.variation[1:]})


def outcomes_of(
    span: Scenario, first: int, first_day: date, horizon: float, errors: Floats
) -> dict[str, Scenario]:
    """Return equally likely versions of some days, from quiet to busy. `errors` are by day."""
    cuts = scipy.special.ndtri(np.linspace(0, 1, _OUTCOMES + 1))
    scores = -np.diff(np.exp(-(cuts**2) / 2))  # in proportion to the mean of each slice of the normal curve
    factors = np.exp(np.outer(scores / scores.std(), errors))
    rates = rates_of(span)[first : first + len(errors)]
    return {
        f"{first_day + timedelta(first)}, outcome {number + 1}": days_of(
            span, first, horizon, rates * each[:, None, None]
        )
        for number, each in enumerate(factors / factors.mean(axis=0))
    }


def _usual_day(teams: Scenario) -> Floats:
    """Return the calls of a scenario's first day, by half hour from midnight and by type."""
    step = in_unit("30min", teams.time_unit)
    edges = (step * np.arange(2 * PERIODS + 1) - teams.clock_start).clip(
        0, min(teams.horizon, PERIODS * step)
    )
    calls = np.transpose([np.diff(call_type.expected_before(edges)) for call_type in teams.types.values()])
    calls = calls[:PERIODS] + calls[PERIODS:]
    return calls if calls.any() else np.ones_like(calls)


def _without_returns(call_type: CallType, prediction: Prediction) -> CallType:
    """Drop the calls that a type adds, where the history has counted them already."""
    counted = {None, *np.compress(prediction.calls.any(axis=(0, 1)), prediction.types).tolist()}
    changes: dict[str, Any] = {"bursts": (), "retrial": None}
    if call_type.on_failure and call_type.on_failure.to in counted:
        changes["on_failure"] = None
    if call_type.max_wait and call_type.max_wait.to in counted:
        changes["max_wait"] = call_type.max_wait.model_copy(update={"to": None})
    return call_type.model_copy(update=changes)

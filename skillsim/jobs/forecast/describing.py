"""Turns a prediction into the document of a forecast, with a note on each day and the warnings."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.forecasting.method import Basis, Prediction
from skillsim.forecasting.scoring import Compared, errors, plain_mean
from skillsim.jobs.forecast.result import (
    FORECAST_FORMAT,
    Errors,
    ForecastDay,
    ForecastDocument,
    PastDays,
    Score,
    ScoredDay,
)
from skillsim.jobs.forecast.settings import Outlook
from skillsim.metrics.intervals import Estimate, or_none

_DECIMALS = 3  # of a period's calls
_SHOWN_DAYS = 56
_STALE = 14  # days between the history and the forecast
_MOST_NAMED = 4
_WORSE = 1.25  # times the plain mean's error


def describe_forecast(
    name: str,
    prediction: Prediction,
    basis: Basis,
    outlook: Outlook,
    tested: Compared | None,
    doubts: Sequence[str],
) -> ForecastDocument:
    calls, history = prediction.calls.round(_DECIMALS), basis.history
    used = np.flatnonzero(calls.any(axis=(0, 2)))
    periods = np.arange(used[0], used[-1] + 1) if len(used) else np.arange(1)
    types = [
        each for each in np.argsort(-calls.sum(axis=(0, 1)), kind="stable") if calls[..., each].any()
    ] or [0]
    names, means = [prediction.types[each] for each in types], plain_mean(history, prediction.days)
    days = {}
    for number, (day, low, high) in enumerate(zip(prediction.days, *prediction.day_intervals(), strict=True)):
        by_type, handle = (
            each[number][np.ix_(periods, types)].T for each in (calls, prediction.handle_times)
        )
        days[str(day)] = ForecastDay(
            calls=Estimate(mean=round(float(by_type.sum()), _DECIMALS), low=float(low), high=float(high)),
            mean_handle=_mean_handle(by_type, handle),
            error=round(float(prediction.day_error[number]), 4),
            note=_note(day, bool(by_type.any()), basis, outlook),
            calls_by_type=dict(zip(names, by_type.tolist(), strict=True)),
            handle_by_type={
                name: list(map(or_none, times))
                for name, times in zip(names, handle.round(1).tolist(), strict=True)
            },
            plain_mean=means[number, periods].round(2).tolist(),
        )
    score, shown = score_of(tested) if tested else None, history.days[-1] - timedelta(_SHOWN_DAYS)
    return ForecastDocument(
        format=FORECAST_FORMAT,
        name=name,
        method="weekday means" if basis.is_fallback else "model",
        holidays=outlook.region,
        step=prediction.step,
        starts=(prediction.step * periods).tolist(),
        types=names,
        days=days,
        period_scv=round(prediction.period_scv, 4),
        history=PastDays(
            first=str(history.days[0]),
            last=str(history.days[-1]),
            days=len(history.days),
            recent={
                str(day): round(total, 1)
                for day, total in zip(history.days, history.totals.tolist(), strict=True)
                if day > shown
            },
            gaps=list(map(str, basis.calendar.gaps)),
            **{key: list(map(str, getattr(basis, key))) for key in ("filled", "left_out", "unusual")},
        ),
        backtest=score,
        warnings=[*doubts, *_warnings(prediction, basis, outlook, score)],
    )


def score_of(compared: Compared) -> Score:
    forecast, plain = (errors(each, compared.real) for each in (compared.forecast, compared.plain_mean))
    totals = (
        each.sum(axis=1).round(1).tolist() for each in (compared.real, compared.forecast, compared.plain_mean)
    )
    return Score(
        error=Errors(by_period=forecast[0], by_day=forecast[1]),
        plain_mean=Errors(by_period=plain[0], by_day=plain[1]),
        days={
            str(day): ScoredDay(real=real, forecast=expected, plain_mean=mean, is_inside=bool(is_inside))
            for day, real, expected, mean, is_inside in zip(
                compared.days, *totals, compared.is_inside, strict=True
            )
        },
    )


def some_days(days: Sequence[date] | Sequence[str]) -> str:
    """List dates, or the last few of many."""
    earlier = f" and {len(days) - _MOST_NAMED} earlier days" if len(days) > _MOST_NAMED + 1 else ""
    return ", ".join(map(str, days[-_MOST_NAMED:] if earlier else days)) + earlier


def _mean_handle(calls: Floats, handle_times: Floats) -> float | None:
    weights = calls * ~np.isnan(handle_times)
    return round(float(np.nansum(weights * handle_times) / weights.sum()), 1) if weights.any() else None


def _note(day: date, has_calls: bool, basis: Basis, outlook: Outlook) -> str:
    notes = [outlook.holidays.get(day, ""), "" if has_calls else "closed"]
    if has_calls and basis.calendar.follows_a_day_off(day):
        notes.append("after a day off")
    if has_calls and basis.calendar.is_bridge(day):
        notes.append("bridge day")
    if has_calls and day in outlook.factors:
        notes.append(f"adjusted by {outlook.factors[day] - 1:+.0%}")
    return ", ".join(filter(None, notes))


def _warnings(prediction: Prediction, basis: Basis, outlook: Outlook, score: Score | None) -> Iterator[str]:
    history, calendar, first = basis.history, basis.calendar, prediction.days[0]
    has_calls = dict(zip(prediction.days, prediction.calls.sum(axis=(1, 2)) > 0, strict=True))
    if basis.is_fallback:
        yield (
            f"the history has under two weeks ({history.days[0]} to {history.days[-1]}), so each day is "
            "simply the mean of its weekday, and the intervals are assumed, not measured"
            + "; a weekday that it lacks gets the median day"
            * (history.span < 7)
        )
    if (age := (first - history.days[-1]).days) > _STALE:
        yield f"the history ends {age} days before {first}, so the forecast knows of no change since then"
    for day in filter(calendar.is_guess, prediction.days):
        what = f"{day} is {outlook.holidays[day]}, which the history lacks, so it is taken to be"
        yield (
            f"{what} open; if it is not, give {option('closed', str(day))}"
            if basis.calendar.is_open(day)
            else f"{what} closed, like earlier holidays; if it is open, give {option('adjust', f'{day}=+0%')}"
        )
    if idle := [day for day in outlook.factors if outlook.factors[day] and not has_calls[day]]:
        yield f"the center is closed on {some_days(sorted(idle))}, so {option('adjust')} does nothing then"
    if not any(has_calls.values()):
        yield "the center is closed on all these days"
    if score and score.error.by_day > _WORSE * score.plain_mean.by_day and len(score.days) >= 10:
        yield (
            f"on the history's last weeks the forecast was off by {score.error.by_day:.1%} a day, and the "
            f"mean of the last four such weekdays by only {score.plain_mean.by_day:.1%}; compare the two"
        )

"""The plots of a forecast."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from skillsim._util.names import day_name
from skillsim.forecasting.method import count_interval
from skillsim.jobs.forecast.result import ForecastDocument, Score, prediction_of
from skillsim.logs.call_log import DAY
from skillsim.report.plots.axes import clock_axis, finish, new_axes
from skillsim.report.plots.styles import COLOURS

PLOT_NAMES = ("calls-by-day", "calls-by-half-hour")

_DRAWN_DAYS = 7
_EPOCH, _A_MONDAY = date(1970, 1, 1), 4  # matplotlib counts days from the first


def plots_of(forecast: ForecastDocument) -> Iterator[tuple[str, Axes]]:
    yield PLOT_NAMES[0], _by_day(forecast)
    if forecast.step < DAY and any(day.calls.mean for day in forecast.days.values()):
        yield PLOT_NAMES[1], _by_period(forecast)


def scored_days(score: Score) -> Axes:
    """Draw each day's real calls beside the forecast and the plain mean."""
    ax, days = new_axes(4), _dates(score.days)
    real, forecast, mean = np.transpose(
        [(day.real, day.forecast, day.plain_mean) for day in score.days.values()]
    )
    keys: dict[str, Artist] = {
        "real calls": ax.bar(days, real, color="0.75")[0],
        "forecast": ax.plot(days, forecast, "o", color=COLOURS[0])[0],
        "mean of the last four": ax.plot(days, mean, "x", color="black")[0],
    }
    return finish(date_axis(ax), "The forecast beside the real calls", "calls", keys)


def date_axis(ax: Axes) -> Axes:
    days = np.ptp(ax.get_xlim())
    ax.xaxis.set_major_locator(MultipleLocator(1 if days < 8 else 7 * np.ceil(days / 56), offset=_A_MONDAY))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda day, _: day_name(_EPOCH + timedelta(round(day)))))
    ax.set_ylim(bottom=0)
    return ax


def _dates(days: Iterable[str]) -> np.ndarray:
    return np.array(list(days), dtype="datetime64[D]")


def _by_day(forecast: ForecastDocument) -> Axes:
    ax, recent, days = new_axes(4), forecast.history.recent, _dates(forecast.days)
    mean, low, high = np.array([list(dict(day.calls).values()) for day in forecast.days.values()], float).T
    keys: dict[str, Artist] = {
        "real calls": ax.bar(_dates(recent), list(recent.values()), color="0.75")[0],
        "forecast": ax.bar(days, mean, color=COLOURS[0])[0],
        "95% interval": ax.vlines(days, low, high, color="black", linewidth=1),
    }
    if score := forecast.backtest:
        tested = [day.forecast for day in score.days.values()]
        keys["forecast in the test"] = ax.plot(_dates(score.days), tested, ".", color=COLOURS[0])[0]
    return finish(date_axis(ax), "Calls by day", "calls", keys)


def _by_period(forecast: ForecastDocument) -> Axes:
    """Draw the first open days, with the interval of the busiest of them."""
    ax, prediction = new_axes(4), prediction_of(forecast)
    edges, shown = (
        np.append(forecast.starts, forecast.starts[-1] + forecast.step) / 3600,
        np.array(forecast.starts),
    )
    calls = prediction.calls.sum(axis=2)[:, shown // forecast.step]
    drawn = np.flatnonzero(calls.any(axis=1))[:_DRAWN_DAYS]
    keys: dict[str, Artist] = {
        day_name(prediction.days[day]): ax.stairs(
            calls[day], edges, baseline=None, color=colour, linewidth=1.6
        )
        for day, colour in zip(drawn, COLOURS, strict=False)
    }
    busiest = drawn[calls[drawn].sum(axis=1).argmax()]
    low, high = count_interval(calls[busiest], prediction.period_variance()[busiest])
    keys[f"95% interval of {day_name(prediction.days[busiest])}"] = ax.stairs(
        high, edges, baseline=low, fill=True, color="0.5", alpha=0.15, linewidth=0
    )
    ax.set_ylim(bottom=0)
    clock_axis(ax, edges[0], edges[-1])
    return finish(ax, "Calls by half hour", "calls", keys)

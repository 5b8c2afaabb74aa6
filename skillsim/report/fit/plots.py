"""The plots of a fit: what the log shows, and what the scenario makes of it."""

import calendar
from collections.abc import Iterator
from datetime import date

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skillsim._util.arrays import Floats
from skillsim.jobs.fit.curves import Curves, ServiceCurves
from skillsim.jobs.fit.result import FitCheck, Fitted
from skillsim.report.display import shortened
from skillsim.report.plots.axes import clock_axis, finish, new_axes

PLOT_NAMES = (
    "model-wait",
    "model-service-level",
    "calls-by-time",
    "agents-by-time",
    "by-weekday",
    "service-times",
    "patience",
)

_MODEL, _OTHER = "#0072B2", "#D55E00"
_WEEKDAYS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#999933", "#D55E00")
_NEARLY_EMPTY = 0.05  # of the calls of a mean period
_HOUR = 3600


def plots_of(fitted: Fitted) -> Iterator[tuple[str, Axes]]:
    """Draw each plot that the log has enough calls for, and yield it with its name."""
    if check := fitted.document.check:
        yield "model-wait", _by_hour(check, "mean_wait", 1, "Mean wait of served calls (s)")
        level = f"Answered in {check.answer_within:g} s (% of calls)"
        yield "model-service-level", _by_hour(check, "service_level", 100, level)
    if not (curves := fitted._curves):
        return
    weekday = np.array([date.fromisoformat(each).weekday() for each in curves.days])
    calls, agents, hours = np.array(curves.calls), np.array(curves.agents), curves.edges[1] / _HOUR
    if scenario := fitted.scenario:
        rates = 60 * np.sum([each.arrivals.rates or () for each in scenario.types.values()], axis=0)[:-1]
        counts = np.sum([pool.agents.counts for pool in scenario.pools.values()], axis=0)
        yield "calls-by-time", _by_time(curves, weekday, calls / hours, rates, "Calls an hour")
        yield "agents-by-time", _by_time(curves, weekday, agents, counts, "Agents on duty")
    yield "by-weekday", _by_weekday(weekday, calls.sum(axis=1), agents.sum(axis=1) * hours)
    if curves.service:
        yield "service-times", _service_times(curves.service)
    if curves.patience:
        yield "patience", _patience(curves)


def _by_hour(check: FitCheck, measure: str, factor: float, quantity: str) -> Axes:
    least_calls = _NEARLY_EMPTY * np.mean([hour.calls for hour in check.hours.values()])
    hours = {int(start) / _HOUR: hour for start, hour in check.hours.items() if hour.calls >= least_calls}
    log, model = (
        factor * np.array([getattr(getattr(hour, side), measure) for hour in hours.values()], dtype=float)
        for side in ("log", "model")
    )
    ax, middles = new_axes(4), np.array([*hours]) + 0.5
    keys = {
        "the scenario": ax.plot(middles, model, "o-", color=_MODEL, markersize=4.5)[0],
        "the log": ax.plot(middles, log, ".--", color="black")[0],
    }
    clock_axis(ax, min(hours), max(hours) + 1)
    ax.set_ylim(0, 100 if factor == 100 else 1.05 * ax.get_ylim()[1])
    return finish(ax, "The fitted scenario beside the log, by hour of arrival", quantity, keys)


def _by_time(curves: Curves, weekday: Floats, values: Floats, fitted: Floats, quantity: str) -> Axes:
    """Plot `values`, by day and step, as a mean for each weekday, and the scenario's over them."""
    ax, edges = new_axes(4), np.array(curves.edges) / _HOUR
    keys: dict[str, Artist] = {}
    for number in np.unique(weekday).astype(int):
        mean = values[weekday == number].mean(axis=0)
        curve = ax.plot((edges[:-1] + edges[1:]) / 2, mean, color=_WEEKDAYS[number], linewidth=1.2)
        keys[calendar.day_name[number]] = curve[0]
    keys["the scenario"] = ax.stairs(fitted, edges[: len(fitted) + 1], color="black", linewidth=1.8, zorder=3)
    calls = np.sum(curves.calls, axis=0)
    is_open = np.flatnonzero(calls >= _NEARLY_EMPTY * calls.mean())
    clock_axis(ax, edges[is_open[0]], edges[is_open[-1] + 1])
    ax.set_ylim(bottom=0)
    return finish(ax, f"{quantity}, by time of day and weekday", quantity, keys)


def _by_weekday(weekday: Floats, calls: Floats, hours: Floats) -> Axes:
    """Plot each weekday's mean as a bar and each day as a dot, for calls and for agents' hours."""
    panels, numbers = (
        Figure(figsize=(9, 3.4), layout="constrained").subplots(1, 2),
        np.unique(weekday).astype(int),
    )
    for ax, values, title in zip(panels, (calls, hours), ("Calls a day", "Hours on duty a day"), strict=True):
        means = [values[weekday == number].mean() for number in numbers]
        ax.bar(numbers, means, color=[_WEEKDAYS[number] for number in numbers], alpha=0.7)
        ax.plot(weekday, values, ".", color="black")
        ax.set_xticks(numbers, [calendar.day_abbr[number] for number in numbers])
        finish(ax, f"{title}; a dot is one day", "", {})
    return panels[0]


def _service_times(types: dict[str, ServiceCurves]) -> Axes:
    """Plot each type's histogram on a logarithmic axis, on which a lognormal density is a bell."""
    rows, columns = (len(types) + 1) // 2, min(len(types), 2)
    figure = Figure(figsize=(9, 0.4 + 2.8 * rows), layout="constrained")
    for number, (name, times) in enumerate(types.items()):
        ax = figure.add_subplot(rows, columns, number + 1)
        keys = {
            "the log": ax.stairs(times.log, times.edges, fill=True, color="0.8"),
            "lognormal": ax.plot(times.grid, times.lognormal, color=_MODEL)[0],
            "Coxian": ax.plot(times.grid, times.coxian, "--", color=_OTHER)[0],
        }
        ax.set(xscale="log", xlabel="Service time (s, logarithmic scale)")
        ax.xaxis.set_major_formatter("{x:,.0f}")
        title = f"{shortened(name, 24)}: mean {times.mean:,.0f} s"
        finish(ax, title, "Density of the logarithm", keys if number == columns - 1 else {})
    return ax


def _patience(curves: Curves) -> Axes:
    """Plot the Kaplan–Meier curves of the largest types, and the distributions fitted to them."""
    ax, keys = new_axes(4), dict[str, Artist]()
    for (name, patience), colour in zip(curves.patience.items(), _WEEKDAYS, strict=False):
        (keys[name],) = ax.plot(curves.waits, patience.log, color=colour, drawstyle="steps-post")
        ax.plot(curves.waits, patience.model, "--", color=colour, linewidth=1)
    ax.set(xlim=(0, curves.waits[-1]), ylim=(0, 100), xlabel="Wait (s)")
    title = "Patience: the log's Kaplan–Meier estimate (solid) and the scenario (dashed)"
    return finish(ax, title, "Callers who would still wait (%)", keys)

"""The plots of a fit: what the log shows, and what the scenario makes of it."""

import calendar
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.linalg import expm

from skillsim._util.arrays import Floats
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.estimation.times.patience import kaplan_meier
from skillsim.jobs.fit.document import FitCheck
from skillsim.jobs.fit.run import Fitted, parts_of
from skillsim.model.distributions import Coxian, Distribution
from skillsim.model.streams import RandomDraws, Streams
from skillsim.report.display import shortened
from skillsim.report.plots.axes import clock_axis, finish, new_axes
from skillsim.theory.fitting import fit_samples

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
_MOST_TYPES = 4
_ENOUGH_CALLS = 20
_HOUR = 3600


def plots_of(fitted: Fitted) -> Iterator[tuple[str, Axes]]:
    """Draw each plot that the log has enough calls for, and yield it with its name."""
    document, day = parts_of(fitted)
    if check := document.check:
        yield "model-wait", _by_hour(check, "mean_wait", 1, "Mean wait of served calls (s)")
        level = f"Answered in {check.answer_within:g} s (% of calls)"
        yield "model-service-level", _by_hour(check, "service_level", 100, level)
    every_day = UsualDay(day.estimates, day.log, day.log.days)
    weekday = np.array([date.fromisoformat(each).weekday() for each in every_day.days])
    calls, agents = every_day.arrived * _HOUR / day.step, every_day.on_duty.sum(axis=2)
    rates = 60 * np.sum([each.arrivals.rates or () for each in fitted.scenario.types.values()], axis=0)[:-1]
    counts = np.sum([pool.agents.counts for pool in fitted.scenario.pools.values()], axis=0)
    yield "calls-by-time", _by_time(every_day, weekday, calls, rates, "Calls an hour")
    yield "agents-by-time", _by_time(every_day, weekday, agents, counts, "Agents on duty")
    yield (
        "by-weekday",
        _by_weekday(weekday, every_day.arrived.sum(axis=1), agents.sum(axis=1) * day.step / _HOUR),
    )
    served = day.workforce.served
    varied = [
        name for name in day.log.types if served["service"][served["type"] == name].nunique() >= _ENOUGH_CALLS
    ]
    if varied:
        yield "service-times", _service_times(served, varied[:_MOST_TYPES])
    if (~day.log.calls["served"]).sum() >= _ENOUGH_CALLS:
        yield "patience", _patience(day)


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


def _by_time(days: UsualDay, weekday: Floats, values: Floats, fitted: Floats, quantity: str) -> Axes:
    """Plot `values`, by day and step, as a mean for each weekday, and the scenario's over them."""
    ax, edges = new_axes(4), days.edges / _HOUR
    keys: dict[str, Artist] = {}
    for number in np.unique(weekday).astype(int):
        mean = values[weekday == number].mean(axis=0)
        curve = ax.plot((edges[:-1] + edges[1:]) / 2, mean, color=_WEEKDAYS[number], linewidth=1.2)
        keys[calendar.day_name[number]] = curve[0]
    keys["the scenario"] = ax.stairs(fitted, edges[: len(fitted) + 1], color="black", linewidth=1.8, zorder=3)
    calls = days.arrived.sum(axis=0)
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


def _service_times(served: pd.DataFrame, types: list[str]) -> Axes:
    """Plot each type's histogram on a logarithmic axis, on which a lognormal density is a bell."""
    rows, columns = (len(types) + 1) // 2, min(len(types), 2)
    figure = Figure(figsize=(9, 0.4 + 2.8 * rows), layout="constrained")
    for number, name in enumerate(types):
        ax, times = (
            figure.add_subplot(rows, columns, number + 1),
            served["service"][served["type"] == name].to_numpy(),
        )
        grid = np.geomspace(max(np.quantile(times, 0.002), 1), np.quantile(times, 0.999) + 2, 160)
        edges = (
            np.unique(grid[::5].round()) + 0.5
        )  # between whole seconds, or bins would hold unequal numbers of them
        density = np.histogram(times, edges)[0] / len(times) / np.diff(np.log(edges))
        keys = {
            "the log": ax.stairs(density, edges, fill=True, color="0.8"),
            "lognormal": ax.plot(grid, _lognormal_density(times, grid), color=_MODEL)[0],
            "Coxian": ax.plot(grid, grid * _coxian_density(fit_samples(times, 3), grid), "--", color=_OTHER)[
                0
            ],
        }
        ax.set(xscale="log", xlabel="Service time (s, logarithmic scale)")
        ax.xaxis.set_major_formatter("{x:,.0f}")
        title = f"{shortened(name, 24)}: mean {times.mean():,.0f} s"
        finish(ax, title, "Density of the logarithm", keys if number == columns - 1 else {})
    return ax


def _lognormal_density(times: Floats, grid: Floats) -> Floats:
    """Return the density of the logarithm, for the lognormal with the mean and variance of `times`."""
    variance = np.log1p(times.var() / times.mean() ** 2)
    distance = np.log(grid / times.mean()) + variance / 2
    return np.exp(-(distance**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def _coxian_density(coxian: Coxian, grid: Floats) -> Floats:
    rates = np.array(coxian.rates)
    generator = np.diag(-rates) + np.diag(rates[:-1] * coxian.go_on, 1)
    return expm(grid[:, None, None] * generator)[:, 0] @ -generator.sum(axis=1)


def _patience(day: UsualDay) -> Axes:
    """Plot the Kaplan–Meier curves of the largest types, and the distributions fitted to them."""
    ax, calls, fitted = new_axes(4), day.log.calls, day.estimates.patience
    grid = np.linspace(0, max(float(calls["wait"].quantile(0.99)), 10.0), 200)
    parts = {name: calls[calls["type"] == name] for name in day.log.types if name in fitted.by_type}
    keys: dict[str, Artist] = {}
    for (name, own), colour in zip(
        list((parts or {"all types": calls}).items())[:_MOST_TYPES], _WEEKDAYS, strict=False
    ):
        (keys[name],) = ax.plot(
            grid, _survival(kaplan_meier(own), grid), color=colour, drawstyle="steps-post"
        )
        ax.plot(grid, _survival(fitted.of(name), grid), "--", color=colour, linewidth=1)
    ax.set(xlim=(0, grid[-1]), ylim=(0, 100), xlabel="Wait (s)")
    title = "Patience: the log's Kaplan–Meier estimate (solid) and the scenario (dashed)"
    return finish(ax, title, "Callers who would still wait (%)", keys)


def _survival(patience: Distribution | None, grid: Floats) -> Floats:
    """Return the percentage of callers whose patience is above each time, from a large sample."""
    if patience is None:
        return np.full(len(grid), 100.0)
    values = np.sort(patience.sample(RandomDraws(50_000, Streams(1, 0), "patience")))
    return 100 * (1 - values.searchsorted(grid, side="right") / len(values))

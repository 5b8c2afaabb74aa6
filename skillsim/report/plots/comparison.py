"""The plots. Each takes results and optional axes, and returns the axes."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, MultipleLocator, NullFormatter
from numpy.typing import ArrayLike

from skillsim.errors import InputError
from skillsim.policies.sweeps import swept
from skillsim.report.display import line_name, readable_unit, shortened, shown_name, wait_unit
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.styles import PlotStyle, styles_of
from skillsim.results.document import RECORDED
from skillsim.results.results import Results

_MOST_LINES_SHOWN = 80
_MOST_NAMES_ON_AN_AXIS = 14
_NEARLY_EMPTY = 0.05  # of the calls of a mean period
_PLAIN_NUMBERS = "{x:,.10g}"


def wait_over_time(results: Results, ax: Axes | None = None) -> Axes:
    """The mean wait by time of arrival, with 95% bands. Nearly empty periods are left blank."""
    ax = ax or new_axes()
    unit, factor = wait_unit(results)
    edges = _time_axis(ax, results)
    middles = (edges[:-1] + edges[1:]) / 2
    waits = _with_interval(results, "periods", "mean_wait") * factor
    # A mean over a stray call at night would set the scale for the whole day.
    arrived = results.periods["arrived"]
    waits[arrived < _NEARLY_EMPTY * arrived.groupby("policy").transform("mean")] = np.nan
    for label, look in _policies(results):
        own = waits.loc[label]
        ax.fill_between(middles, own["low"], own["high"], color=look.colour, alpha=0.2, linewidth=0)
        _curve(ax, middles, own["mean"], look)
    ax.set_ylim(bottom=0)
    return _finish(
        ax, results, "Mean wait by time of arrival, with 95% bands", f"Mean wait of served calls ({unit})"
    )


def wait_distribution(results: Results, ax: Axes | None = None) -> Axes:
    """The share of served calls that waited longer than each time."""
    ax = ax or new_axes()
    unit, factor = wait_unit(results)
    grid = np.array(results["wait_grid"]) * factor
    tails = {
        label: 100 * np.array(entry["wait_tail"] or [np.nan] * len(grid))
        for label, entry in results["policies"].items()
    }
    for label, look in _policies(results):
        _curve(ax, grid[1:], tails[label][1:], look, every=10)
    # Show the waits between which the curves fall: from the first 3% of those who wait to the last 0.2%.
    waiting = [tail for tail in tails.values() if tail[0] > 0]
    right = max((grid[tail > 0.002 * tail[0]].max() for tail in waiting), default=0) * 1.3 or 100
    left = min((grid[tail >= 0.97 * tail[0]].max() for tail in waiting), default=0)
    _logarithmic(ax)
    ax.set_xlim(np.clip(left, right / 1e4, right / 100), right)
    ax.set_xlabel(f"Wait ({unit}, logarithmic scale)")
    ax.set_ylim(bottom=0)
    return _finish(ax, results, "Distribution of waits", "Served calls that waited longer (%)")


def cumulative_payoff(results: Results, ax: Axes | None = None, *, relative: bool = False) -> Axes:
    """The payoff of the calls that have arrived so far; with `relative`, less the reference policy's."""
    ax = ax or new_axes()
    edges = _time_axis(ax, results)
    days = len(results["days"]) if "days" in results else 1
    payoff = results.periods["payoff"].groupby("policy").cumsum() / days
    for label, look in _policies(results):
        own = payoff.loc[label] - (payoff.loc[results["reference"]] if relative else 0)
        _curve(ax, edges, [0, *own], look)
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = f"Cumulative payoff minus that of {results['reference']}" if relative else "Cumulative payoff"
    return _finish(
        ax, results, title, f"Payoff (successful calls{' in a mean day' if 'days' in results else ''})"
    )


def relative_payoff(results: Results, ax: Axes | None = None) -> Axes:
    """Each policy's payoff as a share of the oracle's, or else the first policy's; for a log, day by day."""
    ax = ax or new_axes()
    by_day = "days" in results and len(results["days"]) > 1
    shares = 100 * _with_interval(results, "days" if by_day else "overall", "relative_payoff")
    for place, (label, look) in enumerate(_policies(results)):
        own = shares.loc[label] if by_day else shares.loc[[label]]
        places = np.arange(len(own)) if by_day else [place]
        margins = (own["mean"] - own["low"], own["high"] - own["mean"])
        # The caps reach past the marker, which would hide a narrow interval.
        caps = 0 if by_day else 10
        ax.errorbar(places, own["mean"], margins, fmt="none", color=look.colour, linewidth=1.2, capsize=caps)
        _curve(ax, places, own["mean"], look, size=4.5 if by_day else 8)
    if by_day:
        _day_axis(ax, list(results["days"]))
    elif len(shares) > _MOST_NAMES_ON_AN_AXIS:
        ax.set(xticks=[], xlabel="Policies, in the legend's order")
    else:
        names = (shortened(shown_name(label), 36) for label in results["policies"])
        ax.set_xticks(range(len(shares)), list(names), parse_math=False, rotation=20, ha="right")
        ax.set_xlim(-0.5, len(shares) - 0.5)
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = f"Payoff relative to {results['reference']}{' by day' if by_day else ''}, with 95% intervals"
    return _finish(ax, results, title, f"Payoff (% of {results['reference']})")


def payoff_against_wait(results: Results, ax: Axes | None = None) -> Axes:
    """A point for each policy, with 95% intervals, and a curve along each parameter that was swept."""
    ax = ax or new_axes()
    unit, factor = wait_unit(results)
    waits = factor * _with_interval(results, "overall", "mean_wait")
    payoffs = 100 * _with_interval(results, "overall", "relative_payoff")
    looks = styles_of(results["policies"])
    for label, look in looks.items():
        x, y = waits.loc[label], payoffs.loc[label]
        x_margins, y_margins = ([[of["mean"] - of["low"]], [of["high"] - of["mean"]]] for of in (x, y))
        ax.errorbar(x["mean"], y["mean"], y_margins, x_margins, fmt="none", color=look.colour, linewidth=1)
        _curve(ax, [x["mean"]], [y["mean"]], look, size=8)
    for labels in swept(looks):
        colour = looks[labels[len(labels) // 2]].colour
        ax.plot(waits["mean"][labels], payoffs["mean"][labels], color=colour, linewidth=1.4, zorder=1)
    if 0 < 10 * waits["mean"].min() < waits["mean"].max():
        _logarithmic(ax)
        unit += ", logarithmic scale"
    ax.set_xlabel(f"Mean wait of served calls ({unit})")
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = "Payoff against waiting time: up and to the left is better"
    return _finish(ax, results, title, f"Payoff (% of {results['reference']})")


def model_against_log(results: Results, ax: Axes | None = None, *, by_day: bool = False) -> Axes:
    """For a log: the mean wait of its replay under FCFS–ALIS and the real one, by hour or by day."""
    if "check" not in results:
        raise InputError("only the results of a log have a model to set against it")
    ax, check = ax or new_axes(), results["check"]
    pairs = check["days" if by_day else "periods"]
    if by_day:
        places = _day_axis(ax, list(pairs))
    else:
        _time_axis(ax, results)
        usual = np.mean([pair["calls"] for pair in pairs.values()])
        pairs = {start: pair for start, pair in pairs.items() if pair["calls"] >= _NEARLY_EMPTY * usual}
        places = np.array([(float(start) + results["period"] / 2) / 3600 for start in pairs])
        ax.set_xlim(left=places.min() - results["period"] / 7200)
    keys = {}
    for side, (label, look) in zip(
        ("model", "log"), styles_of([check["policy"], RECORDED]).items(), strict=True
    ):
        _curve(ax, places, np.array([pair[side]["mean_wait"] for pair in pairs.values()], dtype=float), look)
        keys[f"model ({label})" if side == "model" else shown_name(label)] = ax.lines[-1]
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    title = f"The model against the log, by {'day' if by_day else 'hour'}\n{results['name']}"
    return finish(ax, title, "Mean wait of served calls (s)", keys)


def calls_on_lines(results: Results, ax: Axes | None = None) -> Axes:
    """The calls that each policy sends down each line."""
    served = results.lines["served"].unstack("policy", sort=False).fillna(0)
    busiest = served.max(axis=1).nlargest(_MOST_LINES_SHOWN).index
    shown = served[served.index.isin(busiest)]
    ax = ax or new_axes(height=max(4.0, 1.6 + 0.22 * len(shown)))
    rows = np.arange(len(shown))
    for place, (label, look) in enumerate(_policies(results)):
        nudge = 0.6 * (
            (place + 0.5) / len(shown.columns) - 0.5
        )  # so that equal counts do not hide each other
        ax.plot(shown[label], rows + nudge, look.marker, color=look.colour, markersize=5, clip_on=False)
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    ax.set_yticks(rows, [line_name(*line) for line in shown.index], parse_math=False, fontsize=8)
    ax.set_ylim(len(shown) - 0.5, -0.5)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    ax.set_xlabel("Served in a replication (calls)")
    which = "each line" if len(shown) == len(served) else f"the {len(shown)} busiest of {len(served)} lines"
    _finish(ax, results, f"Calls on {which}", "Line (type → pool)")
    ax.grid(False, axis="y")
    return ax


def _logarithmic(ax: Axes) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    ax.xaxis.set_minor_formatter(NullFormatter())


def _policies(results: Results) -> Iterator[tuple[str, PlotStyle]]:
    yield from styles_of(results["policies"]).items()


def _with_interval(results: Results, by: str, measure: str) -> pd.DataFrame:
    return pd.DataFrame({value: results.table(by, value)[measure] for value in ("mean", "low", "high")})


def _curve(ax: Axes, x: ArrayLike, y: ArrayLike, look: PlotStyle, every: int = 1, size: float = 4.5) -> None:
    ax.plot(
        x,
        y,
        color=look.colour,
        linestyle=look.line,
        linewidth=1.4,
        marker=look.marker,
        markersize=size,
        markevery=every,
    )


def _day_axis(ax: Axes, days: list[str]) -> np.ndarray:
    ticks = range(0, len(days), -(-len(days) // 10))
    ax.set_xticks(ticks, [date.fromisoformat(days[tick]).strftime("%a\n%d %b") for tick in ticks])
    ax.set_xlabel("Day")
    return np.arange(len(days))


def _time_axis(ax: Axes, results: Results) -> np.ndarray:
    """Label the horizontal axis, and return the periods' edges on it."""
    unit, factor = readable_unit(results["horizon"], results["time_unit"], up_to=180)
    if "days" in results:
        factor = 1 / 3600
        ax.xaxis.set_major_locator(MultipleLocator(3))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: f"{hour:02.0f}:00"))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 3, 6, 10]))
    ax.set_xlabel("Time of day (h)" if "days" in results else f"Time from the start ({unit})")
    ax.set_xlim(0, results["horizon"] * factor)
    starts = results.periods.loc[results["reference"]].index
    return np.append(starts, results["horizon"]) * factor


def _finish(ax: Axes, results: Results, title: str, quantity: str) -> Axes:
    keys = {
        shown_name(label): Line2D([], [], color=look.colour, linestyle=look.line, marker=look.marker)
        for label, look in _policies(results)
    }
    return finish(ax, f"{title}\n{results['name']}", quantity, keys)

"""The plots that compare the policies of a study."""

import math
from datetime import date

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from skillsim.errors import InputError
from skillsim.policies.sweeps import swept
from skillsim.report.display import line_name, pool_label, readable_unit, shortened, shown_name, wait_unit
from skillsim.report.findings import payoff_base
from skillsim.report.plots.axes import clock_axis, finish, new_axes
from skillsim.report.plots.styles import PlotStyle, styles_of
from skillsim.results.document import RECORDED, ResultsDocument
from skillsim.results.results import Results

_MOST_LINES_SHOWN = 80
_MOST_NAMES_ON_AN_AXIS = 14
_NEARLY_EMPTY = 0.05  # of the calls of a mean period
_PLAIN_NUMBERS = "{x:,.10g}"


def wait_over_time(results: Results, ax: Axes | None = None) -> Axes:
    """Plot each policy's mean wait by time of arrival, with 95% confidence bands.

    Waits are those of served calls. A period with under 5% of the mean period's arrivals is left blank. For a
    log, the horizontal axis is the time of day, and the days are taken together.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    unit, factor = wait_unit(results.document)
    ax = _over_time(results, ax, "mean_wait", factor, "Mean wait", f"Mean wait of served calls ({unit})")
    ax.set_ylim(bottom=0)
    return ax


def service_level_over_time(results: Results, ax: Axes | None = None) -> Axes:
    """Plot each policy's service level by time of arrival, with 95% confidence bands.

    The periods and the horizontal axis are those of `wait_over_time`.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    return _over_time(results, ax, "service_level", 100, "Service level", "Calls answered in time (%)")


def wait_distribution(results: Results, ax: Axes | None = None) -> Axes:
    """Plot, for each policy, the percentage of served calls that waited longer than each time.

    The time axis is logarithmic, and covers the waits over which the curves fall.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(), results.document
    unit, factor = wait_unit(document)
    grid = np.array(document.wait_grid) * factor
    tails = {
        label: 100 * np.array(policy.wait_tail or [np.nan] * len(grid))
        for label, policy in document.policies.items()
    }
    for label, style in styles_of(document.policies).items():
        _curve(ax, grid[1:], tails[label][1:], style, every=10)
    # Show the waits between which the curves fall: from the first 3% of those who wait to the last 0.2%.
    waiting = [tail for tail in tails.values() if tail[0] > 0]
    right = max((grid[tail > 0.002 * tail[0]].max() for tail in waiting), default=0) * 1.3 or 100
    left = min((grid[tail >= 0.97 * tail[0]].max() for tail in waiting), default=0)
    _use_log_scale(ax)
    ax.set_xlim(np.clip(left, right / 1e4, right / 100), right)
    ax.set_xlabel(f"Wait ({unit}, logarithmic scale)")
    ax.set_ylim(bottom=0)
    return _finish(ax, document, "Distribution of waits", "Served calls that waited longer (%)")


def cumulative_payoff(results: Results, ax: Axes | None = None, *, relative: bool = False) -> Axes:
    """Plot each policy's total payoff from the calls that have arrived so far, against time.

    For a log, the curves are those of the mean day.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    relative
        Whether to subtract the payoff of the reference policy, which shows small differences better. The
        reference is that of `relative_payoff`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(), results.document
    edges = _time_axis(ax, results)
    days, (_, base) = len(document.days) or 1, payoff_base(document)
    payoff = results.periods["payoff"].groupby("policy").cumsum() / days
    for label, style in styles_of(document.policies).items():
        policy_payoff = payoff.loc[label] - (payoff.loc[base] if relative else 0)
        _curve(ax, edges, [0, *policy_payoff], style)
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = f"Cumulative payoff minus that of {base}" if relative else "Cumulative payoff"
    unit = "successful calls in a mean day" if document.days else "successful calls"
    return _finish(ax, document, title, f"Payoff ({unit})")


def relative_payoff(results: Results, ax: Axes | None = None) -> Axes:
    """Plot each policy's payoff as a percentage of the reference policy's, with 95% confidence intervals.

    The reference is the oracle if it ran and nobody abandons, and otherwise the first policy that is not the
    oracle. For several days of a log, each policy has a point for each day.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(), results.document
    by_day, (measure, base) = len(document.days) > 1, payoff_base(document)
    shares = 100 * _with_interval(results, "days" if by_day else "overall", measure)
    for place, (label, style) in enumerate(styles_of(document.policies).items()):
        share = shares.loc[label] if by_day else shares.loc[[label]]
        places = np.arange(len(share)) if by_day else [place]
        margins = (share["mean"] - share["low"], share["high"] - share["mean"])
        # The caps reach past the marker, which would hide a narrow interval.
        caps = 0 if by_day else 10
        ax.errorbar(
            places, share["mean"], margins, fmt="none", color=style.colour, linewidth=1.2, capsize=caps
        )
        _curve(ax, places, share["mean"], style, size=4.5 if by_day else 8)
    if by_day:
        _day_axis(ax, list(document.days))
    elif len(shares) > _MOST_NAMES_ON_AN_AXIS:
        ax.set(xticks=[], xlabel="Policies, in the legend's order")
    else:
        names = (shortened(shown_name(label), 36) for label in document.policies)
        ax.set_xticks(range(len(shares)), list(names), parse_math=False, rotation=20, ha="right")
        ax.set_xlim(-0.5, len(shares) - 0.5)
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = f"Payoff relative to {base}{' by day' if by_day else ''}, with 95% intervals"
    return _finish(ax, document, title, f"Payoff (% of {base})")


def payoff_against_wait(results: Results, ax: Axes | None = None) -> Axes:
    """Plot each policy's payoff against its mean wait, with 95% confidence intervals for both.

    Payoff is a percentage of the reference policy's, as in `relative_payoff`. A curve joins the policies that
    differ only in the value of one parameter, as those from `sweep` do. The wait axis is logarithmic if the
    longest mean wait is over ten times the shortest, and that is above zero.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(), results.document
    unit, factor = wait_unit(document)
    waits = factor * _with_interval(results, "overall", "mean_wait")
    measure, base = payoff_base(document)
    payoffs = 100 * _with_interval(results, "overall", measure)
    styles = styles_of(document.policies)
    for label, style in styles.items():
        x, y = waits.loc[label], payoffs.loc[label]
        x_margins = [[x["mean"] - x["low"]], [x["high"] - x["mean"]]]
        y_margins = [[y["mean"] - y["low"]], [y["high"] - y["mean"]]]
        ax.errorbar(x["mean"], y["mean"], y_margins, x_margins, fmt="none", color=style.colour, linewidth=1)
        _curve(ax, [x["mean"]], [y["mean"]], style, size=8)
    for labels in swept(styles):
        colour = styles[labels[len(labels) // 2]].colour
        ax.plot(waits["mean"][labels], payoffs["mean"][labels], color=colour, linewidth=1.4, zorder=1)
    if 0 < 10 * waits["mean"].min() < waits["mean"].max():
        _use_log_scale(ax)
        unit += ", logarithmic scale"
    ax.set_xlabel(f"Mean wait of served calls ({unit})")
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = "Payoff against waiting time: up and to the left is better"
    return _finish(ax, document, title, f"Payoff (% of {base})")


def model_against_log(results: Results, ax: Axes | None = None, *, by_day: bool = False) -> Axes:
    """Plot the mean wait that a log records beside that of its replay under today's routing.

    The closer the two curves, the better the model fits the log.

    Parameters
    ----------
    results
        The results of a study of a log.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    by_day
        Whether to draw a point for each day. By default there is one for each hour of the day, except for
        hours with under 5% of the mean hour's calls.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.

    Raises
    ------
    InputError
        If the results are those of a scenario.
    """
    document = results.document
    check = document.check
    if check is None:
        raise InputError("only the results of a log have a model to set against it")
    ax = ax or new_axes()
    if by_day:
        pairs = check.days
        places = _day_axis(ax, list(pairs))
    else:
        _time_axis(ax, results)
        least_calls = _NEARLY_EMPTY * np.mean([pair.calls for pair in check.periods.values()])
        pairs = {start: pair for start, pair in check.periods.items() if pair.calls >= least_calls}
        places = np.array([(float(start) + document.period / 2) / 3600 for start in pairs])
    model_waits = np.array([pair.model.mean_wait for pair in pairs.values()], dtype=float)
    log_waits = np.array([pair.log.mean_wait for pair in pairs.values()], dtype=float)
    styles = styles_of([check.policy, RECORDED])
    keys = {
        f"model ({check.policy})": _curve(ax, places, model_waits, styles[check.policy]),
        shown_name(RECORDED): _curve(ax, places, log_waits, styles[RECORDED]),
    }
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    title = f"The model against the log, by {'day' if by_day else 'hour'}\n{document.name}"
    return finish(ax, title, "Mean wait of served calls (s)", keys)


def calls_on_lines(results: Results, ax: Axes | None = None) -> Axes:
    """Plot the mean number of calls that each policy serves on each line in a replication.

    A line is a pair of a call type and a pool that can serve it. At most the 80 busiest lines are shown.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    document = results.document
    served = results.lines["served"].unstack("policy", sort=False).fillna(0)
    busiest = served.max(axis=1).nlargest(_MOST_LINES_SHOWN).index
    shown = served[served.index.isin(busiest)]
    ax = ax or new_axes(height=max(4.0, 1.6 + 0.22 * len(shown)))
    rows = np.arange(len(shown))
    for place, (label, style) in enumerate(styles_of(document.policies).items()):
        # Each policy has its own height within a row, so that equal counts do not hide each other.
        nudge = 0.6 * ((place + 0.5) / len(shown.columns) - 0.5)
        ax.plot(shown[label], rows + nudge, style.marker, color=style.colour, markersize=5, clip_on=False)
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    names = [line_name(call_type, pool_label(document, pool)) for call_type, pool in shown.index]
    ax.set_yticks(rows, names, parse_math=False, fontsize=8)
    ax.set_ylim(len(shown) - 0.5, -0.5)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    ax.set_xlabel("Served in a replication (calls)")
    which = "each line" if len(shown) == len(served) else f"the {len(shown)} busiest of {len(served)} lines"
    _finish(ax, document, f"Calls on {which}", "Line (type → pool)")
    ax.grid(False, axis="y")
    return ax


def _over_time(
    results: Results, ax: Axes | None, measure: str, factor: float, name: str, quantity: str
) -> Axes:
    ax, document = ax or new_axes(), results.document
    edges = _time_axis(ax, results)
    middles = (edges[:-1] + edges[1:]) / 2
    values = _with_interval(results, "periods", measure) * factor
    # A mean over a stray call at night would set the scale for the whole day.
    arrived = results.periods["arrived"]
    values[arrived < _NEARLY_EMPTY * arrived.groupby("policy").transform("mean")] = np.nan
    for label, style in styles_of(document.policies).items():
        estimates = values.loc[label]
        ax.fill_between(
            middles, estimates["low"], estimates["high"], color=style.colour, alpha=0.2, linewidth=0
        )
        _curve(ax, middles, estimates["mean"], style)
    return _finish(ax, document, f"{name} by time of arrival, with 95% bands", quantity)


def _use_log_scale(ax: Axes) -> None:
    """Make the horizontal axis logarithmic, with plain numbers at 1, 3, 10, 30 and so on."""
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    ax.xaxis.set_minor_formatter(NullFormatter())


def _with_interval(results: Results, by: str, measure: str) -> pd.DataFrame:
    """Return the columns `mean`, `low` and `high` of one measure in the table `by`."""
    return pd.DataFrame({value: results.table(by, value)[measure] for value in ("mean", "low", "high")})


def _curve(
    ax: Axes, x: ArrayLike, y: ArrayLike, style: PlotStyle, every: int = 1, size: float = 4.5
) -> Line2D:
    """Draw a curve in a policy's style, with a marker `size` points wide on one point in `every`."""
    (curve,) = ax.plot(
        x,
        y,
        color=style.colour,
        linestyle=style.line,
        linewidth=1.4,
        marker=style.marker,
        markersize=size,
        markevery=every,
    )
    return curve


def _day_axis(ax: Axes, days: list[str]) -> np.ndarray:
    """Label the horizontal axis with at most ten of the days, and return every day's place on it."""
    ticks = range(0, len(days), math.ceil(len(days) / 10))
    ax.set_xticks(ticks, [date.fromisoformat(days[tick]).strftime("%a\n%d %b") for tick in ticks])
    ax.set_xlabel("Day")
    return np.arange(len(days))


def _time_axis(ax: Axes, results: Results) -> np.ndarray:
    """Label the horizontal axis with the times at which calls arrive, and return all the periods' edges."""
    document = results.document
    unit, factor = readable_unit(document.horizon, document.time_unit, up_to=180)
    arrived = results.periods.loc[document.reference]["arrived"]
    edges = np.append(arrived.index, document.horizon) * (1 / 3600 if document.log else factor)
    is_open = np.flatnonzero(arrived >= _NEARLY_EMPTY * arrived.mean())
    opens, closes = edges[is_open[0]], edges[is_open[-1] + 1]
    if document.log:
        clock_axis(ax, opens, closes)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 3, 6, 10]))
        ax.set(xlim=(opens, closes), xlabel=f"Time from the start ({unit})")
    return edges


def _finish(ax: Axes, document: ResultsDocument, title: str, quantity: str) -> Axes:
    """Finish a plot with the study's name under its title, and a legend of the policies."""
    keys = {
        shown_name(label): Line2D([], [], color=style.colour, linestyle=style.line, marker=style.marker)
        for label, style in styles_of(document.policies).items()
    }
    return finish(ax, f"{title}\n{document.name}", quantity, keys)

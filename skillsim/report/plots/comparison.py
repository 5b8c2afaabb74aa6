"""The plots that compare the policies of a study."""

import math
from collections.abc import Mapping
from datetime import date
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from skillsim.errors import InputError
from skillsim.policies.sweeps import swept
from skillsim.report.display import line_name, pool_label, readable_unit, shortened, shown_name, wait_unit
from skillsim.report.findings import payoff_base
from skillsim.report.plots.axes import clock_axis, finish, is_narrow, new_axes
from skillsim.report.plots.curves import DASHES, MOST_BANDS, keys_of, pens_for
from skillsim.results.document import RECORDED, ResultsDocument
from skillsim.results.estimates import Policies
from skillsim.results.results import Results

_MOST_LINES_SHOWN, _MOST_LINES_IN_A_COLUMN = 80, 25
_MOST_NAMES_ON_AN_AXIS = 14
_NEARLY_EMPTY = 0.05  # of the calls of a mean period
_PLAIN_NUMBERS = "{x:,.10g}"


def wait_over_time(
    results: Results, ax: Axes | None = None, *, policies: Policies = None, width: float | None = None
) -> Axes:
    """Plot each policy's mean wait by time of arrival, with 95% confidence intervals.

    One or two policies get bands, and more get bars. Waits are those of served calls.

    A period with under 5% of the mean period's arrivals is left blank. For a
    log, the horizontal axis is the time of day, and the days are taken together.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    policies
        The labels of the policies to draw, in order. A mapping gives each a name for the legend. Default all.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    unit, factor = wait_unit(results.document)
    quantity = f"Mean wait of served calls ({unit})"
    ax = _over_time(
        results, ax or new_axes(width=width), policies, "mean_wait", factor, "Mean wait", quantity
    )
    ax.set_ylim(bottom=0)
    return ax


def service_level_over_time(
    results: Results, ax: Axes | None = None, *, policies: Policies = None, width: float | None = None
) -> Axes:
    """Plot each policy's service level by time of arrival, with 95% confidence intervals.

    The periods and the horizontal axis are those of `wait_over_time`.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    policies
        The labels of the policies to draw, in order. A mapping gives each a name for the legend. Default all.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax = ax or new_axes(width=width)
    return _over_time(
        results, ax, policies, "service_level", 100, "Service level", "Calls answered in time (%)"
    )


def wait_distribution(
    results: Results, ax: Axes | None = None, *, policies: Policies = None, width: float | None = None
) -> Axes:
    """Plot, for each policy, the percentage of served calls that waited longer than each time.

    The time axis is logarithmic, and covers the waits over which the curves fall.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    policies
        The labels of the policies to draw, in order. A mapping gives each a name for the legend. Default all.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(width=width), results.document
    unit, factor = wait_unit(document)
    grid = np.array(document.wait_grid) * factor
    pens = pens_for(document.policies, policies)
    tails = {
        label: 100 * np.array(document.policies[label].wait_tail or [np.nan] * len(grid)) for label in pens
    }
    for place, (label, pen) in enumerate(pens.items()):
        pen.curve(ax, grid[1:], tails[label][1:], slice(10 * place // len(pens), None, 10))
    # Show the waits between which the curves fall: from the first 3% of those who wait to the last 0.2%.
    waiting = [tail for tail in tails.values() if tail[0] > 0]
    right = max((grid[tail > 0.002 * tail[0]].max() for tail in waiting), default=0) * 1.3 or 100
    left = min((grid[tail >= 0.97 * tail[0]].max() for tail in waiting), default=0)
    _use_log_scale(ax)
    ax.set_xlim(np.clip(left, right / 1e4, right / 100), right)
    ax.set_xlabel(f"Wait ({unit}, logarithmic scale)")
    ax.set_ylim(bottom=0)
    return _finish(
        ax, document, "Distribution of waits", "Served calls that waited longer (%)", keys_of(ax, pens)
    )


def cumulative_payoff(
    results: Results,
    ax: Axes | None = None,
    *,
    relative: bool = False,
    policies: Policies = None,
    width: float | None = None,
) -> Axes:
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
    policies
        The labels of the policies to draw, in order. A mapping gives each a name for the legend. Default all.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(width=width), results.document
    edges = _time_axis(ax, results)
    days, (_, base) = len(document.days) or 1, payoff_base(document)
    payoff = results.periods["payoff"].groupby("policy").cumsum() / days
    pens, every = pens_for(document.policies, policies), 3 if is_narrow(ax) else 1
    for place, (label, pen) in enumerate(pens.items()):
        policy_payoff = payoff.loc[label] - (payoff.loc[base] if relative else 0)
        pen.curve(ax, edges, [0, *policy_payoff], slice(place % every, None, every))
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = f"Cumulative payoff minus that of {base}" if relative else "Cumulative payoff"
    unit = "successful calls in a mean day" if document.days else "successful calls"
    return _finish(ax, document, title, f"Payoff ({unit})", keys_of(ax, pens))


def relative_payoff(
    results: Results, ax: Axes | None = None, *, policies: Policies = None, width: float | None = None
) -> Axes:
    """Plot each policy's payoff as a percentage of the reference policy's, with 95% confidence intervals.

    The reference is the oracle if it ran and nobody abandons, and otherwise the first policy that is not the
    oracle. For several days of a log, each policy has a point for each day.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    policies
        The labels of the policies to draw, in order. A mapping gives each a name for the legend. Default all.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(width=width), results.document
    by_day, (measure, base) = len(document.days) > 1, payoff_base(document)
    pens = pens_for(document.policies, policies)
    shares = 100 * _with_interval(results, "days" if by_day else "overall", measure)
    for place, (label, pen) in enumerate(pens.items()):
        share = shares.loc[label] if by_day else shares.loc[[label]]
        places = np.arange(len(share)) if by_day else [place]
        pen.bars(ax, places, share["low"], share["high"], apart=0.3 * by_day)
        pen.curve(ax, places, share["mean"])
    keys = keys_of(ax, pens) if by_day else keys_of(ax, pens, linestyle="")
    if by_day:
        _day_axis(ax, list(document.days))
    elif len(pens) > _MOST_NAMES_ON_AN_AXIS:
        ax.set(xticks=[], xlabel="Policies, in the legend's order")
    else:
        names = (shortened(pen.name, 22 if is_narrow(ax) else 36) for pen in pens.values())
        slant = 40 if is_narrow(ax) else 20
        ax.set_xticks(range(len(pens)), list(names), parse_math=False, rotation=slant, ha="right")
        ax.set_xlim(-0.5, len(pens) - 0.5)
        keys = {} if is_narrow(ax) else keys  # the axis has the names
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = f"Payoff relative to {base}{' by day' if by_day else ''}, with 95% intervals"
    return _finish(ax, document, title, f"Payoff (% of {base})", keys)


def payoff_against_wait(
    results: Results, ax: Axes | None = None, *, policies: Policies = None, width: float | None = None
) -> Axes:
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
    policies
        The labels of the policies to draw, in order. A mapping gives each a name for the legend. Default all.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, document = ax or new_axes(width=width), results.document
    unit, factor = wait_unit(document)
    waits = factor * _with_interval(results, "overall", "mean_wait")
    measure, base = payoff_base(document)
    payoffs = 100 * _with_interval(results, "overall", measure)
    pens = pens_for(document.policies, policies)
    waits = waits.loc[list(pens)]
    for label, pen in pens.items():
        x, y = waits.loc[label], payoffs.loc[label]
        pen.bars(ax, x["mean"], y["low"], y["high"])
        pen.bars(ax, y["mean"], x["low"], x["high"], across=True)
        pen.curve(ax, [x["mean"]], [y["mean"]])
    keys = keys_of(ax, pens, linestyle="")
    for labels, dashes in zip(swept(pens), cycle(DASHES)):
        looks = {"color": pens[labels[len(labels) // 2]].style.colour, "linestyle": dashes}
        pens[labels[0]].curve(
            ax, waits["mean"][labels], payoffs["mean"][labels], marker="", zorder=1, **looks
        )
        keys |= keys_of(ax, {label: pens[label] for label in labels}, **looks)
    if 0 < 10 * waits["mean"].min() < waits["mean"].max():
        _use_log_scale(ax)
        unit += ", logarithmic scale"
    ax.set_xlabel(f"Mean wait of served calls ({unit})")
    ax.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    title = "Payoff against waiting time: up and to the left is better"
    return _finish(ax, document, title, f"Payoff (% of {base})", keys)


def model_against_log(
    results: Results, ax: Axes | None = None, *, by_day: bool = False, width: float | None = None
) -> Axes:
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
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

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
    ax = ax or new_axes(width=width)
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
    pens = pens_for([check.policy, RECORDED])
    keys = {
        f"model ({check.policy})": pens[check.policy].curve(ax, places, model_waits),
        shown_name(RECORDED): pens[RECORDED].curve(ax, places, log_waits),
    }
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    title = f"The model against the log, by {'day' if by_day else 'hour'}\n{document.name}"
    return finish(ax, title, "Mean wait of served calls (s)", keys)


def calls_on_lines(
    results: Results, ax: Axes | None = None, *, policies: Policies = None, width: float | None = None
) -> Axes:
    """Plot the mean number of calls that each policy serves on each line in a replication.

    A line is a pair of a call type and a pool that can serve it. At most the 80 busiest lines are shown,
    or 25 on a narrow plot.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    policies
        The labels of the policies to draw, in order. A mapping gives each a name for the legend. Default all.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    document, pens = results.document, pens_for(results.document.policies, policies)
    served = results.lines["served"].unstack("policy", sort=False).fillna(0)[list(pens)]
    most = _MOST_LINES_IN_A_COLUMN if is_narrow(ax or new_axes(width=width)) else _MOST_LINES_SHOWN
    busiest = served.max(axis=1).nlargest(most).index
    shown = served[served.index.isin(busiest)]
    ax = ax or new_axes(height=max(4.0, 1.6 + 0.22 * len(shown)), width=width)
    rows = np.arange(len(shown))
    for label, pen in pens.items():
        # Each policy has its own height within a row, so that equal counts do not hide each other.
        pen.curve(ax, shown[label], rows + 0.6 * pen.shift / len(pens), linestyle="", clip_on=False)
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    names = [line_name(call_type, pool_label(document, pool)) for call_type, pool in shown.index]
    names = [shortened(name, 28) for name in names] if is_narrow(ax) else names
    ax.set_yticks(rows, names, parse_math=False, fontsize=8)
    ax.set_ylim(len(shown) - 0.5, -0.5)
    ax.set_xlim(left=0)
    ax.locator_params(axis="x", nbins=4 if is_narrow(ax) else "auto")
    ax.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    ax.set_xlabel("Served in a replication (calls)")
    which = "each line" if len(shown) == len(served) else f"the {len(shown)} busiest of {len(served)} lines"
    _finish(ax, document, f"Calls on {which}", "Line (type → pool)", keys_of(ax, pens, linestyle=""))
    ax.grid(False, axis="y")
    return ax


def _over_time(
    results: Results, ax: Axes, policies: Policies, measure: str, factor: float, name: str, quantity: str
) -> Axes:
    document, pens = results.document, pens_for(results.document.policies, policies)
    edges = _time_axis(ax, results)
    middles = (edges[:-1] + edges[1:]) / 2
    values = _with_interval(results, "periods", measure) * factor
    # A mean over a stray call at night would set the scale for the whole day.
    arrived = results.periods["arrived"]
    values[arrived < _NEARLY_EMPTY * arrived.groupby("policy").transform("mean")] = np.nan
    has_bands = len(pens) <= MOST_BANDS
    # In a column the policies take turns to show their intervals, or the bars would hide the curves.
    every = min(len(pens), max(len(middles) // 2, 1)) if is_narrow(ax) and not has_bands else 1
    for place, (label, pen) in enumerate(pens.items()):
        mean, low, high = values.loc[label].to_numpy().T
        some = slice(place % every, None, every)
        if has_bands:
            pen.band(ax, middles, low, high)
        else:
            pen.bars(ax, middles[some], low[some], high[some], apart=min(2, 14 / len(pens)) * (every == 1))
        pen.curve(ax, middles, mean, some)
    title = f"{name} by time of arrival, with 95% {'bands' if has_bands else 'intervals'}"
    return _finish(ax, document, title, quantity, keys_of(ax, pens))


def _use_log_scale(ax: Axes) -> None:
    """Make the horizontal axis logarithmic, with plain numbers at 1, 3, 10, 30 and so on."""
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=15))
    ax.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    ax.xaxis.set_minor_formatter(NullFormatter())


def _with_interval(results: Results, by: str, measure: str) -> pd.DataFrame:
    """Return the columns `mean`, `low` and `high` of one measure in the table `by`."""
    return pd.DataFrame({value: results.table(by, value)[measure] for value in ("mean", "low", "high")})


def _day_axis(ax: Axes, days: list[str]) -> np.ndarray:
    """Label the horizontal axis with at most ten of the days, and return every day's place on it."""
    ticks = range(0, len(days), math.ceil(len(days) / (5 if is_narrow(ax) else 10)))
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


def _finish(
    ax: Axes, document: ResultsDocument, title: str, quantity: str, keys: Mapping[str, Artist]
) -> Axes:
    """Finish a plot with the study's name under its title."""
    return finish(ax, f"{title}\n{document.name}", quantity, keys)

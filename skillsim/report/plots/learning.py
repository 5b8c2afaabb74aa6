"""The plots of how a policy learns. `report.learning_plots` makes them public."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.jobs.benchmark.learning import Learning
from skillsim.report.display import readable_unit
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.curves import MOST_BANDS, Pen, keys_of, pens_for
from skillsim.report.plots.styles import COLOURS, PlotStyle
from skillsim.results.estimates import Policies

_MARKERS = "os^Dv<>p"


def regret(
    learning: Learning | Iterable[Learning],
    ax: Axes | None = None,
    *,
    policies: Policies = None,
    width: float | None = None,
) -> Axes:
    """Plot the regret of one or several policies against time, with 95% confidence intervals.

    Regret is the baseline's expected payoff so far minus the policy's. A curve that flattens shows that the
    policy has learned to earn as much as the baseline.

    Parameters
    ----------
    learning
        What `learning_curves` returned, or a list of those for one scenario and baseline.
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

    Raises
    ------
    InputError
        If the curves are not of different policies on one scenario and against one baseline.
    """
    given = [learning] if isinstance(learning, Learning) else list(learning)
    curves = {each.policy: each.regret for each in given}
    if len({(each.name, each.baseline) for each in given}) != 1 or len(curves) < len(given):
        raise InputError(
            "regret: give the curves of different policies, on one scenario and with one baseline"
        )
    ax, first, pens = ax or new_axes(width=width), given[0], pens_for(curves, policies)
    has_bands = len(pens) <= MOST_BANDS
    for place, (label, pen) in enumerate(pens.items()):
        table = curves[label]
        times, every = _time_axis(ax, first, table), max(len(table) // 6, 1)
        some = slice((place + 1) * every // (len(pens) + 1), None, every)
        if has_bands:
            pen.band(ax, times, table["low"], table["high"])
        else:
            pen.bars(ax, times[some], table["low"].iloc[some], table["high"].iloc[some])
        pen.curve(ax, times, table["mean"], some)
    title = f"Regret against {first.baseline}, with 95% {'bands' if has_bands else 'intervals'}\n{first.name}"
    return finish(ax, title, "Expected payoff missed so far (successful calls)", keys_of(ax, pens))


def payoff_estimates(
    learning: Learning, ax: Axes | None = None, *, call_type: str | None = None, width: float | None = None
) -> Axes:
    """Plot a policy's payoff estimates for one call type against time, with a curve for each pool.

    Each curve is the estimate θ̂, averaged over the replications. A dotted line of the same colour marks the
    true payoff θ.

    Parameters
    ----------
    learning
        What `learning_curves` returned.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    call_type
        The name of the type. The default is the type with the most calls.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.

    Raises
    ------
    InputError
        If there is no such type, or the policy has no estimates.
    """
    ax, call_type = ax or new_axes(width=width), _chosen_type(learning, call_type)
    estimates = pd.DataFrame(learning.payoff_estimates[call_type])
    times, payoffs = (
        _time_axis(ax, learning, estimates),
        learning.payoffs.to_frame().loc[call_type].to_numpy(),
    )
    keys: dict[str, Artist] = {}
    for place, pool in enumerate(estimates):
        style = PlotStyle(COLOURS[place % len(COLOURS)], _MARKERS[place % len(_MARKERS)])
        pen = Pen(f"θ̂ of {pool}", style, "-", 0)
        keys[pen.name] = pen.curve(ax, times, estimates[pool], max(len(times) // 6, 1))
        # The marker at its end says whose true value it is.
        pen.curve(ax, times[[0, -1]], [payoffs[place, 0]] * 2, [1], linestyle=":", clip_on=False)
    keys["true θ"] = Line2D([], [], color="black", linestyle=":")
    ax.set_ylim(max(payoffs.min() - 0.1, 0), payoffs.max() + 0.4)
    title = f"Payoff estimates of {learning.policy} for {call_type}\n{learning.name}"
    return finish(ax, title, "Payoff (chance of success)", keys)


def forecast(
    learning: Learning, ax: Axes | None = None, *, call_type: str | None = None, width: float | None = None
) -> Axes:
    """Plot the forecast and the actual arrivals of one call type in each episode of the first replication.

    The title gives the mean absolute scaled error (MASE) of the forecast and of two simple rules, as in
    `Learning.mase`.

    Parameters
    ----------
    learning
        What `learning_curves` returned.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    call_type
        The name of the type. The default is the type with the most calls.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.

    Raises
    ------
    InputError
        If there is no such type, or the policy has no estimates.
    """
    ax, call_type = ax or new_axes(width=width), _chosen_type(learning, call_type)
    times = _time_axis(ax, learning, learning.counts)
    keys = {
        "actual": ax.plot(times, learning.counts[call_type], ".", color="0.6", markersize=3)[0],
        "forecast": ax.plot(times, learning.forecasts[call_type], color=COLOURS[0], linewidth=0.9)[0],
    }
    errors = ", ".join(f"{name} {error:.2f}" for name, error in learning.mase.T[call_type].items())
    title = f"Arrivals of {call_type}. MASE: {errors}\n{learning.name}"
    return finish(ax, title, "Arrivals in an episode (calls)", keys)


def _chosen_type(learning: Learning, call_type: str | None) -> str:
    if learning.payoff_estimates.empty:
        raise InputError(f"{learning.policy} has no estimates to draw; choose ucb-qr, ucb-qr-tree or prices")
    if call_type is not None and call_type not in learning.counts:
        raise InputError(f'no type "{call_type}"{suggest(call_type, learning.counts.columns)}')
    return call_type or str(learning.counts.sum().idxmax())


def _time_axis(ax: Axes, learning: Learning, table: pd.DataFrame) -> Floats:
    """Label the horizontal axis with times, and return the places of the table's rows on it."""
    unit, factor = readable_unit(learning.regret.index[-1], learning.time_unit, up_to=180)
    ax.set_xlabel(f"Time from the start ({unit})")
    ax.margins(x=0)
    return table.index.to_numpy() * factor

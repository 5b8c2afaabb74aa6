"""The plots of how a policy learns. `report.learning_plots` makes them public."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.jobs.benchmark.learning import Learning
from skillsim.report.display import readable_unit
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.styles import COLOURS, styles_of


def regret(learning: Learning, ax: Axes | None = None) -> Axes:
    """Plot a learning policy's regret against time, with a 95% confidence band.

    Regret is the oracle's expected payoff so far minus the policy's. A curve that flattens shows that the
    policy has learned to earn as much as the oracle.

    Parameters
    ----------
    learning
        What `learning_curves` returned.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
    """
    ax, table = ax or new_axes(), learning.regret
    times, colour = _time_axis(ax, learning, table), styles_of([learning.policy])[learning.policy].colour
    ax.fill_between(times, table["low"], table["high"], color=colour, alpha=0.2, linewidth=0)
    keys = {learning.policy: ax.plot(times, table["mean"], color=colour)[0]}
    title = f"Regret against the oracle, with a 95% band\n{learning.name}"
    return finish(ax, title, "Expected payoff missed so far (successful calls)", keys)


def payoff_estimates(learning: Learning, ax: Axes | None = None, *, call_type: str | None = None) -> Axes:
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

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.

    Raises
    ------
    InputError
        If there is no such type.
    """
    ax, call_type = ax or new_axes(), _chosen_type(learning, call_type)
    estimates = pd.DataFrame(learning.payoff_estimates[call_type])
    times, payoffs = (
        _time_axis(ax, learning, estimates),
        learning.payoffs.to_frame().loc[call_type].to_numpy(),
    )
    keys: dict[str, Artist] = {}
    for place, pool in enumerate(estimates):
        colour = COLOURS[place % len(COLOURS)]
        keys[f"θ̂ of {pool}"] = ax.plot(times, estimates[pool], color=colour, linewidth=1.2)[0]
        ax.axhline(payoffs[place, 0], color=colour, linestyle=":", linewidth=1)
    keys["true θ"] = Line2D([], [], color="black", linestyle=":")
    ax.set_ylim(max(payoffs.min() - 0.1, 0), payoffs.max() + 0.4)
    title = f"Payoff estimates of {learning.policy} for {call_type}\n{learning.name}"
    return finish(ax, title, "Payoff (chance of success)", keys)


def forecast(learning: Learning, ax: Axes | None = None, *, call_type: str | None = None) -> Axes:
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

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.

    Raises
    ------
    InputError
        If there is no such type.
    """
    ax, call_type = ax or new_axes(), _chosen_type(learning, call_type)
    times = _time_axis(ax, learning, learning.counts)
    keys = {
        "actual": ax.plot(times, learning.counts[call_type], ".", color="0.5", markersize=3)[0],
        "forecast": ax.plot(times, learning.forecasts[call_type], color=COLOURS[0], linewidth=0.9)[0],
    }
    errors = ", ".join(f"{name} {error:.2f}" for name, error in learning.mase.T[call_type].items())
    title = f"Arrivals of {call_type}. MASE: {errors}\n{learning.name}"
    return finish(ax, title, "Arrivals in an episode (calls)", keys)


def _chosen_type(learning: Learning, call_type: str | None) -> str:
    if call_type is not None and call_type not in learning.counts:
        raise InputError(f'no type "{call_type}"{suggest(call_type, learning.counts.columns)}')
    return call_type or str(learning.counts.sum().idxmax())


def _time_axis(ax: Axes, learning: Learning, table: pd.DataFrame) -> Floats:
    """Label the horizontal axis with times, and return the places of the table's rows on it."""
    unit, factor = readable_unit(learning.regret.index[-1], learning.time_unit, up_to=180)
    ax.set_xlabel(f"Time from the start ({unit})")
    ax.margins(x=0)
    return table.index.to_numpy() * factor

"""The UCB–QR paper's plots that are not among skillsim's standard ones. Times are in seconds."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from skillsim import Results
from skillsim._util.arrays import Floats
from skillsim.report.display import shown_name
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.styles import styles_of

_BOX = {"whislo": 0.05, "q1": 0.25, "med": 0.5, "q3": 0.75, "whishi": 0.95}


def wait_quantiles(grid: Floats, tail: Floats, shares: Sequence[float]) -> Floats:
    """Return the quantiles of the wait at these shares, by linear interpolation.

    `tail` is the share of calls that waited longer than each point of `grid`.
    """
    longer = 1 - np.array(shares)
    after = np.searchsorted(-tail, -longer).clip(max=len(grid) - 1)
    pairs = ([point, max(point - 1, 0)] for point in after)
    return np.array(
        [np.interp(share, tail[pair], grid[pair]) for share, pair in zip(longer, pairs, strict=True)]
    )


def wait_boxes(results: Results) -> Axes:
    """Draw a box plot of the waits of served calls under each policy."""
    ax, grid, styles = new_axes(), np.array(results["wait_grid"]), styles_of(results["policies"])
    for place, (label, style) in enumerate(styles.items()):
        if tail := results["policies"][label]["wait_tail"]:
            box = dict(zip(_BOX, wait_quantiles(grid, np.array(tail), list(_BOX.values())), strict=True))
            ax.bxp(
                [box | {"mean": results.overall["mean_wait"][label]}],
                [place],
                widths=0.55,
                patch_artist=True,
                showfliers=False,
                showmeans=True,
                boxprops={"facecolor": style.colour, "alpha": 0.7},
                medianprops={"color": "black", "linewidth": 2},
                meanprops={"marker": "D", "markerfacecolor": "white", "markeredgecolor": "black"},
            )
    ax.set_xticks(range(len(styles)), [shown_name(label) for label in styles], rotation=20, ha="right")
    keys = {
        "median": Line2D([], [], color="black", linewidth=2),
        "mean": Line2D([], [], color="black", linestyle="", marker="D", markerfacecolor="white"),
        "25% to 75%": Patch(facecolor="0.8", edgecolor="black"),
        "5% to 95%": Line2D([], [], color="black", linewidth=1),
    }
    return finish(ax, f"Waits of served calls\n{results['name']}", _wait_axis(ax, "Wait"), keys)


def wait_by_volume(results: Results, policies: Sequence[str]) -> Axes:
    """Plot each day's mean wait against its number of calls."""
    ax = new_axes()
    keys: dict[str, Artist] = {}
    for label, style in styles_of(policies).items():
        days = results.days.xs(label)
        keys[label] = ax.plot(days["arrived"], days["mean_wait"], style.marker, color=style.colour)[0]
    ax.set_xlabel("Calls in the day")
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    return finish(ax, f"Mean wait on light and heavy days\n{results['name']}", "Mean wait (s)", keys)


def pool_loads(results: Results, policies: Sequence[str]) -> Axes:
    """Plot each pool's occupancy, with the pools in order of their loads under the first policy."""
    ax, loads = new_axes(), 100 * results.pools["occupancy"]
    pools = loads.xs(policies[0]).dropna().sort_values(ascending=False).index
    keys: dict[str, Artist] = {}
    for label, style in styles_of(policies).items():
        own = loads.xs(label)[pools].to_numpy()
        keys[label] = ax.plot(own, marker=style.marker, color=style.colour, linewidth=0.8, clip_on=False)[0]
    ax.set_xticks(range(len(pools)), list(pools), rotation=45, ha="right", parse_math=False, fontsize=8)
    ax.set_xlabel("Pool")
    ax.set_ylim(0, 100)
    return finish(ax, f"Load of each pool\n{results['name']}", "Occupancy over the day (%)", keys)


def recovery(results: Results, bursts: Sequence[tuple[float, float]]) -> Axes:
    """Plot the mean wait from two hours before the first burst. `bursts` holds their starts and ends."""
    ax, waits = new_axes(), results.periods["mean_wait"]
    keys: dict[str, Artist] = {}
    for label, style in styles_of(results["policies"]).items():
        own = waits.xs(label)
        own = own[own.index >= bursts[0][0] - 2 * 3600]
        hours = (own.index + results["period"] / 2) / 3600
        keys[label] = ax.plot(hours, own, color=style.colour, marker=style.marker, markersize=3, linewidth=1)[
            0
        ]
    for start, end in bursts:
        keys["burst"] = ax.axvspan(start / 3600, end / 3600, color="0.85", zorder=0)
    ax.xaxis.set_major_locator(MultipleLocator(2))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: f"{hour:02.0f}:00"))
    ax.set_xlabel("Time of arrival")
    return finish(ax, f"Recovery from bursts\n{results['name']}", _wait_axis(ax, "Mean wait"), keys)


def _wait_axis(ax: Axes, quantity: str) -> str:
    """Scale the y axis for waits from 0 to hours, and return its label."""
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.autoscale(axis="y")
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    return f"{quantity} (s, logarithmic above 1)"

"""The skill graph, with the calls that one policy sends down each line."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.metrics.table import MeasureTable
from skillsim.report.display import shortened, shown_name
from skillsim.report.plots.axes import SMALL_TEXT, TEXT, lay_out, new_axes
from skillsim.report.plots.fonts import with_fonts
from skillsim.results.document import Line
from skillsim.results.results import Results

_Key = TypeVar("_Key")

_MOST_LINES_SHOWN = 60
_MOST_LINES_NUMBERED = 10
_WIDEST, _THINNEST = 14, 0.4  # in points
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # Okabe and Ito's
# A line is an S-curve: at each of _ACROSS from type to pool, it has made _EASED of its change in height.
_ACROSS = np.linspace(0, 1, 41)
_EASED = _ACROSS**2 * (3 - 2 * _ACROSS)


def skill_graph(
    results: Results, ax: Axes | None = None, *, policy: str | None = None, width: float | None = None
) -> Axes:
    """Draw the call types on the left, the pools on the right, and the calls that a policy sends between.

    Each line is as wide as the mean number of calls served on it in a replication, and is dotted if it served
    none. All policies of a study get the same layout and scale, so their graphs can be compared. At most the
    60 busiest lines are drawn.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    policy
        The label of the policy to draw, or "data" for what a log records. The default is the first policy.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 5.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.

    Raises
    ------
    InputError
        If the results have no such policy.
    """
    policies = results.document.policies
    policy = next(iter(policies)) if policy is None else policy
    if policy not in policies:
        raise InputError(f'no policy "{policy}" in these results{suggest(policy, policies)}')
    served_under = {label: _served(result.lines) for label, result in policies.items()}
    served = served_under[policy]
    most = {line: max(flows.get(line, 0) for flows in served_under.values()) for line in served}
    busiest = set(sorted(most, key=lambda line: -most[line])[:_MOST_LINES_SHOWN])
    lines = [line for line in served if line in busiest]
    types, pools = _heights(lines)

    height = 1.6 + max(0.42 * max(len(types), len(pools)), 2.2)
    if ax is None:
        ax = new_axes(width=5 if width is None else width)
        lay_out(ax).set_figheight(height * min(lay_out(ax).get_figwidth() / 5, 1) ** 0.5)
    is_small = lay_out(ax).get_figwidth() < 5
    colours = dict(zip(types, cycle(_COLOURS)))
    curves = {line: types[line[0]] + (pools[line[1]] - types[line[0]]) * _EASED for line in lines}
    for line, curve in curves.items():
        if served[line]:
            points = max(_WIDEST * served[line] / max(most.values()), _THINNEST)
            ax.plot(_ACROSS, curve, color=colours[line[0]], lw=points, alpha=0.7, solid_capstyle="butt")
        else:
            ax.plot(_ACROSS, curve, ":", color="0.6", linewidth=0.8)
    if len(lines) <= _MOST_LINES_NUMBERED:
        _number_lines(ax, curves, served)
    _draw_nodes(ax, 0, types, _served(policies[policy].types), {})
    _draw_nodes(ax, 1, pools, _served(policies[policy].pools), results.document.pool_labels)

    which = "each line" if len(lines) == len(served) else f"the {len(lines)} busiest of {len(served)} lines"
    title = f"{shortened(shown_name(policy), 40)}\nServed calls on {which}"
    ax.set_title(title, y=1, fontsize=TEXT if is_small else 11, parse_math=False)
    ax.set(xlim=(0, 1), ylim=(1, 0), yticks=[])
    ax.set_xticks([0, 1], ["Type", "Pool"])
    ax.tick_params(length=0, labelcolor="0.35")
    if is_small:
        ax.tick_params(labelsize=TEXT)
        for text in ax.texts:
            text.set_fontsize(SMALL_TEXT)
    ax.spines[:].set_visible(False)
    return with_fonts(ax)


def _served(table: MeasureTable[_Key]) -> dict[_Key, float]:
    """Return the mean number of served calls of each type, pool or line in a table."""
    means = table.matrix()[:, table.measures.index("served")]
    return dict(zip(table, np.nan_to_num(means).tolist(), strict=True))


def _heights(lines: Sequence[Line]) -> tuple[dict[str, float], dict[str, float]]:
    """Return the height, from 0 to 1, of each type and of each pool.

    Types keep their order. Pools go by the mean height of their types, so that few lines cross.
    """
    types = _spread(list(dict.fromkeys(call_type for call_type, _ in lines)))
    neighbours: dict[str, list[float]] = {}
    for call_type, pool in lines:
        neighbours.setdefault(pool, []).append(types[call_type])
    return types, _spread(sorted(neighbours, key=lambda pool: float(np.mean(neighbours[pool]))))


def _spread(names: Sequence[str]) -> dict[str, float]:
    return {name: (place + 0.5) / len(names) for place, name in enumerate(names)}


def _number_lines(ax: Axes, curves: Mapping[Line, Floats], served: Mapping[Line, float]) -> None:
    """Write each line's calls on it, where it is furthest from the others, and else near the middle."""
    box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85}
    off_middle = abs(_ACROSS - 0.5)
    for line, curve in curves.items():
        gaps = [abs(curve - curves[other]) for other in curves if other != line]
        clearance = np.min([np.full_like(curve, 0.15), *gaps], axis=0) - 0.01 * off_middle
        at = np.argmax(np.where(off_middle < 0.38, clearance, -1))
        if served[line]:
            ax.text(
                _ACROSS[at], curve[at], _count_text(served[line]), size=8, ha="center", va="center", bbox=box
            )


def _draw_nodes(
    ax: Axes, side: int, heights: Mapping[str, float], served: Mapping[str, float], labels: Mapping[str, str]
) -> None:
    """Draw the types (`side` 0) or the pools (`side` 1), each with its name and its served calls."""
    ax.scatter(
        [side] * len(heights), list(heights.values()), 330, "0.2", marker="|", lw=5, clip_on=False, zorder=3
    )
    for name, height in heights.items():
        ax.annotate(
            f"{shortened(labels.get(name, name), 22)}\n{_count_text(served[name])}",
            (side, height),
            (7 if side else -7, 0),
            textcoords="offset points",
            ha="left" if side else "right",
            va="center",
            fontsize=9,
            parse_math=False,
        )


def _count_text(mean: float) -> str:
    return f"{mean:.2g}" if mean < 10 else f"{mean:,.0f}"

"""The skill graph, with the calls that one policy sends down each line."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.report.display import shortened, shown_name
from skillsim.results.results import Results

Line = tuple[str, str]

_MOST_LINES_SHOWN = 60
_MOST_LINES_NUMBERED = 10
_WIDEST, _THINNEST = 14, 0.4  # in points
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # Okabe and Ito's
_ACROSS = np.linspace(0, 1, 41)
_EASED = _ACROSS**2 * (3 - 2 * _ACROSS)


def skill_graph(results: Results, ax: Axes | None = None, *, policy: str | None = None) -> Axes:
    """Types on the left, pools on the right, and each line as wide as its served calls.

    By default for the first policy. All policies have the same layout and scale, so that they compare.
    """
    policy = next(iter(results["policies"])) if policy is None else policy
    if policy not in results["policies"]:
        raise InputError(f'no policy "{policy}" in these results{suggest(policy, results["policies"])}')
    entry = results["policies"][policy]
    served, everyones = _served(results, policy), [_served(results, label) for label in results["policies"]]
    most = {line: max(flows.get(line, 0) for flows in everyones) for line in served}
    busiest = set(sorted(most, key=lambda line: -most[line])[:_MOST_LINES_SHOWN])
    lines = [line for line in served if line in busiest]
    types, pools = _heights(lines)

    height = 1.6 + max(0.42 * max(len(types), len(pools)), 2.2)
    ax = ax or Figure(figsize=(5, height), layout="constrained").subplots()
    colours = dict(zip(types, cycle(_COLOURS)))
    curves = {line: types[line[0]] + (pools[line[1]] - types[line[0]]) * _EASED for line in lines}
    for line, curve in curves.items():
        if served[line]:
            width = max(_WIDEST * served[line] / max(most.values()), _THINNEST)
            ax.plot(_ACROSS, curve, color=colours[line[0]], lw=width, alpha=0.7, solid_capstyle="butt")
        else:
            ax.plot(_ACROSS, curve, ":", color="0.6", linewidth=0.8)
    if len(lines) <= _MOST_LINES_NUMBERED:
        _number_lines(ax, curves, served)
    for side, heights, group in ((0, types, "types"), (1, pools, "pools")):
        _nodes(ax, side, heights, {name: entry[group][name]["served"]["mean"] or 0 for name in heights})

    which = "each line" if len(lines) == len(served) else f"the {len(lines)} busiest of {len(served)} lines"
    title = f"{shortened(shown_name(policy), 40)}\nServed calls on {which}"
    ax.set_title(title, fontsize=11, parse_math=False)
    ax.set(xlim=(0, 1), ylim=(1, 0), yticks=[])
    ax.set_xticks([0, 1], ["Type", "Pool"])
    ax.tick_params(length=0, labelcolor="0.35")
    ax.spines[:].set_visible(False)
    return ax


def _served(results: Results, policy: str) -> dict[Line, float]:
    return {
        (call_type, pool): measures["served"]["mean"] or 0
        for call_type, pools in results["policies"][policy]["lines"].items()
        for pool, measures in pools.items()
    }


def _heights(lines: Sequence[Line]) -> tuple[dict[str, float], dict[str, float]]:
    """Types keep their order. Pools go by the mean height of their types, so that few lines cross."""
    types = _spread(list(dict.fromkeys(call_type for call_type, _ in lines)))
    neighbours: dict[str, list[float]] = {}
    for call_type, pool in lines:
        neighbours.setdefault(pool, []).append(types[call_type])
    return types, _spread(sorted(neighbours, key=lambda pool: float(np.mean(neighbours[pool]))))


def _spread(names: Sequence[str]) -> dict[str, float]:
    return {name: (place + 0.5) / len(names) for place, name in enumerate(names)}


def _number_lines(ax: Axes, curves: Mapping[Line, Floats], served: Mapping[Line, float]) -> None:
    """Each count goes where its line is furthest from the others, and else near the middle."""
    box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85}
    off_middle = abs(_ACROSS - 0.5)
    for line, curve in curves.items():
        gaps = [abs(curve - curves[other]) for other in curves if other != line]
        room = np.min([np.full_like(curve, 0.15), *gaps], axis=0) - 0.01 * off_middle
        at = np.argmax(np.where(off_middle < 0.38, room, -1))
        if served[line]:
            ax.text(_ACROSS[at], curve[at], _calls(served[line]), size=8, ha="center", va="center", bbox=box)


def _nodes(ax: Axes, side: int, heights: Mapping[str, float], served: Mapping[str, float]) -> None:
    ax.scatter(
        [side] * len(heights), list(heights.values()), 330, "0.2", marker="|", lw=5, clip_on=False, zorder=3
    )
    for name, height in heights.items():
        ax.annotate(
            f"{shortened(name, 18)}\n{_calls(served[name])}",
            (side, height),
            (7 if side else -7, 0),
            textcoords="offset points",
            ha="left" if side else "right",
            va="center",
            fontsize=9,
            parse_math=False,
        )


def _calls(mean: float) -> str:
    return f"{mean:.2g}" if mean < 10 else f"{mean:,.0f}"

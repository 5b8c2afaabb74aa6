"""The plot of an exact optimum's decisions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from skillsim.errors import InputError, PolicyError
from skillsim.jobs.optimum import Optimum
from skillsim.report.plots.axes import finish, is_narrow, new_axes
from skillsim.report.plots.styles import COLOURS

_IDLE = "#EEEEEE"
_ORDER = (10, 7, 2, 9, 12, 4)  # of `COLOURS`, so that the first few differ in grey too


def decisions(
    optimum: Optimum,
    pool: str | None = None,
    types: Sequence[str] | None = None,
    serving: Mapping[tuple[str, str], int] | None = None,
    ax: Axes | None = None,
    *,
    width: float | None = None,
) -> Axes:
    """Draw what the best routing has a free agent do, for each length of one or two queues.

    Other queues are empty. Close to a queue's cut the decisions bend, so the last quarter is left out.

    Parameters
    ----------
    optimum
        The result of `skillsim.optimum`.
    pool
        The free agent's pool. By default it is the one with the most skills.
    types
        The one or two types on the axes. By default they are the first two, those of the pool first.
    serving
        The calls in service on each line, as in `{("sales", "front"): 3}`. By default all other agents are
        busy, each pool with its most likely calls.
    ax
        The axes to draw on. By default a new figure is made.
    width
        The width of a new figure in inches, such as 3.4 for a column of a paper. Default 9.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If a name is unknown, or `serving` leaves the pool no free agent.
    """
    center, table, solved = optimum._center, optimum._table, optimum._solved
    try:
        number = int(np.bincount(center.line_pool).argmax()) if pool is None else center.pool_number(pool)
        lines = center.lines_of_pool[number]
        usual = list(dict.fromkeys([*center.line_type[lines], *range(len(center.types))]))[:2]
        axes = usual if types is None else [center.type_number(name) for name in types]
    except PolicyError as error:
        raise InputError(str(error)) from None
    if not 0 < len(axes) == len(set(axes)) <= 2:
        raise InputError(f"types: give a list of one or two different types, not {types!r}")
    base = _usual_state(optimum, number) if serving is None else optimum._number({}, serving)
    if solved.states.busy[number, base] >= optimum._model.servers[number]:
        raise InputError(f"{center.pools[number]} has no free agent in that state")

    lengths = [np.arange(cut - cut // 4 + 1) for cut in table.cuts[axes]]
    state: Any = base + sum(
        grid * table.strides[axis] for grid, axis in zip(np.meshgrid(*lengths), axes, strict=True)
    )
    end = solved.solution.choices["moves"].ravel()[state]
    takes = solved.states.busy[number, end] > solved.states.busy[number, state]
    # With other agents free too, their calls may come first.
    while (is_other := takes & (center.line_pool[table.start[state]] != number)).any():
        for line in np.unique(table.start[state][is_other]):
            is_next = is_other & (table.start[state] == line)
            state = np.where(is_next, solved.states.after_waiting_call_starts(line)[state], state)
    choice = np.atleast_2d(np.where(takes, np.searchsorted(lines, table.start[state]) + 1, 0))

    colours = [_IDLE, *(COLOURS[_ORDER[k % len(_ORDER)]] for k in range(len(lines)))]
    labels = ["stays idle", *(f"takes {center.lines[line][0]}" for line in lines)]
    ax = ax or new_axes(width=width)
    edges = [np.arange(size + 1) - 0.5 for size in choice.shape[::-1]]
    grid = {"edgecolors": "white", "linewidth": 0.5} if max(choice.shape) <= 60 else {}
    ax.pcolormesh(*edges, choice, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(lines) + 0.5, **grid)  # type: ignore[arg-type]
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    across, *up = (f"Calls waiting: {center.types[axis]}" for axis in axes)
    ax.set_xlabel(
        f"{across}\nIn service: {_described(optimum, base)}", parse_math=False, wrap=not is_narrow(ax)
    )
    if not up:
        ax.set_yticks([])
    keys = {labels[k]: Patch(facecolor=colours[k], edgecolor="0.6") for k in np.unique(choice)}
    finish(ax, f"What a free agent in pool {center.pools[number]} does", "".join(up), keys)
    ax.grid(False)
    return ax


def _usual_state(optimum: Optimum, free_pool: int) -> int:
    """Return the state with empty queues and one free agent, in which each pool has its most likely calls."""
    states, shares, types = optimum._solved.states, optimum._solved.shares, len(optimum.cut)
    number = 0
    for pool, loadings in enumerate(states.loadings):
        likely = np.bincount(states.box.coordinates[types + pool], shares)
        fits = loadings.calls.sum(axis=1) == states.center.servers[pool] - (pool == free_pool)
        number += optimum._table.strides[types + pool] * np.where(fits, likely, -1).argmax()
    return number


def _described(optimum: Optimum, state: int) -> str:
    states, lines = optimum._solved.states, optimum._center.lines
    calls: dict[str, int] = {}
    for slot in (slot for slots in states.slots for slot in slots):
        name = f"{' or '.join(lines[line][0] for line in slot.lines)} at {lines[slot.lines[0]][1]}"
        calls[name] = calls.get(name, 0) + states.serving(slot)[state]
    return ", ".join(f"{count} × {name}" for name, count in calls.items() if count) or "nothing"

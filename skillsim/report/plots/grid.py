"""The plot of a measure against a key that was varied."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from skillsim.errors import InputError, suggest
from skillsim.metrics.intervals import Estimate
from skillsim.report.display import shortened
from skillsim.report.plots.axes import finish, is_narrow, lay_out, new_axes
from skillsim.report.plots.curves import keys_of, pens_for
from skillsim.results.document import ResultsDocument
from skillsim.results.estimates import Policies, chosen_measures, chosen_policies, main_measures
from skillsim.results.frames import as_number
from skillsim.results.grid import Grid
from skillsim.results.grid_document import LOAD, Value, point_name, value_text
from skillsim.results.typeset import quantity_of

MOST_PANELS = 12
_MOST_TICKS = 7
_TWO_PANELS = 8.6  # inches


def measure_against(
    grid: Grid,
    measure: str | None = None,
    ax: Axes | None = None,
    *,
    key: str | None = None,
    at: Mapping[str, object] | None = None,
    minus: str | None = None,
    policies: Policies = None,
    width: float | None = None,
) -> Axes:
    """Plot a measure against a varied key, with a curve for each policy and 95% confidence intervals.

    Parameters
    ----------
    grid
        What `benchmark` returned with `vary`.
    measure
        An overall measure, such as "cost", "gap" or "mean_wait". The default is the study's main one.
    ax
        The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not manage.
    key
        The key on the horizontal axis. By default it is the first that has several values and is not in `at`.
    at
        The value of each other key that was varied.
    minus
        A policy to subtract from each, paired by replication. That usually gives far narrower intervals.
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
        If a name or a value is unknown, or `at` leaves out a key.
    """
    if not isinstance(grid, Grid):
        raise InputError("measure_against needs a grid, which benchmark gives if you set vary")
    document, at = grid.document, dict(at or {})
    points, key = grid._points_with(at), key or main_key(grid, at)
    if key not in document.vary:
        raise InputError(f'"{key}" was not varied{suggest(key, document.vary)}')
    for other, values in document.vary.items():
        if other != key and other not in at and len(values) > 1:
            raise InputError(f"{other} was varied too; choose its value, as in at={ {other: values[0]}!r}")
    studies = [point.results for point in points]
    known = list(studies[0].policies[studies[0].reference].overall)
    (measure,) = chosen_measures(known, measure or main_measures(studies)[0])
    quantity, pens = quantity_of(measure, studies), pens_for(document.policies, policies)
    heading = quantity.heading
    if minus is not None:
        chosen_policies(document.policies, minus)
        heading += f", minus {pens[minus].name if minus in pens else minus}"

    ax = ax or new_axes(width=width)
    places = _key_axis(ax, key, [point.values[key] for point in points], document.time_unit)
    order = np.argsort(places)
    for label, pen in pens.items():
        found = [_estimate(study, measure, label, minus) for study in studies]
        ends = [(each.mean, each.low, each.high) if each else (None,) * 3 for each in found]
        mean, low, high = quantity.factor * np.array(ends, dtype=float)[order].T
        pen.curve(ax, places[order], mean)
        pen.bars(ax, places[order], low, high)
    if measure == "gap" or minus:
        ax.axhline(0, color="0.3", linewidth=0.6, zorder=1)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    title = ", ".join(filter(None, [document.name, point_name(at)]))
    return finish(
        ax, title + ", with 95% intervals" * (document.replications > 1), heading, keys_of(ax, pens)
    )


def main_key(grid: Grid, at: Mapping[str, object] | None = None) -> str:
    """Return the key that goes on the horizontal axis by default."""
    vary = grid.document.vary
    return max(vary, key=lambda key: (key not in (at or ()), len(vary[key]) > 1))


def panels_of(grid: Grid) -> list[dict[str, Value]]:
    """List the combinations of the other keys' values that have results."""
    others = {key: values for key, values in grid.document.vary.items() if key != main_key(grid)}
    combinations = (dict(zip(others, each, strict=True)) for each in product(*others.values()))
    points = grid.document.points
    return [at for at in combinations if any(at.items() <= point.values.items() for point in points)]


def in_panels(grid: Grid, measure: str, policies: Policies = None, width: float | None = None) -> Axes:
    """Plot a measure against the main key, with a panel for each combination of the other keys' values."""
    panels, key = panels_of(grid)[:MOST_PANELS], main_key(grid)
    if len(panels) == 1:
        return measure_against(grid, measure, key=key, at=panels[0], policies=policies, width=width)
    first = new_axes(width=width or _TWO_PANELS)
    figure, columns = lay_out(first), 1 if is_narrow(first) else 2
    figure.clear()
    figure.set_gid("panels")  # so that no panel changes its height
    rows = math.ceil(len(panels) / columns)
    figure.set_figheight(rows * (2.8 + 0.05 * len(grid.document.policies)))
    for number, at in enumerate(panels, start=1):
        ax = figure.add_subplot(rows, columns, number, sharey=figure.axes[0] if figure.axes else None)
        measure_against(grid, measure, ax, key=key, at=at, policies=policies)
    return figure.axes[0]


def _estimate(study: ResultsDocument, measure: str, label: str, minus: str | None) -> Estimate | None:
    """Return a policy's measure or its difference at one point, or None if a policy failed there."""
    if not {label, minus or label} <= study.policies.keys():
        return None
    if minus == label:
        return Estimate(mean=0, low=None, high=None)
    return (study.differences[label][minus] if minus else study.policies[label].overall)[measure]


def _key_axis(ax: Axes, key: str, values: list[Value], time_unit: str) -> np.ndarray:
    """Label the horizontal axis, and return each value's place on it. Numbers and times are set to scale."""
    texts = list(map(value_text, values))
    places = np.array([as_number(text, time_unit) for text in texts], dtype=float)
    if not np.isfinite(places).all():
        places = np.arange(len(values), dtype=float)
        names = [shortened(text, (44 if is_narrow(ax) else 80) // len(texts) + 3) for text in texts]
        ax.set_xticks(places, names, parse_math=False)
    else:
        if places.min() > 0 and places.max() >= 20 * places.min() and np.median(places) < places.max() / 3:
            ax.set_xscale("log")
            ax.xaxis.set_minor_locator(NullLocator())
        if len(values) <= _MOST_TICKS:
            ax.set_xticks(places, texts)
        elif any(isinstance(value, str) for value in values):
            key += f" ({time_unit})"
    ax.set_xlabel("Load (× the scenario's arrival rates)" if key == LOAD else key, parse_math=False)
    return places

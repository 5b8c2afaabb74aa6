"""A figure as a title, a legend, and panels, which the page sets side by side if there is room."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh

from skillsim.app.worker.charts.looks import css_colour, legend_keys, mark_of, paint_of
from skillsim.app.worker.charts.panel import Panel
from skillsim.app.worker.charts.scale import Json


def chart_of(ax: Axes, cell_names: tuple[Sequence[str], Sequence[str]] | None = None) -> Json | None:
    """Return the title and the panels of the figure that holds `ax`, or None if it cannot be translated."""
    figure: Any = ax.get_figure(root=True)
    axes = [each for each in figure.axes if each.get_label() != "<colorbar>" and each.has_data()]
    known = (LineCollection, PathCollection, PolyCollection, QuadMesh)
    if not axes or any(
        each.images or not each.axison or not all(isinstance(drawn, known) for drawn in each.collections)
        for each in axes
    ):
        return None
    legends = [*filter(None, (each.get_legend() for each in axes)), *figure.legends]
    panels = [Panel(each, [*filter(None, [each.get_legend()]), *legends], cell_names) for each in axes]
    return {
        "title": figure.get_suptitle(),
        "columns": max((each.get_gridspec().ncols for each in axes if each.get_gridspec()), default=1),
        "panels": [panel.to_json() for panel in panels],
        "keys": [
            {"name": name, "colour": css_colour(paint_of(handle)), "mark": mark_of(handle)}
            for name, handle in legend_keys(legends)
        ],
    }

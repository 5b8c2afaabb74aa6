"""The figure, title, grid and legend that the plots share, at the width of a page or of a paper's column."""

import math
from collections.abc import Mapping
from numbers import Real
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MultipleLocator
from matplotlib.transforms import offset_copy

from skillsim.errors import InputError
from skillsim.model.units import clock_time
from skillsim.report.plots.fonts import with_fonts

# In inches. In a narrower figure or panel there is no room for a legend beside the plot.
_PAGE, _NARROW_FIGURE, _NARROW_PANEL = 9, 6, 4.4
TEXT, SMALL_TEXT = 8, 7  # in points, on a narrow plot
_OURS = "skillsim"  # the gid of a figure whose height may be changed


def new_axes(height: float = 4.8, width: float | None = None) -> Axes:
    """Return the axes of a new figure, which pyplot does not manage. `height` is in inches at full width."""
    if width is None:
        width = _PAGE
    elif not isinstance(width, Real) or not 2 <= width <= 40:
        raise InputError(f"width: give the figure's width in inches, from 2 to 40, not {width!r}")
    figure = Figure(figsize=(width, height * min(max(width / _PAGE, 0.55), 1)), layout="constrained")
    figure.set_gid(_OURS)
    return figure.subplots()


def is_narrow(ax: Axes) -> bool:
    """Return whether a plot is about as narrow as a column of a paper."""
    return ax.figure.bbox.width / ax.figure.dpi < _NARROW_FIGURE or _inches(ax)[0] < _NARROW_PANEL


def clock_axis(ax: Axes, first_hour: float, last_hour: float) -> None:
    """Make the horizontal axis, whose unit is hours from midnight, show this span as times of day."""
    ax.set_xlim(first_hour, last_hour)
    ax.xaxis.set_major_locator(MultipleLocator(1 + (last_hour - first_hour) // (6 if is_narrow(ax) else 9)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: clock_time(3600 * hour)))
    ax.set_xlabel("Time of day")


def finish(ax: Axes, title: str, quantity: str, keys: Mapping[str, Artist]) -> Axes:
    """Add the title, the grid, `quantity` on the vertical axis, and a legend with each of `keys` by name.

    On a narrow plot the text is small and wrapped, and the legend goes below.
    """
    heading = ax.set_title(title, loc="left", y=1, fontsize=11, parse_math=False)
    ax.set_ylabel(quantity, parse_math=False)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if is_narrow(ax):
        _fit_a_column(ax, heading, keys)
    else:
        _legend(
            ax,
            keys,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            fontsize="medium" if len(keys) <= 12 else "x-small",
            ncols=1 + len(keys) // 34,  # a longer column would not fit the figure's height
        )
    return with_fonts(ax)


def lay_out(ax: Axes) -> Figure:
    """Return the figure of `ax`, once it is sure to make room for the text around its plots."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    if figure.get_layout_engine() is None and len(figure.axes) == 1 and ax.get_subplotspec():
        figure.set_layout_engine("constrained")
    return figure


def _fit_a_column(ax: Axes, title: Text, keys: Mapping[str, Artist]) -> None:
    figure, (width, height) = lay_out(with_fonts(ax)), _inches(ax)
    ax.tick_params(labelsize=SMALL_TEXT, length=2.5, pad=2)
    for text in (title, ax.xaxis.label, ax.yaxis.label):
        text.set_fontsize(TEXT)
    _wrap(ax.yaxis.label, height - 0.6, figure)
    room = width - _depth(ax.yaxis, figure)[0] - 0.15
    _wrap(title, room, figure)
    _wrap(ax.xaxis.label, room, figure)
    below = _depth(ax.xaxis, figure)[1]
    added = max(below - 0.35, 0) + 0.13 * (title.get_text().count("\n") - 1)
    for columns in range(min(len(keys), 4), 0, -1):
        legend = _legend(
            ax,
            keys,
            loc="upper right",
            bbox_to_anchor=(1, 0),
            bbox_transform=offset_copy(ax.transAxes, figure, y=-below - 0.02, units="inches"),
            ncols=math.ceil(len(keys) / math.ceil(len(keys) / columns)),
            fontsize=SMALL_TEXT,
            columnspacing=1,
            handletextpad=0.5,
            labelspacing=0.3,
            borderaxespad=0,
        )
        size = np.divide(legend.get_window_extent().size, figure.dpi)
        if size[0] <= width - 0.25 or columns == 1:
            added += size[1]
            break
    if figure.get_gid() == _OURS:
        figure.set_figheight(figure.get_figheight() + added)


def _legend(ax: Axes, keys: Mapping[str, Artist], **placing: Any) -> Legend:
    legend = ax.legend(keys.values(), [""] * len(keys), frameon=False, handlelength=3, **placing)
    # Names go in afterwards: matplotlib would drop one that starts with _, and typeset one in $ signs.
    for text, name in zip(legend.get_texts(), keys, strict=True):
        spaced = name.replace(":", ": ") if len(name) > 28 else name  # a long label breaks at its colon
        text.set(text=fill(spaced, 28), parse_math=False)
    with_fonts(ax)
    return legend


def _inches(ax: Axes) -> tuple[float, float]:
    """Return the width and height of the part of the figure that is for this plot and its labels."""
    width, height = ax.figure.bbox.width / ax.figure.dpi, ax.figure.bbox.height / ax.figure.dpi
    if (place := ax.get_subplotspec()) is None:
        return width * ax.get_position().width, height * ax.get_position().height
    rows, columns = place.get_gridspec().get_geometry()
    return width * len(place.colspan) / columns, height * len(place.rowspan) / rows


def _depth(axis: Axis, figure: Figure) -> tuple[float, float]:
    """Return the width and height in inches of an axis's ticks and label."""
    box = axis.get_tightbbox()
    return (box.width / figure.dpi + 0.06, box.height / figure.dpi + 0.06) if box else (0, 0)


def _wrap(text: Text, inches: float, figure: Figure) -> None:
    """Break a text's lines until none is longer than `inches`."""
    lines = text.get_text().split("\n")
    letters, along = max(map(len, lines)), 1 if text.get_rotation() else 0
    while letters > 12 and (length := text.get_window_extent().size[along] / figure.dpi) > inches:
        letters = max(min(letters - 1, int(letters * inches / length) + 2), 12)
        text.set_text("\n".join(fill(line, letters, break_on_hyphens=False) for line in lines))

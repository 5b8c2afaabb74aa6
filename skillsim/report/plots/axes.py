"""The figure, title, grid and legend that the plots share."""

from collections.abc import Mapping
from textwrap import fill

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from skillsim.model.units import clock_time
from skillsim.report.plots.fonts import with_fonts


def new_axes(height: float = 4.8) -> Axes:
    """Return the axes of a new figure, `height` inches high, which pyplot does not manage."""
    return Figure(figsize=(9, height), layout="constrained").subplots()


def clock_axis(ax: Axes, first_hour: float, last_hour: float) -> None:
    """Make the horizontal axis, whose unit is hours from midnight, show this span as times of day."""
    ax.set_xlim(first_hour, last_hour)
    ax.xaxis.set_major_locator(MultipleLocator(1 + (last_hour - first_hour) // 9))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: clock_time(3600 * hour)))
    ax.set_xlabel("Time of day")


def finish(ax: Axes, title: str, quantity: str, keys: Mapping[str, Artist]) -> Axes:
    """Add the title, the grid, `quantity` on the vertical axis, and a legend with each of `keys` by name."""
    ax.set_title(title, loc="left", y=1, fontsize=11, parse_math=False)
    ax.set_ylabel(quantity, parse_math=False)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    size = "medium" if len(keys) <= 12 else "x-small"
    legend = ax.legend(
        keys.values(),
        [""] * len(keys),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=size,
        ncols=1 + len(keys) // 34,  # a longer column would not fit the figure's height
    )
    # Names go in afterwards: matplotlib would drop one that starts with _, and typeset one in $ signs.
    for text, name in zip(legend.get_texts(), keys, strict=True):
        text.set(text=fill(name, 28), parse_math=False)
    return with_fonts(ax)

"""Draws the chosen policies' curves and intervals, so that they can be told apart without colour."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from skillsim.report.display import shown_name
from skillsim.report.plots.axes import is_narrow
from skillsim.report.plots.styles import PlotStyle, styles_of
from skillsim.results.document import RECORDED
from skillsim.results.estimates import Policies, chosen_policies

DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2, 2)), (0, (5, 1, 1, 1, 1, 1)))
MOST_BANDS = 2  # more would merge into one


class Pen(NamedTuple):
    """How one policy is drawn on one plot.

    Attributes
    ----------
    name
        What the legend says.
    dashes
        The style of its line, in matplotlib's notation.
    shift
        Its place among the plot's policies, with 0 in the middle.
    """

    name: str
    style: PlotStyle
    dashes: Any
    shift: float

    def curve(self, ax: Axes, x: ArrayLike, y: ArrayLike, every: Any = 1, **changes: Any) -> Line2D:
        """Draw a curve, with a marker on one point in `every`."""
        return ax.plot(x, y, markevery=every, **self._looks(ax) | changes)[0]

    def key(self, ax: Axes, **changes: Any) -> Line2D:
        """Return the legend's sample of a curve."""
        return Line2D([], [], **self._looks(ax) | changes)

    def band(self, ax: Axes, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Shade an interval along a curve."""
        ax.fill_between(x, low, high, color=self.style.colour, alpha=0.2, linewidth=0)

    def bars(
        self,
        ax: Axes,
        at: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        *,
        across: bool = False,
        apart: float = 0,
    ) -> None:
        """Draw intervals as bars over the markers, with caps that reach past them.

        `across` makes them horizontal. `apart` sets the policies' bars that many points beside each other,
        and gives them no caps.
        """
        at, low, high = (np.ravel(np.asarray(each, dtype=float)) for each in (at, low, high))
        looks: dict[str, Any] = {"color": self._dark, "linewidth": 0.6, "zorder": 1.8 if apart else 2.5}
        bars = (ax.hlines if across else ax.vlines)(at, low, high, **looks)
        if apart:
            figure = ax.get_figure(root=True)
            bars.set_transform(offset_copy(ax.transData, figure, x=apart * self.shift, units="points"))
        else:
            places, ends, size = np.tile(at, 2), np.append(low, high), (self._size(ax) + 3) ** 2
            x, y = (ends, places) if across else (places, ends)
            ax.scatter(x, y, size, marker="|" if across else "_", **looks)

    @property
    def _dark(self) -> tuple[float, ...]:
        return tuple(0.7 * part for part in to_rgb(self.style.colour))

    def _size(self, ax: Axes) -> float:
        is_slight = self.style.marker in ("*", ".")
        return (3.6 if is_narrow(ax) else 5) * (1.5 if is_slight else 1)

    def _looks(self, ax: Axes) -> dict[str, Any]:
        return {
            "color": self.style.colour,
            "linestyle": self.dashes,
            "linewidth": 1 if is_narrow(ax) else 1.4,
            "marker": self.style.marker,
            "markersize": self._size(ax),
            "markerfacecolor": "white" if self.style.is_hollow else self.style.colour,
            "markeredgecolor": self._dark,
            "markeredgewidth": 0.8 if self.style.is_hollow else 0.4,
        }


def pens_for(labels: Iterable[str], policies: Policies = None) -> dict[str, Pen]:
    """Return a pen for each chosen policy. Its colour and marker do not depend on which others are chosen."""
    styles, dashes = styles_of(labels), cycle(DASHES)
    names = chosen_policies(styles, policies)
    return {
        label: Pen(
            shown_name(name),
            styles[label],
            "--" if label == RECORDED else next(dashes),
            place - (len(names) - 1) / 2,
        )
        for place, (label, name) in enumerate(names.items())
    }


def keys_of(ax: Axes, pens: Mapping[str, Pen], **changes: Any) -> dict[str, Artist]:
    """Return the legend's entries by name."""
    return {pen.name: pen.key(ax, **changes) for pen in pens.values()}

"""Translates a report's matplotlib figure for Plotly, so that the app shows the same plot, with hover.

Each of the figure's panels becomes a chart of its own, and the page sets them side by side if there is room.
"""

import html
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.colors import to_hex, to_rgba
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch
from matplotlib.ticker import FixedLocator, FuncFormatter

Json = dict[str, Any]

_SYMBOLS = {"s": "square", "^": "triangle-up", "v": "triangle-down", "D": "diamond", "d": "diamond"}
_SYMBOLS |= {"x": "x", "X": "x", "*": "star", "p": "pentagon", "P": "cross", "+": "cross", "h": "hexagon"}
_DASHES = {"--": "dash", ":": "dot", "-.": "dashdot"}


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
    panels = [_Panel(each, [*filter(None, [each.get_legend()]), *legends], cell_names) for each in axes]
    return {
        "title": figure.get_suptitle(),
        "columns": max((each.get_gridspec().ncols for each in axes if each.get_gridspec()), default=1),
        "panels": [panel.to_json() for panel in panels],
        "keys": [
            {"name": name, "colour": _colour(_paint(handle)), "mark": _mark(handle)}
            for name, handle in _keys(legends)
        ],
    }


class _Scale:
    """One axis: its ticks, and how a value on it is written."""

    def __init__(self, axis: Any, limits: tuple[float, float]) -> None:
        self._axis, self._limits, self._formatter = axis, limits, axis.get_major_formatter()
        self.title = " ".join(axis.get_label_text().split())
        self.is_log = axis.get_scale() == "log"
        low, high = sorted(limits)
        is_ours = isinstance(self._formatter, FuncFormatter)
        places = axis.get_majorticklocs() if is_ours else ()  # Plotly chooses the ticks of plain numbers
        ticks = [float(tick) for tick in places if low - 1e-9 <= tick <= high + 1e-9]
        self.ticks = dict(zip(ticks, self._formatter.format_ticks(ticks) if ticks else [], strict=True))
        # Names stand at given ticks alone. Dates and times of day can be written for any value.
        is_fixed = isinstance(axis.get_major_locator(), FixedLocator)
        self._is_names = is_fixed and is_ours and not self._formatter(low + 1e-6 * (high - low))
        has_words = any(re.search(r":|[^\W\d]{2}", label) for label in self.ticks.values())
        self.is_numbers = not (self._is_names or has_words)

    def text(self, value: float) -> str:
        if self.is_numbers:
            return _number(value)
        return " ".join(
            (self.ticks.get(round(value), "") if self._is_names else self._formatter(value)).split()
        )

    def says(self, value: float, interval: Sequence[float] = ()) -> str:
        margin = f" ({_number(interval[0])} to {_number(interval[1])})" if len(interval) else ""
        return f"{self.title}: " * bool(self.title and self.is_numbers) + self.text(value) + margin

    def to_json(self) -> Json:
        span = [math.log10(each) if self.is_log else float(each) for each in self._limits]
        axis: Json = {"range": span, "type": "log" if self.is_log else "linear", "label": self.title}
        axis["showgrid"] = bool(self._axis.get_tick_params().get("gridOn"))
        if not self.is_numbers:
            labels = [_text(label).replace("\n", "<br>") for label in self.ticks.values()]
            axis |= {"tickvals": list(self.ticks), "ticktext": labels}
        return axis


class _Panel:
    def __init__(self, ax: Any, legends: list[Any], cell_names: Any) -> None:
        self.ax, self._keys, self._cell_names = ax, _keys(legends), cell_names
        self.x, self.y = _Scale(ax.xaxis, ax.get_xlim()), _Scale(ax.yaxis, ax.get_ylim())
        self._right: Any = next(iter(ax.child_axes), None)  # a second scale for one of the series
        if self._right:
            self._right.apply_aspect()

    def to_json(self) -> Json:
        ax, shapes = self.ax, []
        traces = [*self._areas(), *self._bars(), *self._steps(), *self._marks()]
        for line in ax.lines:
            if line.get_transform() in (ax.get_yaxis_transform(), ax.get_xaxis_transform()):
                (x0, y0), (x1, y1) = line.get_xydata().tolist()
                free = "xref" if line.get_transform() == ax.get_yaxis_transform() else "yref"
                ends = {"x0": x0, "x1": x1, "y0": y0, "y1": y1}
                shapes.append({"type": "line", free: "paper", **ends, "line": _stroke(line)})
            elif line.get_marker() not in ("_", "|"):  # which are the caps of intervals
                traces.append(self._line(line))
        layout: Json = {"xaxis": self.x.to_json(), "yaxis": self.y.to_json(), "shapes": shapes}
        layout["annotations"] = [
            {"x": float(each.xy[0]), "y": float(each.xy[1]), "text": _text(each.get_text())}
            | {"showarrow": False, "xanchor": "left", "xshift": 5}
            for each in ax.texts
            if getattr(each, "xycoords", None) == "data" and not (self.x.is_log or self.y.is_log)
        ]
        if self._right:
            scale = _Scale(self._right.yaxis, self._right.get_ylim()).to_json()
            layout["yaxis2"] = scale | {"overlaying": "y", "side": "right", "tickmode": "auto"}
            traces.append({"x": [], "y": [], "yaxis": "y2"})
        height = ax.figure.get_figheight() * ax.get_position().height / 0.77
        title = (ax.get_title("left") or ax.get_title()).replace("\n", " · ")
        return {"title": title, "height": max(round(76 * height), 170), "data": traces, "layout": layout}

    def _name(self, artist: Any) -> str:
        """Find an artist's entry in the legend, which holds only look-alikes."""
        alike = [
            (name, key) for name, key in self._keys if _colour(_paint(key), 1) == _colour(_paint(artist), 1)
        ]
        alike = [each for each in alike if _mark(each[1]) == _mark(artist)] or alike
        if isinstance(artist, Line2D):
            alike = [(name, key) for name, key in alike if isinstance(key, Line2D)]
            alike = [each for each in alike if each[1].get_marker() == artist.get_marker()] or alike
        return alike[0][0] if alike else ""

    def _hover(self, name: str, points: Any, errors: Any = None) -> Json:
        """`errors` is the container of the points' error bars, if they have any."""
        spans: list[list[Any]] = [[()] * len(points), [()] * len(points)]
        if errors:
            sides = [side for side, has in enumerate((errors.has_xerr, errors.has_yerr)) if has]
            for side, bars in zip(sides, errors.lines[2], strict=True):
                spans[side] = [each[:, side] if len(each) == 2 else () for each in bars.get_segments()]
        texts = [
            _lines(name, self.x.says(x, across), self.y.says(y, up)) if np.isfinite([x, y]).all() else ""
            for (x, y), across, up in zip(points, *spans, strict=False)
        ]
        return {"name": _text(name), "hovertext": texts, "hoverinfo": "text"}

    def _line(self, line: Any) -> Json:
        points, marker = np.asarray(line.get_xydata()), str(line.get_marker())
        has_line, has_marks = line.get_linestyle() != "None", marker not in ("None", "", "none")
        errors = (each for each in self.ax.containers if isinstance(each, ErrorbarContainer))
        return {
            **_xy(points),
            **self._hover(self._name(line), points, next((each for each in errors if each[0] is line), None)),
            "mode": ("lines+markers" if has_marks and len(points) <= 40 else "lines")
            if has_line
            else "markers",
            "line": _stroke(line) | {"shape": "hv" if "steps" in line.get_drawstyle() else "linear"},
            "marker": {
                "symbol": _SYMBOLS.get(marker, "circle"),
                "size": min(1.4 * line.get_markersize(), 16),
            },
        }

    def _bars(self) -> Iterator[Json]:
        for bars in self.ax.containers:
            if isinstance(bars, BarContainer) and len(bars):
                left, bottom, width, height = np.array([bar.get_bbox().bounds for bar in bars], float).T
                is_flat = bars.orientation == "horizontal"
                tips = (
                    np.c_[left + width, bottom + height / 2]
                    if is_flat
                    else np.c_[left + width / 2, bottom + height]
                )
                yield {
                    "type": "bar",
                    "orientation": "h" if is_flat else "v",
                    **_xy(tips - np.c_[left * is_flat, bottom * (not is_flat)]),
                    "base": _listed(left if is_flat else bottom),
                    "width": _listed(height if is_flat else width),
                    "marker": {"color": [_colour(bar.get_facecolor()) for bar in bars]},
                    **self._hover(self._name(bars[0]), tips, bars.errorbar),
                }

    def _steps(self) -> Iterator[Json]:
        for patch in (each for each in self.ax.patches if isinstance(each, StepPatch)):
            values, edges, baseline = patch.get_data()
            name, base = self._name(patch), np.broadcast_to(0 if baseline is None else baseline, values.shape)
            if "interval" in name:
                said = [f"{_number(low)} to {_number(high)}" for low, high in zip(base, values, strict=True)]
            elif self._right and name == self._right.get_ylabel():
                said = [
                    _number(value * self._right.get_ylim()[1] / self.ax.get_ylim()[1]) for value in values
                ]
            else:
                said = [self.y.says(value) for value in values - base]
            spans = zip(edges, edges[1:], said, strict=False)
            texts = [
                _lines(name, f"{self.x.text(start)} to {self.x.text(end)}", text)
                for start, end, text in spans
            ]
            middles, paint = (edges[1:] + edges[:-1]) / 2, _colour(_paint(patch))
            outline = np.c_[np.repeat(edges, 2)[1:-1], np.repeat(values, 2)]
            if patch.get_fill():
                below = np.c_[outline[:, 0], np.repeat(base, 2)][::-1]
                yield _filled(np.r_[outline, below], paint, name)
            else:
                yield {
                    **_xy(outline),
                    "mode": "lines",
                    "line": _stroke(patch),
                    "hoverinfo": "skip",
                    "name": _text(name),
                }
            spots = np.c_[middles, (values + base) / 2 if patch.get_fill() else values]
            shown = (values != base) | (not patch.get_fill())
            yield _unseen(
                spots[shown], [text for text, each in zip(texts, shown, strict=True) if each], paint, name
            )

    def _areas(self) -> Iterator[Json]:
        for drawn in self.ax.collections:
            if isinstance(drawn, QuadMesh):
                yield self._heat_map(drawn)
            elif isinstance(drawn, PolyCollection) and drawn.get_paths():
                shapes = [np.asarray(path.vertices) for path in drawn.get_paths()]
                paint, name = _colour(_paint(drawn)), self._name(drawn)
                yield _filled(_joined(shapes), paint, name)
                if type(drawn) is PolyCollection:  # blocks of time, not a band along a curve
                    spots = np.array([each[:4].mean(axis=0) for each in shapes])
                    spans = (
                        " to ".join(map(self.x.text, (min(each[:, 0]), max(each[:, 0])))) for each in shapes
                    )
                    texts = [
                        _lines(name, self.y.text(y), span) for y, span in zip(spots[:, 1], spans, strict=True)
                    ]
                    yield _unseen(spots, texts, paint, name)

    def _marks(self) -> Iterator[Json]:
        """Yield the intervals, and any scattered points."""
        told = [each.lines[2] for each in self.ax.containers if isinstance(each, ErrorbarContainer)]
        for drawn in self.ax.collections:
            if isinstance(drawn, LineCollection) and drawn.get_segments():
                points, name = (
                    _joined([each.reshape(-1, 2) for each in drawn.get_segments()]),
                    self._name(drawn),
                )
                is_told = any(drawn in bars for bars in told)
                hover = (
                    {"hoverinfo": "skip"}
                    if is_told
                    else self._hover(f"{name or 'End of the 95% interval'}", points)
                )
                line = {"color": _colour(_paint(drawn)), "width": float(np.ravel(drawn.get_linewidth())[0])}
                yield {**_xy(points), "mode": "lines", "line": line, **hover, "name": _text(name)}
            elif isinstance(drawn, PathCollection) and len(drawn.get_paths()[0]) > 2:  # not intervals' caps
                points, marker = np.asarray(drawn.get_offsets()), {"color": _colour(_paint(drawn))}
                yield {
                    **_xy(points),
                    "mode": "markers",
                    "marker": marker,
                    **self._hover(self._name(drawn), points),
                }

    def _heat_map(self, mesh: Any) -> Json:
        values, corners = np.ma.filled(mesh.get_array().astype(float), np.nan), mesh.get_coordinates()
        x, y = corners[0, :, 0], corners[:, 0, 1]
        columns, rows = self._cell_names or (
            [self.x.says(each) for each in (x[1:] + x[:-1]) / 2],
            [self.y.says(each) for each in (y[1:] + y[:-1]) / 2],
        )
        low, high, title = float(mesh.norm.vmin), float(mesh.norm.vmax), self.ax.get_title("left")
        stops = np.linspace(0, 1, 41).tolist()
        return {
            "type": "heatmap",
            "x": _listed(x),
            "y": _listed(y),
            "z": [_listed(row) for row in values],
            "zmin": low,
            "zmax": high,
            "colorscale": [[at, to_hex(mesh.to_rgba(low + at * (high - low)))] for at in stops],
            "colorbar": {"thickness": 10, "outlinewidth": 0},
            "hoverinfo": "text",
            "hoverongaps": False,
            "text": [
                [
                    _lines(f"{row}, {column}", f"{title}: {_number(value)}")
                    for column, value in zip(columns, cells, strict=True)
                ]
                for row, cells in zip(rows, values, strict=True)
            ],
        }


def _keys(legends: list[Any]) -> list[tuple[str, Any]]:
    pairs = (pair for each in legends for pair in zip(each.get_texts(), each.legend_handles, strict=True))
    keys: dict[str, Any] = {}
    for text, handle in pairs:
        if handle is not None:
            keys.setdefault(" ".join(text.get_text().split()), handle)
    return list(keys.items())


def _mark(artist: Any) -> str:
    """Say how a legend shows an artist: as a "box", a "dot", or a line that is "solid" or "dashed"."""
    if isinstance(artist, Line2D):
        return {"None": "dot", "-": "solid"}.get(str(artist.get_linestyle()), "dashed")
    is_line = isinstance(artist, LineCollection) or (isinstance(artist, StepPatch) and not artist.get_fill())
    return "solid" if is_line else "box"


def _paint(artist: Any) -> Any:
    if isinstance(artist, Line2D):
        return to_rgba(artist.get_color(), artist.get_alpha())
    if getattr(artist, "get_hatch", bool)():
        return to_rgba("firebrick", 0.45)
    colours = np.reshape(
        artist.get_edgecolor() if _mark(artist) == "solid" else artist.get_facecolor(), (-1, 4)
    )
    return colours[0] if len(colours) else to_rgba("0.3")


def _colour(rgba: Any, alpha: float | None = None) -> str:
    red, green, blue = (round(255 * float(part)) for part in rgba[:3])
    return f"rgba({red},{green},{blue},{alpha or round(float(rgba[3]), 2)})"


def _stroke(artist: Any) -> Json:
    dash = _DASHES.get(artist.get_linestyle(), "solid")
    return {"color": _colour(_paint(artist)), "width": 1.3 * artist.get_linewidth(), "dash": dash}


def _filled(outline: Any, colour: str, name: str) -> Json:
    return {
        **_xy(outline),
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
        "name": _text(name),
    }


def _unseen(points: Any, texts: list[str], colour: str, name: str) -> Json:
    """Return points that are there only to be hovered over."""
    marker = {"color": colour, "opacity": 0}
    return {
        **_xy(points),
        "mode": "markers",
        "marker": marker,
        "hovertext": texts,
        "hoverinfo": "text",
        "name": _text(name),
    }


def _joined(shapes: list[Any]) -> Any:
    return np.concatenate([np.r_[each, [[np.nan, np.nan]]] for each in shapes])


def _xy(points: Any) -> Json:
    return {"x": _listed(points[:, 0]), "y": _listed(points[:, 1])}


def _listed(values: Any) -> list[float | None]:
    return [round(value, 8) if math.isfinite(value) else None for value in np.asarray(values, float).tolist()]


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}" if abs(value) >= 100 else f"{value:.3g}"


def _lines(*lines: str) -> str:
    return "<br>".join(map(_text, filter(None, lines)))


def _text(name: str) -> str:
    """Plotly reads some tags in any text, and a name must stay text."""
    return html.escape(name, quote=False)

"""One of a figure's axes as Plotly's traces and layout, with the text that each point shows on hover."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch

from skillsim.app.worker.charts.looks import css_colour, legend_keys, mark_of, paint_of, stroke_of
from skillsim.app.worker.charts.scale import Json, Scale, as_text, hover_text, written

_SYMBOLS = {"s": "square", "^": "triangle-up", "v": "triangle-down", "D": "diamond", "d": "diamond"}
_SYMBOLS |= {"x": "x", "X": "x", "*": "star", "p": "pentagon", "P": "cross", "+": "cross", "h": "hexagon"}


class Panel:
    def __init__(self, ax: Any, legends: list[Any], cell_names: Any) -> None:
        self.ax, self._keys, self._cell_names = ax, legend_keys(legends), cell_names
        self.x, self.y = Scale(ax.xaxis, ax.get_xlim()), Scale(ax.yaxis, ax.get_ylim())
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
                shapes.append({"type": "line", free: "paper", **ends, "line": stroke_of(line)})
            elif line.get_marker() not in ("_", "|"):  # which are the caps of intervals
                traces.append(self._line(line))
        layout: Json = {"xaxis": self.x.to_json(), "yaxis": self.y.to_json(), "shapes": shapes}
        layout["annotations"] = [
            {"x": float(each.xy[0]), "y": float(each.xy[1]), "text": as_text(each.get_text())}
            | {"showarrow": False, "xanchor": "left", "xshift": 5}
            for each in ax.texts
            if getattr(each, "xycoords", None) == "data" and not (self.x.is_log or self.y.is_log)
        ]
        if self._right:
            scale = Scale(self._right.yaxis, self._right.get_ylim()).to_json()
            layout["yaxis2"] = scale | {"overlaying": "y", "side": "right", "tickmode": "auto"}
            traces.append({"x": [], "y": [], "yaxis": "y2"})
        height = ax.figure.get_figheight() * ax.get_position().height / 0.77
        title = (ax.get_title("left") or ax.get_title()).replace("\n", " · ")
        return {"title": title, "height": max(round(76 * height), 170), "data": traces, "layout": layout}

    def _name(self, artist: Any) -> str:
        """Find an artist's entry in the legend, which holds only look-alikes."""
        alike = [
            (name, key)
            for name, key in self._keys
            if css_colour(paint_of(key), 1) == css_colour(paint_of(artist), 1)
        ]
        alike = [each for each in alike if mark_of(each[1]) == mark_of(artist)] or alike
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
            hover_text(name, self.x.says(x, across), self.y.says(y, up)) if np.isfinite([x, y]).all() else ""
            for (x, y), across, up in zip(points, *spans, strict=False)
        ]
        return {"name": as_text(name), "hovertext": texts, "hoverinfo": "text"}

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
            "line": stroke_of(line) | {"shape": "hv" if "steps" in line.get_drawstyle() else "linear"},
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
                    "marker": {"color": [css_colour(bar.get_facecolor()) for bar in bars]},
                    **self._hover(self._name(bars[0]), tips, bars.errorbar),
                }

    def _steps(self) -> Iterator[Json]:
        for patch in (each for each in self.ax.patches if isinstance(each, StepPatch)):
            values, edges, baseline = patch.get_data()
            name, base = self._name(patch), np.broadcast_to(0 if baseline is None else baseline, values.shape)
            if "interval" in name:
                said = [f"{written(low)} to {written(high)}" for low, high in zip(base, values, strict=True)]
            elif self._right and name == self._right.get_ylabel():
                said = [
                    written(value * self._right.get_ylim()[1] / self.ax.get_ylim()[1]) for value in values
                ]
            else:
                said = [self.y.says(value) for value in values - base]
            spans = zip(edges, edges[1:], said, strict=False)
            texts = [
                hover_text(name, f"{self.x.text(start)} to {self.x.text(end)}", text)
                for start, end, text in spans
            ]
            middles, paint = (edges[1:] + edges[:-1]) / 2, css_colour(paint_of(patch))
            outline = np.c_[np.repeat(edges, 2)[1:-1], np.repeat(values, 2)]
            if patch.get_fill():
                below = np.c_[outline[:, 0], np.repeat(base, 2)][::-1]
                yield _filled(np.r_[outline, below], paint, name)
            else:
                yield {
                    **_xy(outline),
                    "mode": "lines",
                    "line": stroke_of(patch),
                    "hoverinfo": "skip",
                    "name": as_text(name),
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
                paint, name = css_colour(paint_of(drawn)), self._name(drawn)
                yield _filled(_joined(shapes), paint, name)
                if type(drawn) is PolyCollection:  # blocks of time, not a band along a curve
                    spots = np.array([each[:4].mean(axis=0) for each in shapes])
                    spans = (
                        " to ".join(map(self.x.text, (min(each[:, 0]), max(each[:, 0])))) for each in shapes
                    )
                    texts = [
                        hover_text(name, self.y.text(y), span)
                        for y, span in zip(spots[:, 1], spans, strict=True)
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
                line = {
                    "color": css_colour(paint_of(drawn)),
                    "width": float(np.ravel(drawn.get_linewidth())[0]),
                }
                yield {**_xy(points), "mode": "lines", "line": line, **hover, "name": as_text(name)}
            elif isinstance(drawn, PathCollection) and len(drawn.get_paths()[0]) > 2:  # not intervals' caps
                points, marker = np.asarray(drawn.get_offsets()), {"color": css_colour(paint_of(drawn))}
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
                    hover_text(f"{row}, {column}", f"{title}: {written(value)}")
                    for column, value in zip(columns, cells, strict=True)
                ]
                for row, cells in zip(rows, values, strict=True)
            ],
        }


def _filled(outline: Any, colour: str, name: str) -> Json:
    return {
        **_xy(outline),
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
        "name": as_text(name),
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
        "name": as_text(name),
    }


def _joined(shapes: list[Any]) -> Any:
    return np.concatenate([np.r_[each, [[np.nan, np.nan]]] for each in shapes])


def _xy(points: Any) -> Json:
    return {"x": _listed(points[:, 0]), "y": _listed(points[:, 1])}


def _listed(values: Any) -> list[float | None]:
    return [round(value, 8) if math.isfinite(value) else None for value in np.asarray(values, float).tolist()]

"""The colours and strokes of what was drawn, and of its entries in a legend."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch

from skillsim.app.worker.charts.scale import Json

_DASHES = {"--": "dash", ":": "dot", "-.": "dashdot"}


def legend_keys(legends: list[Any]) -> list[tuple[str, Any]]:
    pairs = (pair for each in legends for pair in zip(each.get_texts(), each.legend_handles, strict=True))
    keys: dict[str, Any] = {}
    for text, handle in pairs:
        if handle is not None:
            keys.setdefault(" ".join(text.get_text().split()), handle)
    return list(keys.items())


def mark_of(artist: Any) -> str:
    """Say how a legend shows an artist: as a "box", a "dot", or a line that is "solid" or "dashed"."""
    if isinstance(artist, Line2D):
        return {"None": "dot", "-": "solid"}.get(str(artist.get_linestyle()), "dashed")
    is_line = isinstance(artist, LineCollection) or (isinstance(artist, StepPatch) and not artist.get_fill())
    return "solid" if is_line else "box"


def paint_of(artist: Any) -> Any:
    if isinstance(artist, Line2D):
        return to_rgba(artist.get_color(), artist.get_alpha())
    if getattr(artist, "get_hatch", bool)():
        return to_rgba("firebrick", 0.45)
    colours = np.reshape(
        artist.get_edgecolor() if mark_of(artist) == "solid" else artist.get_facecolor(), (-1, 4)
    )
    return colours[0] if len(colours) else to_rgba("0.3")


def css_colour(rgba: Any, alpha: float | None = None) -> str:
    red, green, blue = (round(255 * float(part)) for part in rgba[:3])
    return f"rgba({red},{green},{blue},{alpha or round(float(rgba[3]), 2)})"


def stroke_of(artist: Any) -> Json:
    dash = _DASHES.get(artist.get_linestyle(), "solid")
    return {"color": css_colour(paint_of(artist)), "width": 1.3 * artist.get_linewidth(), "dash": dash}

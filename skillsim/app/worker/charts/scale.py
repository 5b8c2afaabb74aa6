"""An axis, and how its values are written."""

import html
import math
import re
from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import FixedLocator, FuncFormatter

Json = dict[str, Any]


class Scale:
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
            return written(value)
        return " ".join(
            (self.ticks.get(round(value), "") if self._is_names else self._formatter(value)).split()
        )

    def says(self, value: float, interval: Sequence[float] = ()) -> str:
        margin = f" ({written(interval[0])} to {written(interval[1])})" if len(interval) else ""
        return f"{self.title}: " * bool(self.title and self.is_numbers) + self.text(value) + margin

    def to_json(self) -> Json:
        span = [math.log10(each) if self.is_log else float(each) for each in self._limits]
        axis: Json = {"range": span, "type": "log" if self.is_log else "linear", "label": self.title}
        axis["showgrid"] = bool(self._axis.get_tick_params().get("gridOn"))
        if not self.is_numbers:
            labels = [as_text(label).replace("\n", "<br>") for label in self.ticks.values()]
            axis |= {"tickvals": list(self.ticks), "ticktext": labels}
        return axis


def written(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}" if abs(value) >= 100 else f"{value:.3g}"


def hover_text(*lines: str) -> str:
    return "<br>".join(map(as_text, filter(None, lines)))


def as_text(name: str) -> str:
    """Plotly reads some tags in any text, and a name must stay text."""
    return html.escape(name, quote=False)

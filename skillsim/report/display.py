"""Choices that tables and plots share."""

import unicodedata

import numpy as np

from skillsim.model.units import SECONDS_IN
from skillsim.results.document import RECORDED
from skillsim.results.results import Results

NOTHING = "–"


def readable_unit(time: float, unit: str, up_to: float) -> tuple[str, float]:
    """The smallest unit in which `time` is at most `up_to`, and the factor that converts to it."""
    fits = (name for name, seconds in SECONDS_IN.items() if time * SECONDS_IN[unit] <= up_to * seconds)
    chosen = next(fits, "d")
    return chosen, SECONDS_IN[unit] / SECONDS_IN[chosen]


def wait_unit(results: Results) -> tuple[str, float]:
    typical = np.median(results.overall["mean_wait"].fillna(0))
    return readable_unit(float(typical), results["time_unit"], up_to=600)


def shown_name(label: str) -> str:
    return f"{RECORDED} (the log)" if label == RECORDED else label


def simulated_policies(results: Results) -> list[str]:
    return [label for label in results["policies"] if label != RECORDED]


def shortened(name: str, most: int) -> str:
    """Both ends are kept, since long names often differ only at the end."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def line_name(call_type: str, pool: str) -> str:
    """A right-to-left name would swap the two sides, and the arrow would point from pool to type."""
    is_turned = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in call_type + pool)
    mark = "\N{LEFT-TO-RIGHT MARK}" if is_turned else ""
    return f"{mark}{shortened(call_type, 28)}{mark} → {mark}{shortened(pool, 28)}"


def hour_of(start: str) -> str:
    return f"{float(start) / 3600:02.0f}:00"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

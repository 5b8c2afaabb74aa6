"""Choices that tables and plots share."""

import numpy as np

from skillsim.experiment.results import Results
from skillsim.experiment.schema import RECORDED
from skillsim.model.units import SECONDS_IN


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

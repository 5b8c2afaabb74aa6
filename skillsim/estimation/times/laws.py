"""Writes estimated times as the keys of a scenario's distributions, short enough to edit."""

from typing import Any, Literal

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.model.distributions import Distribution

ServiceLaw = Literal["lognormal", "coxian", "empirical"]

VALUES = 100  # in an empirical distribution
_PHASES = 3  # of a Coxian distribution


def service_law(ordered: Floats, kind: ServiceLaw) -> dict[str, Any]:
    """Fit a distribution to sorted service times, keeping their mean. Return it as a scenario's keys."""
    mean, scv = rounded(np.array([ordered.mean(), ordered.var() / ordered.mean() ** 2]))
    if scv < 1e-6:
        return {"dist": "fixed", "value": mean}
    if kind == "coxian":
        from skillsim.theory.fitting import fit_samples  # slow to import

        coxian = fit_samples(ordered, _PHASES)
        return {
            "dist": kind,
            "rates": rounded(np.array(coxian.rates)),
            "go_on": np.round(coxian.go_on, 4).tolist(),
        }
    if kind == "empirical":
        return {"dist": kind, "values": rounded(slice_means(ordered, VALUES))}
    return {"dist": kind, "mean": mean, "scv": scv}


def slice_means(ordered: Floats, most: int) -> Floats:
    """Cut sorted values into at most so many equally large slices, and return their means."""
    slices = min(len(ordered), most)
    edges = np.linspace(0, len(ordered), slices + 1)
    totals = np.interp(edges, np.arange(len(ordered) + 1), np.append(0, ordered.cumsum()))
    return np.diff(totals) * slices / len(ordered)


def in_minutes(time: Distribution | None) -> dict[str, Any] | None:
    """Convert a distribution from seconds to minutes, and return it as a scenario's keys."""
    if time is None:
        return None
    divisors = {"mean": 60, "value": 60, "values": 60, "scv": 1}
    return {
        key: rounded(np.divide(value, divisors[key])) if key in divisors else value
        for key, value in time.model_dump().items()
    }


def rounded(values: Floats) -> Any:
    """Round to four significant digits. More would be noise, and harder to edit."""
    return np.vectorize(lambda value: float(f"{value:.4g}"), otypes=[float])(values).tolist()

"""Coxian laws that match two moments, a sample or a density."""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.model.distributions import Coxian
from skillsim.model.validation import Count, Positive
from skillsim.theory.checks import checked, finite_row
from skillsim.theory.em import most_likely_coxian

_MOST_PHASES = 10_000
_Order = Annotated[Count, Field(ge=1, le=50)]


@checked
def fit_two_moments(mean: Positive, scv: Positive) -> Coxian:
    """The mean and the squared coefficient of variation, exactly.

    From an scv of 1/2 on it has two phases (Marie 1980). Below that it mixes two Erlang laws of one rate,
    with k − 1 and k phases, where k is 1 / scv rounded up.
    """
    if scv >= 0.5:
        return Coxian(rates=(2 / mean, 1 / (scv * mean)), go_on=(1 / (2 * scv),))
    if scv * _MOST_PHASES < 1:
        raise InputError(f"fit_two_moments: an scv of {scv:g} needs more than {_MOST_PHASES:,} phases")
    phases = math.ceil(round(1 / scv, 9))
    stops_early = (phases * scv - math.sqrt(phases * (1 + scv - phases * scv))) / (1 + scv)
    go_on = (1.0,) * (phases - 2) + (min(max(1 - stops_early, 0), 1),)
    return Coxian(rates=((phases - stops_early) / mean,) * phases, go_on=go_on)


@checked
def fit_samples(times: Any, phases: _Order = 5) -> Coxian:
    """The most likely Coxian that EM finds from several starts. It keeps the mean, but not the variance."""
    times = finite_row("times", times, least=0)
    if not times.any():
        raise InputError("times: needs at least one above 0")
    return most_likely_coxian(times, np.full(len(times), 1 / len(times)), phases)


@checked
def fit_density(density: Callable[[Any], Any], phases: _Order = 5, up_to: Positive | None = None) -> Coxian:
    """As `fit_samples`, for a density that takes an array of times.

    It is cut off at `up_to`, and rescaled.
    """
    times: Floats = np.exp2(np.arange(-40, 40, 1 / 1024))
    times = times[times <= (up_to or math.inf)]
    with np.errstate(all="ignore"):  # formulas overflow far out, where the density is 0
        weights = np.nan_to_num(density(times), posinf=0) * times
    if (weights < 0).any() or not weights.any():
        raise InputError("density: must never be negative, and above 0 somewhere from 1e-12 to 1e12")
    work = weights * times
    if up_to is None and work[-1024:].sum() > 1e-6 * work.sum():
        raise InputError("density: its tail is too heavy to have a mean; cut it off with up_to")
    matters = np.cumsum(work[::-1])[::-1] > 1e-10 * work.sum()
    return most_likely_coxian(times[matters], weights[matters] / weights[matters].sum(), phases)

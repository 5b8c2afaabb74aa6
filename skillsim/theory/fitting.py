"""Fitting a Coxian distribution to two moments, to a sample or to a density."""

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

_MAX_PHASES = 10_000
_Order = Annotated[Count, Field(ge=1, le=50)]


@checked
def fit_two_moments(mean: Positive, scv: Positive) -> Coxian:
    """Return a Coxian distribution with exactly the given mean and variability.

    If `scv` is 1/2 or more, the result has two phases (Marie 1980). Below that it is a mixture of two
    Erlang distributions of one rate, with k − 1 and k phases, where k is 1 / `scv` rounded up.

    Parameters
    ----------
    mean
        The mean, in any unit of time.
    scv
        The squared coefficient of variation: the variance divided by the square of the mean.

    Returns
    -------
    Coxian
        The distribution, with rates in the time unit of `mean`.

    Raises
    ------
    InputError
        If an argument is not above 0, or `scv` is so small that it needs more than 10,000 phases.
    """
    if scv >= 0.5:
        return Coxian(rates=(2 / mean, 1 / (scv * mean)), go_on=(1 / (2 * scv),))
    if scv * _MAX_PHASES < 1:
        raise InputError(f"fit_two_moments: an scv of {scv:g} needs more than {_MAX_PHASES:,} phases")
    phases = math.ceil(round(1 / scv, 9))
    stops_early = (phases * scv - math.sqrt(phases * (1 + scv - phases * scv))) / (1 + scv)
    go_on = (1.0,) * (phases - 2) + (min(max(1 - stops_early, 0), 1),)
    return Coxian(rates=((phases - stops_early) / mean,) * phases, go_on=go_on)


@checked
def fit_samples(times: Any, phases: _Order = 5) -> Coxian:
    """Fit a Coxian distribution to observed times, by maximum likelihood.

    It runs the EM algorithm from five starts, and finds a local maximum. The fit has the sample's mean, but
    need not have its variance.

    Parameters
    ----------
    times
        A list or 1-D array of times of 0 or more, in any one unit.
    phases
        The number of phases, from 1 to 50. More phases fit more closely, and take longer.

    Returns
    -------
    Coxian
        The distribution, with rates in the unit of `times`.

    Raises
    ------
    InputError
        If `phases` is out of range, a time is negative or not finite, or no time is above 0.

    References
    ----------
    Asmussen, Nerman and Olsson (1996).
    """
    times = finite_row("times", times, least=0)
    if not times.any():
        raise InputError("times: needs at least one above 0")
    return most_likely_coxian(times, np.full(len(times), 1 / len(times)), phases)


@checked
def fit_density(density: Callable[[Any], Any], phases: _Order = 5, up_to: Positive | None = None) -> Coxian:
    """Fit a Coxian distribution to a probability density, by the method of `fit_samples`.

    Parameters
    ----------
    density
        A function from an array of times to their densities, such as the `pdf` of a SciPy distribution. It
        need not integrate to 1. It is evaluated from about 10⁻¹² to 10¹².
    phases
        The number of phases, from 1 to 50.
    up_to
        A time at which to cut the density off. By default all of it is used.

    Returns
    -------
    Coxian
        The distribution. It has the mean of the density, after any cut.

    Raises
    ------
    InputError
        If an argument is invalid, the density is negative somewhere or 0 everywhere, or its tail is too
        heavy to have a mean and `up_to` is not given.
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

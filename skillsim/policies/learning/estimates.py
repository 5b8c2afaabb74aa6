"""What the learning policies estimate: payoffs, service times and arrivals."""

import math
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import allocating
from skillsim.engine.view import View

# Stands for an infinite index. A tried line stays below 1 + sqrt(ln k), which is 6.3 at k = 10¹².
UNTRIED_PAYOFF = 10.0
_PRIOR_CALLS = 10  # the mean over all lines counts on each line as this many calls


class Beliefs(NamedTuple):
    """What a policy plans by."""

    payoff: Floats  # for each line
    mean_service: Floats  # for each line
    calls: Floats  # of each type, in this episode


@allocating
def payoff_upper_bounds(paid: Floats, finished: Ints, episode: int) -> Floats:
    """θ̂ = mean payoff + sqrt(ln k / T), for a line with T finished calls in episode k."""
    calls = np.maximum(finished, 1)
    return np.where(finished > 0, paid / calls + np.sqrt(math.log(episode) / calls), UNTRIED_PAYOFF)


def optimistic_payoffs(paid: Floats, finished: Ints) -> Floats:
    """A tighter index: the line's mean payoff, drawn towards that of all lines, plus one standard error."""
    overall, calls = (paid.sum() + 1) / (finished.sum() + 2), finished + _PRIOR_CALLS
    return (paid + _PRIOR_CALLS * overall) / calls + np.sqrt(overall * (1 - overall) / calls)


def pooled_service_times(worked: Floats, finished: Ints, first_guess: float) -> Floats:
    """The line's mean service time, drawn towards that of all lines."""
    overall = worked.sum() / finished.sum() if finished.any() else first_guess
    return (worked + _PRIOR_CALLS * overall) / (finished + _PRIOR_CALLS)


@allocating
def mean_service_times(worked: Floats, finished: Ints, untried: float) -> Floats:
    """1/μ̂: one agent's mean over the line's finished calls."""
    return np.where(finished > 0, worked / np.maximum(finished, 1), untried)


class Holt:
    """Holt's linear trend on the count y of each episode, from a level, trend and forecast of 0.

    l = α y + (1 − α) ŷ;  b = β (l − l′) + (1 − β) b′;  the next ŷ = l + b.
    """

    def __init__(self, series: int, alpha: float, beta: float) -> None:
        self._alpha, self._beta = alpha, beta
        self._level: Floats = np.zeros(series)
        self._trend: Floats = np.zeros(series)

    def observe(self, counts: Ints) -> None:
        self._level, self._trend = _smoothed(counts, self._level, self._trend, self._alpha, self._beta)

    def forecast(self) -> Floats:
        """The calls of the coming episode, never below 0."""
        return np.maximum(self._level + self._trend, 0)


@allocating
def _smoothed(counts: Ints, level: Floats, trend: Floats, alpha: float, beta: float) -> tuple[Floats, Floats]:
    new_level = alpha * counts + (1 - alpha) * (level + trend)
    return new_level, beta * (new_level - level) + (1 - beta) * trend


class ArrivalForecast:
    """Holt's forecast, fed with each type's calls of every episode."""

    def __init__(self, view: View, alpha: float = 0.5, beta: float = 0.2) -> None:
        self._holt = Holt(len(view.center.types), alpha, beta)
        self._counted, self._counted_in = view.arrived, view.episode

    def calls(self, view: View) -> Floats:
        if view.episode > self._counted_in:  # a change of head count asks for a plan in mid-episode too
            arrived = view.arrived
            self._holt.observe(arrived - self._counted)
            self._counted, self._counted_in = arrived, view.episode
        return self._holt.forecast()

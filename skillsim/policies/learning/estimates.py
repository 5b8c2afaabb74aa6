"""What the learning policies estimate: payoffs, service times and arrivals."""

import math
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import allocating
from skillsim.engine.view import View

# Stands in for an untried line's infinite bound. A tried line's bound is at most 1 + sqrt(ln k) in episode
# k, which is 6.3 at k = 10¹².
UNTRIED_PAYOFF = 10.0
_PRIOR_CALLS = 10  # a line's mean is shrunk towards the mean of all lines, with the weight of this many calls


class Beliefs(NamedTuple):
    """The estimates, or true values, with which a policy plans one episode.

    Attributes
    ----------
    payoff
        The payoff of a call, for each line.
    mean_service
        One agent's mean service time in the scenario's time unit, for each line.
    calls
        The number of calls expected in the whole episode, for each type.
    """

    payoff: Floats
    mean_service: Floats
    calls: Floats


@allocating
def payoff_upper_bounds(paid: Floats, finished: Ints, episode: int) -> Floats:
    """Return UCB–QR's bound for each line: mean payoff + sqrt(ln k / T), after T calls in episode k."""
    calls = np.maximum(finished, 1)
    return np.where(finished > 0, paid / calls + np.sqrt(math.log(episode) / calls), UNTRIED_PAYOFF)


def optimistic_payoffs(paid: Floats, finished: Ints) -> Floats:
    """Return each line's mean payoff, shrunk towards the mean of all lines, plus one standard error.

    This is tighter than `payoff_upper_bounds`, so a policy that uses it explores less.
    """
    overall, calls = (paid.sum() + 1) / (finished.sum() + 2), finished + _PRIOR_CALLS
    return (paid + _PRIOR_CALLS * overall) / calls + np.sqrt(overall * (1 - overall) / calls)


def pooled_service_times(worked: Floats, finished: Ints, first_guess: float) -> Floats:
    """Return each line's mean service time, shrunk towards the mean of all lines.

    Until some call has finished, every line gets `first_guess`.
    """
    overall = worked.sum() / finished.sum() if finished.any() else first_guess
    return (worked + _PRIOR_CALLS * overall) / (finished + _PRIOR_CALLS)


@allocating
def mean_service_times(worked: Floats, finished: Ints, untried: float) -> Floats:
    """Return each line's mean service time for one agent, or `untried` if it has finished no call."""
    return np.where(finished > 0, worked / np.maximum(finished, 1), untried)


class Holt:
    """Holt's linear trend forecast, for several series of counts at once.

    Level, trend and forecast start at 0. Each count y updates them, with primes for the old values:

        level l = α y + (1 − α) ŷ′,   trend b = β (l − l′) + (1 − β) b′,   forecast ŷ = l + b
    """

    def __init__(self, series: int, alpha: float, beta: float) -> None:
        self._alpha, self._beta = alpha, beta
        self._level: Floats = np.zeros(series)
        self._trend: Floats = np.zeros(series)

    def observe(self, counts: Ints) -> None:
        """Update each series with its count for the episode that has just ended."""
        self._level, self._trend = _holt_update(counts, self._level, self._trend, self._alpha, self._beta)

    def forecast(self) -> Floats:
        """Return each series' forecast for the coming episode, never below 0."""
        return np.maximum(self._level + self._trend, 0)


@allocating
def _holt_update(
    counts: Ints, level: Floats, trend: Floats, alpha: float, beta: float
) -> tuple[Floats, Floats]:
    new_level = alpha * counts + (1 - alpha) * (level + trend)
    return new_level, beta * (new_level - level) + (1 - beta) * trend


class ArrivalForecast:
    """Forecasts each type's calls with `Holt`, from the arrivals that a view shows at each new episode."""

    def __init__(self, view: View, alpha: float = 0.5, beta: float = 0.2) -> None:
        self._holt = Holt(len(view.center.types), alpha, beta)
        self._arrived_before, self._last_episode = view.arrived, view.episode

    def calls(self, view: View) -> Floats:
        """Return the forecast number of calls of each type in the current episode."""
        # A change of head count also asks for a plan, in mid-episode. That must not count as an episode.
        if view.episode > self._last_episode:
            arrived = view.arrived
            self._holt.observe(arrived - self._arrived_before)
            self._arrived_before, self._last_episode = arrived, view.episode
        return self._holt.forecast()

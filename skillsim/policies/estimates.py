"""What UCB–QR learns: payoffs, service times and arrivals."""

import math

import numpy as np

from skillsim.arrays import Floats, Ints

# Stands for an infinite index. A tried line stays below 1 + sqrt(ln k), which is 6.3 at k = 10¹².
UNTRIED_PAYOFF = 10.0


def payoff_upper_bounds(paid: Floats, finished: Ints, episode: int) -> Floats:
    """θ̂ = mean payoff + sqrt(ln k / T), for a line with T finished calls in episode k."""
    calls = np.maximum(finished, 1)
    return np.where(finished > 0, paid / calls + np.sqrt(math.log(episode) / calls), UNTRIED_PAYOFF)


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
        level = self._alpha * counts + (1 - self._alpha) * (self._level + self._trend)
        self._trend = self._beta * (level - self._level) + (1 - self._beta) * self._trend
        self._level = level

    def forecast(self) -> Floats:
        """The calls of the coming episode, never below 0."""
        return np.maximum(self._level + self._trend, 0)

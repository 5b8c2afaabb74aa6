"""What the learning policies estimate: payoffs, service times and arrivals."""

import math
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import compiled, inlined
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


def payoff_upper_bounds(paid: Floats, finished: Ints, episode: float) -> Floats:
    """Return UCB–QR's bound for each line: mean payoff + sqrt(ln k / T), after T calls in episode k."""
    bounds = np.empty(len(paid))
    fill_upper_bounds(bounds, paid, finished, float(episode))
    return bounds


@compiled
def fill_upper_bounds(bounds: Floats, paid: Floats, finished: Ints, episode: float) -> None:
    log_episode = math.log(episode)
    for line in range(len(bounds)):
        calls = finished[line]
        bounds[line] = paid[line] / calls + math.sqrt(log_episode / calls) if calls else UNTRIED_PAYOFF


def optimistic_payoffs(paid: Floats, finished: Ints) -> Floats:
    """Return each line's mean payoff, shrunk towards the mean of all lines, plus one standard error.

    This is tighter than `payoff_upper_bounds`, so a policy that uses it explores less.
    """
    payoffs = np.empty(len(paid))
    fill_optimistic_payoffs(payoffs, paid, finished)
    return payoffs


@compiled
def fill_optimistic_payoffs(payoffs: Floats, paid: Floats, finished: Ints) -> None:
    overall = (_total(paid) + 1) / (_total(finished) + 2)
    for line in range(len(payoffs)):
        calls = finished[line] + _PRIOR_CALLS
        payoffs[line] = (paid[line] + _PRIOR_CALLS * overall) / calls + math.sqrt(
            overall * (1 - overall) / calls
        )


def pooled_service_times(worked: Floats, finished: Ints, first_guess: float) -> Floats:
    """Return each line's mean service time, shrunk towards the mean of all lines.

    Until some call has finished, every line gets `first_guess`.
    """
    means = np.empty(len(worked))
    fill_pooled_service_times(means, worked, finished, float(first_guess))
    return means


@compiled
def fill_pooled_service_times(means: Floats, worked: Floats, finished: Ints, first_guess: float) -> None:
    calls = _total(finished)
    overall = _total(worked) / calls if calls else first_guess
    for line in range(len(means)):
        means[line] = (worked[line] + _PRIOR_CALLS * overall) / (finished[line] + _PRIOR_CALLS)


@compiled
def fill_abandonment_rates(rates: Floats, abandoned: Ints, waited: Floats, prior_wait: float) -> None:
    """Write each type's abandonments for each unit of time waited, shrunk towards the rate of all types.

    That rate has the weight of `prior_wait`, and is itself shrunk towards 0 with the weight of a tenth of it.
    `rates` may be the array `waited`.
    """
    overall = _total(abandoned) / (_total(waited) + prior_wait / 10)
    for number in range(len(rates)):
        rates[number] = (abandoned[number] + prior_wait * overall) / (waited[number] + prior_wait)


@inlined
def _total(values: Floats | Ints) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


def mean_service_times(worked: Floats, finished: Ints, untried: float) -> Floats:
    """Return each line's mean service time for one agent, or `untried` if it has finished no call."""
    means = np.empty(len(worked))
    fill_service_times(means, worked, finished, untried)
    return means


@compiled
def fill_service_times(means: Floats, worked: Floats, finished: Ints, untried: float) -> None:
    for line in range(len(means)):
        means[line] = worked[line] / finished[line] if finished[line] else untried


class ArrivalForecast(NamedTuple):
    """Holt's linear trend forecast of each type's calls in an episode. Its arrays change in place.

    Level, trend and forecast start at 0. Each episode's count y updates them, with primes for the old values:

        level l = α y + (1 − α) ŷ′,   trend b = β (l − l′) + (1 − β) b′,   forecast ŷ = l + b
    """

    alpha: float
    beta: float
    level: Floats
    trend: Floats
    arrived_before: Ints  # by type, when the latest episode began
    latest_episode: Ints  # one number

    @staticmethod
    def at_start(arrived: Ints, alpha: float = 0.5, beta: float = 0.2) -> "ArrivalForecast":
        """Return the forecast at time 0, when `arrived` holds each type's calls of earlier days."""
        types = len(arrived)
        counts = np.array(arrived, dtype=np.int64), np.ones(1, dtype=np.int64)
        return ArrivalForecast(float(alpha), float(beta), np.zeros(types), np.zeros(types), *counts)

    def calls(self, view: View) -> Floats:
        """Return the forecast number of calls of each type in the current episode, never below 0."""
        calls = np.empty(len(self.level))
        fill_forecast(calls, self, view.arrived, view.episode)
        return calls


@compiled
def fill_forecast(calls: Floats, forecast: ArrivalForecast, arrived: Ints, episode: int) -> None:
    alpha, beta, level, trend, arrived_before, latest_episode = forecast
    for number in range(len(calls)):
        # A change of head count also asks for a plan, in mid-episode. That must not count as an episode.
        if episode > latest_episode[0]:
            count, arrived_before[number] = arrived[number] - arrived_before[number], arrived[number]
            new_level = alpha * count + (1 - alpha) * (level[number] + trend[number])
            level[number], trend[number] = (
                new_level,
                beta * (new_level - level[number]) + (1 - beta) * trend[number],
            )
        calls[number] = max(level[number] + trend[number], 0.0)
    latest_episode[0] = episode

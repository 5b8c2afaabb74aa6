"""Erlang's formulas for one queue with Poisson arrivals and exponential service."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.model.validation import NonNegative, Positive
from skillsim.theory.birth_death import log_stationary_law
from skillsim.theory.checks import MOST_STATES, Agents, checked, require_stable

STABLE_QUEUE = "arrival_rate < agents × service_rate"


class Waiting(NamedTuple):
    """Each has the meaning of the simulator's measure of that name."""

    p_wait: float
    p_abandon: float
    mean_wait: float
    service_level: float
    mean_in_system: float
    occupancy: float


@checked
def erlang_b(arrival_rate: NonNegative, service_rate: Positive, agents: Agents) -> float:
    """The share of calls that is lost when there is no waiting room."""
    return float(loss_ratios(agents, arrival_rate / service_rate)[0])


@checked
def erlang_c(
    arrival_rate: NonNegative,
    service_rate: Positive,
    agents: Agents,
    answer_within: NonNegative = 0.0,
    *,
    allow_overload: bool = False,
) -> Waiting:
    """Callers wait for ever. With `allow_overload`, too high a load gives infinite means and no error."""
    capacity = agents * service_rate
    if allow_overload and arrival_rate >= capacity:
        return Waiting(1.0, 0.0, math.inf, 0.0, math.inf, 1.0)
    require_stable(arrival_rate, capacity, STABLE_QUEUE)
    lost, spare = erlang_b(arrival_rate, service_rate, agents), capacity - arrival_rate
    p_wait = capacity * lost / (spare + arrival_rate * lost)
    return Waiting(
        p_wait=p_wait,
        p_abandon=0.0,
        mean_wait=p_wait / spare,
        service_level=1 - p_wait * math.exp(-spare * answer_within),
        mean_in_system=arrival_rate * (p_wait / spare + 1 / service_rate),
        occupancy=arrival_rate / capacity,
    )


@checked
def erlang_a(
    arrival_rate: NonNegative,
    service_rate: Positive,
    agents: Agents,
    mean_patience: Positive,
    answer_within: NonNegative = 0.0,
) -> Waiting:
    """Callers give up after an exponential time, so the queue is stable at any load."""
    capacity = agents * service_rate
    place = np.arange(1, _longest_queue(arrival_rate, capacity, mean_patience) + 1)  # of a call that joins
    moves_up = capacity + place / mean_patience
    deaths = np.append(service_rate * np.arange(1, agents + 1), moves_up[:-1])
    law = np.exp(log_stationary_law(np.full(len(deaths), arrival_rate), deaths))
    at_once, joins = law[:agents].sum(), law[agents:]
    served = joins * capacity / moves_up
    # If a call is served, its wait W is a sum of exponentials, and 1 − exp(−W / patience) has a beta law.
    in_time = betainc(place, capacity * mean_patience + 1, -math.expm1(-answer_within / mean_patience))
    return Waiting(
        p_wait=min(float(joins.sum()), 1),
        p_abandon=float(joins @ (place / mean_patience / moves_up)),
        mean_wait=float(served @ np.cumsum(1 / moves_up) / (at_once + served.sum())),
        service_level=min(float(at_once + served @ in_time), 1),
        mean_in_system=float(law @ np.arange(len(law))),
        occupancy=min(float(law @ np.arange(len(law)).clip(max=agents)) / agents, 1),
    )


def _longest_queue(arrival_rate: float, capacity: float, mean_patience: float) -> int:
    """A length past which the queue has a probability below 10⁻²⁰."""
    length = max(arrival_rate - capacity, 0) * mean_patience + 12 * math.sqrt(arrival_rate * mean_patience)
    if 0 < arrival_rate < capacity:
        length = min(length, 50 / math.log(capacity / arrival_rate))
    if length > MOST_STATES:
        raise InputError(f"erlang_a: the queue can reach {length:.3g} calls; the limit is {MOST_STATES:,}")
    return int(length) + 60


def loss_ratios(agents: int, load: float) -> Floats:
    """B(agents) / B(x) for x from 0 to agents, where B is Erlang's loss function. So the first is B(agents).

    As a product of factors below 1 it stays exact where B itself is too small for a float.
    """
    lost, factors = 1.0, []
    for x in range(1, agents + 1):
        factors.append(load / (x + load * lost))
        lost *= factors[-1]
    return np.cumprod([1.0, *factors[::-1]])[::-1]

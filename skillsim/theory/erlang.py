"""Erlang's formulas for one queue with Poisson arrivals and exponential service."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaincc, gammaln, xlogy

from skillsim._util.arrays import Floats, Ints
from skillsim.errors import InputError
from skillsim.model.validation import NonNegative, Positive
from skillsim.theory.birth_death import log_stationary_law
from skillsim.theory.checks import MAX_STATES, Agents, checked, require_stable

STABLE_QUEUE = "arrival_rate < agents × service_rate"


class Waiting(NamedTuple):
    """The steady-state measures of one queue. Each means the same as the simulator's measure of that name.

    Attributes
    ----------
    p_wait
        The share of arriving calls that are not answered at once.
    p_abandon
        The share of arriving calls that abandon.
    mean_wait
        The mean wait of the served calls, including those that did not wait.
    service_level
        The share of arriving calls that are answered within `answer_within`.
    mean_in_system
        The mean number of calls present, waiting or in service.
    occupancy
        The share of time that an agent is busy.
    """

    p_wait: float
    p_abandon: float
    mean_wait: float
    service_level: float
    mean_in_system: float
    occupancy: float


@checked
def erlang_b(arrival_rate: NonNegative, service_rate: Positive, agents: Agents) -> float:
    """Compute Erlang B: the share of calls that are lost if none can wait (M/M/s/s).

    With s agents and the offered load a = `arrival_rate` / `service_rate`, it is

        B = (a^s / s!) / Σ a^k / k!,   summed over k from 0 to s

    Parameters
    ----------
    arrival_rate
        The number of calls in a unit of time.
    service_rate
        One agent's service rate: one over the mean service time.
    agents
        The number of agents, 1 or more.

    Returns
    -------
    float
        The share of calls that find all agents busy.

    Raises
    ------
    InputError
        If an argument is invalid.
    """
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
    """Compute the waits in the Erlang C model (M/M/s), where callers never abandon.

    Calls are served in order of arrival. With arrival rate λ, service rate μ, s agents and B from
    `erlang_b`:

        p_wait        = s μ B / (s μ − λ + λ B)
        mean_wait     = p_wait / (s μ − λ)
        service_level = 1 − p_wait × exp(−(s μ − λ) × answer_within)

    Parameters
    ----------
    arrival_rate
        The number of calls in a unit of time.
    service_rate
        One agent's service rate: one over the mean service time.
    agents
        The number of agents, 1 or more.
    answer_within
        The service level's threshold, in the time unit of the rates.
    allow_overload
        If true, λ ≥ s μ gives infinite means and a service level of 0, in place of an error.

    Returns
    -------
    Waiting
        The steady-state measures. `p_abandon` is 0.

    Raises
    ------
    InputError
        If an argument is invalid, or λ ≥ s μ and `allow_overload` is false.
    """
    capacity = agents * service_rate
    if allow_overload and arrival_rate >= capacity:
        return Waiting(1.0, 0.0, math.inf, 0.0, math.inf, 1.0)
    require_stable(arrival_rate, capacity, STABLE_QUEUE)
    lost, spare_capacity = erlang_b(arrival_rate, service_rate, agents), capacity - arrival_rate
    p_wait = capacity * lost / (spare_capacity + arrival_rate * lost)
    return Waiting(
        p_wait=p_wait,
        p_abandon=0.0,
        mean_wait=p_wait / spare_capacity,
        service_level=1 - p_wait * math.exp(-spare_capacity * answer_within),
        mean_in_system=arrival_rate * (p_wait / spare_capacity + 1 / service_rate),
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
    """Compute the waits in the Erlang A model (M/M/s+M), where waiting callers abandon.

    Calls are served in order of arrival, and each caller's patience is exponential. The queue is stable at
    any load.

    Parameters
    ----------
    arrival_rate
        The number of calls in a unit of time.
    service_rate
        One agent's service rate: one over the mean service time.
    agents
        The number of agents, 1 or more.
    mean_patience
        The mean time that a caller is willing to wait, in the time unit of the rates.
    answer_within
        The service level's threshold, in the same unit.

    Returns
    -------
    Waiting
        The steady-state measures. Calls that abandon count against the service level.

    Raises
    ------
    InputError
        If an argument is invalid, or the queue could grow beyond ten million calls.
    """
    capacity = agents * service_rate
    # The positions in the queue at which a new call can join.
    position = np.arange(1, _longest_queue(arrival_rate, capacity, mean_patience) + 1)
    moves_up = capacity + position / mean_patience
    deaths = np.append(service_rate * np.arange(1, agents + 1), moves_up[:-1])
    law = np.exp(log_stationary_law(np.full(len(deaths), arrival_rate), deaths))
    at_once, joins = law[:agents].sum(), law[agents:]
    served = joins * capacity / moves_up
    # If a call is served, its wait W is a sum of exponentials, and 1 − exp(−W / patience) has a beta law.
    in_time = betainc(position, capacity * mean_patience + 1, -math.expm1(-answer_within / mean_patience))
    return Waiting(
        p_wait=min(float(joins.sum()), 1),
        p_abandon=float(joins @ (position / mean_patience / moves_up)),
        mean_wait=float(served @ np.cumsum(1 / moves_up) / (at_once + served.sum())),
        service_level=min(float(at_once + served @ in_time), 1),
        mean_in_system=float(law @ np.arange(len(law))),
        occupancy=min(float(law @ np.arange(len(law)).clip(max=agents)) / agents, 1),
    )


def erlang_b_array(agents: Ints, load: Floats) -> Floats:
    """Return Erlang B for arrays of agents and offered loads (in erlangs), which broadcast. Unchecked."""
    log_all_busy = xlogy(agents, load) - load - gammaln(agents + 1)
    return np.exp(log_all_busy) / gammaincc(agents + 1, load)


def erlang_c_array(agents: Ints, load: Floats) -> Floats:
    """Return Erlang C, the chance of waiting, for arrays. Each load must be below its number of agents."""
    lost = erlang_b_array(agents, load)
    return agents * lost / (agents - load * (1 - lost))


def _longest_queue(arrival_rate: float, capacity: float, mean_patience: float) -> int:
    """Return a queue length that Erlang A exceeds with a probability below 10⁻²⁰."""
    length = max(arrival_rate - capacity, 0) * mean_patience + 12 * math.sqrt(arrival_rate * mean_patience)
    if 0 < arrival_rate < capacity:
        length = min(length, 50 / math.log(capacity / arrival_rate))
    if length > MAX_STATES:
        raise InputError(f"erlang_a: the queue can reach {length:.3g} calls; the limit is {MAX_STATES:,}")
    return int(length) + 60


def loss_ratios(agents: int, load: float) -> Floats:
    """Return B(agents) / B(x) for x from 0 to `agents`, where B is Erlang B at `load` erlangs.

    The first entry is B(agents) itself. Each is a product of factors below 1, so it stays accurate where B
    is too small for a float.
    """
    lost, factors = 1.0, []
    for x in range(1, agents + 1):
        factors.append(load / (x + load * lost))
        lost *= factors[-1]
    return np.cumprod([1.0, *factors[::-1]])[::-1]

"""Value functions of single queues with Poisson arrivals.

Bhulai (2006), "On the value function of the M/Cox(r)/1 queue", and his chapter "Value function approximation
in complex queueing systems".
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.model.validation import NonNegative, Positive
from skillsim.theory.birth_death import ValueFunction, birth_death
from skillsim.theory.checks import Agents, Calls, PhasedLaw, checked, require_stable
from skillsim.theory.erlang import STABLE_QUEUE, loss_ratios


@checked
def mms(
    arrival_rate: NonNegative,
    service_rate: Positive,
    agents: Agents,
    *,
    holding_cost: NonNegative = 1.0,
    waiting_cost: NonNegative = 0.0,
    delay_cost: NonNegative = 0.0,
    up_to: Calls | None = None,
) -> ValueFunction:
    """M/M/s, with values for up to `up_to` calls: by default 100 more than there are agents.

    A call costs `holding_cost` for each unit of time that it is present, `waiting_cost` more while it waits,
    and `delay_cost` once if it has to wait. From `agents` on, the increments lie on a straight line.
    """
    require_stable(arrival_rate, agents * service_rate, STABLE_QUEUE)
    calls = agents + 100 if up_to is None else up_to
    return mms_formula(arrival_rate, service_rate, agents, calls, holding_cost, waiting_cost, delay_cost)


def mms_formula(
    arrival_rate: float,
    service_rate: float,
    agents: int,
    up_to: int,
    holding_cost: float = 1.0,
    waiting_cost: float = 0.0,
    delay_cost: float = 0.0,
) -> ValueFunction:
    """`mms` unchecked. Above load 1 it means nothing, but one published rule evaluates it there."""
    capacity = agents * service_rate
    spare, ratios = capacity - arrival_rate, loss_ratios(agents, arrival_rate / service_rate)
    slope = (holding_cost + waiting_cost) / spare
    # With C the chance of waiting, this is C / B(x) times the mean cost of a call that waits.
    congestion = (slope + delay_cost) * capacity / (spare + arrival_rate * ratios[0]) * ratios
    x = np.arange(up_to)
    # The published tail has one more term. Its coefficient is 0, and rounding would blow it up.
    queueing = np.where(x >= agents, slope * (x - agents) - delay_cost, 0)
    increments = holding_cost / service_rate + congestion[x.clip(max=agents)] + queueing
    return ValueFunction(float(arrival_rate * (holding_cost / service_rate + congestion[0])), increments)


@checked
def mmsn(
    arrival_rate: NonNegative,
    service_rate: Positive,
    agents: Agents,
    capacity: Calls,
    *,
    holding_cost: NonNegative = 1.0,
    waiting_cost: NonNegative = 0.0,
    blocking_cost: NonNegative = 0.0,
) -> ValueFunction:
    """M/M/s/N at any load. `capacity` counts the calls in service too."""
    if capacity < agents:
        raise InputError(f"mmsn: capacity counts the calls in service too, so it must be {agents} or more")
    x = np.arange(capacity + 1)
    costs = holding_cost * x + waiting_cost * (x - agents).clip(min=0)
    costs[-1] += blocking_cost * arrival_rate
    return birth_death(np.full(capacity, arrival_rate), service_rate * x[1:].clip(max=agents), costs)


@checked
def mmss(arrival_rate: NonNegative, service_rate: Positive, agents: Agents) -> ValueFunction:
    """M/M/s/s, where each lost call costs 1."""
    ratios = loss_ratios(agents, arrival_rate / service_rate)
    return ValueFunction(arrival_rate * float(ratios[0]), ratios[:-1])


class CoxianValueFunction(NamedTuple):
    """V(x, y) = α x (x + 1) / 2 + a[y] x + b[y], with x calls present and y phases completed."""

    cost: float
    alpha: float
    a: Floats
    b: Floats

    def value(self, calls: ArrayLike, phase: ArrayLike = 0) -> Floats:
        x, y = np.asarray(calls), np.asarray(phase)
        return self.alpha * x * (x + 1) / 2 + self.a[y] * x + self.b[y]

    def increment(self, calls: ArrayLike, phase: ArrayLike = 0) -> Floats:
        """V(x + 1, y) − V(x, y)."""
        return self.alpha * (np.asarray(calls) + 1) + self.a[np.asarray(phase)]


@checked
def mcox1(
    arrival_rate: NonNegative, service: PhasedLaw, *, holding_cost: NonNegative = 1.0
) -> CoxianValueFunction:
    """M/Cox(r)/1. The service law may also be exponential, Erlang or hyperexponential.

    This is Bhulai's Theorem 1 in terms of the remaining service's moments, which divides by no probability.
    """
    means, squares = service.remaining_moments()
    mean = means[0]
    require_stable(arrival_rate * mean, 1, "arrival_rate × mean service time < 1")
    scale = holding_cost / (1 - arrival_rate * mean)
    b = scale * arrival_rate * (squares / 2 - mean * means)
    a = b[0] + scale * (means - mean)
    return CoxianValueFunction(float(arrival_rate * (scale * mean + a[0])), float(scale * mean), a, b - b[0])

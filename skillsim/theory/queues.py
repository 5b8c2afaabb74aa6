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
from skillsim.theory.checks import Agents, CallCount, PhaseType, checked, require_stable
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
    up_to: CallCount | None = None,
) -> ValueFunction:
    """Compute the long-run cost and value function of the M/M/s queue.

    From `agents` calls on, the increments of the value function lie on a straight line.

    Parameters
    ----------
    arrival_rate
        The number of calls in a unit of time.
    service_rate
        One agent's service rate: one over the mean service time.
    agents
        The number of agents, 1 or more.
    holding_cost
        The cost of a call for each unit of time that it is present, waiting or in service.
    waiting_cost
        The further cost of a call for each unit of time that it waits.
    delay_cost
        The cost, paid once, of a call that has to wait.
    up_to
        The most calls for which to return a value. By default it is `agents` + 100.

    Returns
    -------
    ValueFunction
        The cost, and the values for 0 to `up_to` calls.

    Raises
    ------
    InputError
        If an argument is invalid, or `arrival_rate` is not below `agents` × `service_rate`.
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
    """Evaluate the formula of `mms` without checking the arguments.

    Above load 1 the result is no value function, but the published rule of `Generalists` uses it there.
    """
    capacity = agents * service_rate
    spare_capacity, ratios = capacity - arrival_rate, loss_ratios(agents, arrival_rate / service_rate)
    slope = (holding_cost + waiting_cost) / spare_capacity
    # With C the chance of waiting, this is C / B(x) times the mean cost of a call that waits.
    congestion = (slope + delay_cost) * capacity / (spare_capacity + arrival_rate * ratios[0]) * ratios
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
    capacity: CallCount,
    *,
    holding_cost: NonNegative = 1.0,
    waiting_cost: NonNegative = 0.0,
    blocking_cost: NonNegative = 0.0,
) -> ValueFunction:
    """Compute the long-run cost and value function of the M/M/s/N queue, at any load.

    Parameters
    ----------
    arrival_rate
        The number of calls in a unit of time.
    service_rate
        One agent's service rate: one over the mean service time.
    agents
        The number of agents, 1 or more.
    capacity
        N, the most calls that can be present, including those in service. A call that finds N is lost.
    holding_cost
        The cost of a call for each unit of time that it is present, waiting or in service.
    waiting_cost
        The further cost of a call for each unit of time that it waits.
    blocking_cost
        The cost of one lost call.

    Returns
    -------
    ValueFunction
        The cost, and the values for 0 to `capacity` calls.

    Raises
    ------
    InputError
        If an argument is invalid, or `capacity` is below `agents`.
    """
    if capacity < agents:
        raise InputError(f"mmsn: capacity counts the calls in service too, so it must be {agents} or more")
    x = np.arange(capacity + 1)
    costs = holding_cost * x + waiting_cost * (x - agents).clip(min=0)
    costs[-1] += blocking_cost * arrival_rate
    return birth_death(np.full(capacity, arrival_rate), service_rate * x[1:].clip(max=agents), costs)


@checked
def mmss(arrival_rate: NonNegative, service_rate: Positive, agents: Agents) -> ValueFunction:
    """Compute the loss rate and value function of the M/M/s/s system, where each lost call costs 1.

    With s agents, and B(x) for Erlang B with x agents:

        cost = arrival_rate × B(s),   V(x + 1) − V(x) = B(s) / B(x)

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
    ValueFunction
        The rate of lost calls, and the values for 0 to `agents` calls.

    Raises
    ------
    InputError
        If an argument is invalid.
    """
    ratios = loss_ratios(agents, arrival_rate / service_rate)
    return ValueFunction(arrival_rate * float(ratios[0]), ratios[:-1])


class CoxianValueFunction(NamedTuple):
    """The long-run cost and relative value function of an M/Cox(r)/1 queue.

    With x calls present, and y phases of the current service completed:

        V(x, y) = α x (x + 1) / 2 + a[y] x + b[y]

    An empty queue has y = 0 and the value 0.

    Attributes
    ----------
    cost
        The long-run average cost for each unit of time.
    alpha
        α, the coefficient of the quadratic term.
    a
        The coefficient of the linear term, for each y.
    b
        The constant term, for each y.
    """

    cost: float
    alpha: float
    a: Floats
    b: Floats

    def value(self, calls: ArrayLike, phase: ArrayLike = 0) -> Floats:
        """Return V(x, y): the extra total cost of starting in that state, compared with an empty queue.

        Parameters
        ----------
        calls
            x, the number of calls present, or an array of such numbers.
        phase
            y, the number of phases that the call in service has completed, or an array of such numbers.

        Returns
        -------
        numpy.ndarray
            The values, in the shape to which the arguments broadcast.
        """
        x, y = np.asarray(calls), np.asarray(phase)
        return self.alpha * x * (x + 1) / 2 + self.a[y] * x + self.b[y]

    def increment(self, calls: ArrayLike, phase: ArrayLike = 0) -> Floats:
        """Return V(x + 1, y) − V(x, y): what one more call costs, now and later.

        Parameters
        ----------
        calls
            x, the number of calls present, or an array of such numbers.
        phase
            y, the number of phases that the call in service has completed, or an array of such numbers.

        Returns
        -------
        numpy.ndarray
            The increments, in the shape to which the arguments broadcast.
        """
        return self.alpha * (np.asarray(calls) + 1) + self.a[np.asarray(phase)]


@checked
def mcox1(
    arrival_rate: NonNegative, service: PhaseType, *, holding_cost: NonNegative = 1.0
) -> CoxianValueFunction:
    """Compute the long-run cost and value function of the M/Cox(r)/1 queue.

    Parameters
    ----------
    arrival_rate
        The rate of calls.
    service
        The service time distribution: exponential, Erlang, hyperexponential or Coxian. Phases are those of
        its Coxian form. For any other distribution, fit a Coxian with `fit_two_moments` or `fit_samples`.
    holding_cost
        The cost of a call for each unit of time that it is present, waiting or in service.

    Returns
    -------
    CoxianValueFunction
        The cost, and the value for any number of calls and any phase.

    Raises
    ------
    InputError
        If an argument is invalid, `service` has no phases, or the load is not below 1.

    References
    ----------
    Bhulai (2006), "On the value function of the M/Cox(r)/1 queue", Theorem 1.
    """
    # The theorem is restated in the moments of the remaining service, so that it divides by no probability.
    means, squares = service.remaining_moments()
    mean = means[0]
    require_stable(arrival_rate * mean, 1, "arrival_rate × mean service time < 1")
    scale = holding_cost / (1 - arrival_rate * mean)
    b = scale * arrival_rate * (squares / 2 - mean * means)
    a = b[0] + scale * (means - mean)
    return CoxianValueFunction(float(arrival_rate * (scale * mean + a[0])), float(scale * mean), a, b - b[0])

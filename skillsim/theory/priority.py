"""The M/M/1 queue with two types, preemptive priority and switching costs, in closed form."""

from decimal import Decimal, localcontext
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from skillsim._util.arrays import Floats
from skillsim.model.validation import NonNegative, Part, Positive
from skillsim.theory.checks import require_stable
from skillsim.theory.states import Box

# The formulas use decimals of this many digits. Terms of size 1/β² cancel in them, so floats would lose all
# precision below a discount rate β of about 10⁻⁴.
_DIGITS = 120


class PriorityQueue(Part):
    """One server with two types of call, preemptive priority for the first, and a cost for each switch.

    Arrivals are Poisson and service is exponential. A switch takes no time. When the system is empty, the
    server stays at the queue where it is.

    Parameters
    ----------
    arrival_rates
        The arrival rate of each type.
    service_rates
        The service rate for each type.
    holding_costs
        The cost of one call of each type for each unit of time that it is present.
    switch_costs
        The cost of leaving the first queue, and the cost of leaving the second.
    discount_rate
        The rate β at which costs are discounted: a cost at time t counts exp(−βt) times. With 0, costs are
        long-run averages.

    Raises
    ------
    InputError
        If a parameter is invalid, or there is no discounting and the total load is not below 1.

    References
    ----------
    Koole and Nain (2000), for the discounted cost.

    Bhulai, "Value function approximation in complex queueing systems", for the average cost.
    """

    arrival_rates: tuple[Positive, Positive]
    service_rates: tuple[Positive, Positive]
    holding_costs: tuple[NonNegative, NonNegative]
    switch_costs: tuple[NonNegative, NonNegative]
    discount_rate: NonNegative = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 < self.discount_rate < 1e-20 * sum(self.arrival_rates + self.service_rates):
            raise ValueError("discount_rate is too small to tell from 0; give 0 for the average cost")
        if not self.discount_rate:
            load = np.divide(self.arrival_rates, self.service_rates).sum()
            require_stable(load, 1, "the sum of arrival_rate / service_rate < 1")
        return self

    def closed_form(self, up_to: int) -> tuple[float, Floats]:
        """Compute the cost and the relative value function of the priority rule.

        V[x, y, k] is the value with x calls of the first type and y of the second, when the server is at
        queue k (0 or 1) and has not yet decided whether to switch.

        Parameters
        ----------
        up_to
            The largest x and y to return.

        Returns
        -------
        cost : float
            The long-run cost for each unit of time, or with discounting the total cost V[0, 0, 0].
        values : numpy.ndarray
            V[x, y, k] − V[0, 0, 0], of shape (`up_to` + 1, `up_to` + 1, 2).

        Raises
        ------
        InputError
            If the array would be too large for this machine's memory.
        """
        Box((up_to + 1, up_to + 1, 2), options=0)  # refuses a grid too large for memory
        given = (*self.arrival_rates, *self.service_rates, *self.holding_costs, *self.switch_costs)
        calls = np.arange(up_to + 1).astype(object)
        with localcontext(prec=_DIGITS):
            form = _Formulas(*map(Decimal, (*given, self.discount_rate)))
            solve = form.discounted if self.discount_rate else form.average
            cost, at_first, at_second_alone = solve(calls[:, None], calls[None, :])
            at_second = at_first + form.leave_second
            at_second[0] = at_second_alone
            return float(cost), (np.stack([at_first, at_second], axis=2) - at_first[0, 0]).astype(float)


class _Formulas:
    """The papers' closed forms, in their symbols: l is λ, m is μ, c a holding cost and s a switching cost.

    `discounted` and `average` each return the cost, V(x, y) with the server at the first queue, and V(0, y)
    with it at the second.
    """

    def __init__(self, *parameters: Decimal) -> None:
        self.parameters = parameters
        self.leave_second = parameters[7]

    def busy_period(self, rate: Decimal) -> Decimal:
        """Return the Laplace transform of the first type's busy period, at `rate`."""
        l1, _, m1, *_ = self.parameters
        return 2 * m1 / (l1 + m1 + rate + ((l1 + m1 + rate) ** 2 - 4 * l1 * m1).sqrt())

    def discounted(self, x: Any, y: Any) -> tuple[Decimal, Any, Any]:
        l1, l2, m1, m2, c1, c2, s1, s2, beta = self.parameters

        def outflow(b: Decimal) -> Decimal:
            return beta + l2 * (1 - b) + l1 * (1 - self.busy_period(beta + l2 * (1 - b)))

        b, above = Decimal(0), Decimal(1)
        for _ in range(4 * _DIGITS):
            middle = (b + above) / 2
            b, above = (middle, above) if middle * (m2 + outflow(middle)) < m2 else (b, middle)
        z, w, t = (self.busy_period(beta + rate) for rate in (Decimal(0), l2 * (1 - b), l2))
        a1 = c1 * z / (beta * (1 - z)) + (l1 * (s1 + s2) + beta * s1 - c2 * m2 / beta) / outflow(Decimal(1))
        a3 = (l2 * s1 - l1 * s2) / (l1 + l2 + beta) - s1
        a2 = (c2 * m2 / beta + l1 * t * a3) / outflow(b)
        fluid = (c1 * x + c2 * y) / beta + (c1 * (l1 - m1) + c2 * l2) / beta**2
        values = fluid + a1 * z**x + a2 * w**x * b**y
        alone = values[0] - s1
        values[:, :1] += a3 * t**x
        return values[0, 0], values, alone

    def average(self, x: Any, y: Any) -> tuple[Decimal, Any, Any]:
        l1, l2, m1, m2, c1, c2, s1, s2, _ = self.parameters
        r1, r2, theta, kappa = l1 / m1, l2 / m2, self.busy_period(l2), l1 / (l1 + l2)
        idle = 1 - r1 - r2
        cost = c1 * r1 / (1 - r1) + c2 * r2 * (1 - r1 + r1 * m2 / m1) / ((1 - r1) * idle)
        cost += (s1 + s2) * l1 * (1 - r1 - kappa * theta * idle)
        first = x * (x + 1) / (2 * (m1 - l1))
        second = (l2 * first / m1 + y * (y + 1) / (2 * m2) + x * y / m1) / idle
        switches = r1 * (kappa * theta - 1) * x + kappa * theta * l1 * y / m2 + kappa
        values = c1 * first + c2 * second + (s1 + s2) * switches
        alone = values[0] - s1
        values[:, :1] -= (s1 + s2) * kappa * theta**x
        return cost, values, alone

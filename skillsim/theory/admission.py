"""Admission control in an M/M/1 queue. Koole (1998)."""

import math
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from skillsim.model.validation import FieldError, NonNegative, Part, Positive
from skillsim.theory.checks import require_stable
from skillsim.theory.minimum import argmin_on
from skillsim.theory.solver import Solution, solve
from skillsim.theory.states import Box, DecisionProblem, Event, Option

_TIE = 1 + 1e-12  # a tie admits, however it was rounded


class Admission(Part):
    """The problem of when to reject a call that arrives at an M/M/1 queue.

    A call that finds i others costs i to the power `power` if it is admitted, and `rejection_cost` if not.
    In a `Solution`, the state is the number of calls present, and `choices["arrival"]` is 0 to admit and 1
    to reject.

    Parameters
    ----------
    arrival_rate
        The rate of calls. It may be above the service rate.
    service_rate
        The server's rate.
    rejection_cost
        The cost of rejecting one call.
    power
        1 for a cost that is linear in the number of calls found, or 2 for a quadratic one.
    admitted_rate
        The rate of calls that the base policy admits, at random. By default it is the cheapest rate.

    Raises
    ------
    InputError
        If a parameter is invalid, or `admitted_rate` is above the arrival rate or not below the service
        rate.

    References
    ----------
    Koole (1998).
    """

    arrival_rate: Positive
    service_rate: Positive
    rejection_cost: NonNegative
    power: Literal[1, 2] = 1
    admitted_rate: NonNegative | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.admitted_rate is not None:
            if self.admitted_rate > self.arrival_rate:
                raise FieldError("admitted_rate", cause=f"is above the arrival rate, {self.arrival_rate:g}")
            require_stable(self.admitted_rate, self.service_rate, "admitted_rate < service_rate")
        return self

    @cached_property
    def base_rate(self) -> float:
        """The rate that the base policy admits: `admitted_rate` if it is given, or else the cheapest."""
        if self.admitted_rate is not None:
            return self.admitted_rate
        return argmin_on(self._cost_of_admitting, min(self.arrival_rate, self.service_rate * (1 - 1e-12)))

    def base(self) -> Solution:
        """Evaluate the policy that admits calls at random, at `base_rate`.

        Returns
        -------
        Solution
            Only the policy's cost, which has a closed form.
        """
        return Solution(self._cost_of_admitting(self.base_rate))

    def one_step(self) -> Solution:
        """Evaluate one step of policy improvement on `base`.

        A call is admitted unless its own cost, plus the rise that it causes in the base policy's value
        function, is above `rejection_cost`.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        problem, load = self._problem(), self.base_rate / self.service_rate
        calls, queued = problem.box.states.astype(float), load / (1 - load)
        rise = queued * (calls + 1) * (1 if self.power == 1 else calls + 1 + 2 * queued)
        return solve(problem, {"arrival": (calls**self.power + rise > self.rejection_cost * _TIE) * 1})

    def optimal(self) -> Solution:
        """Find the admission policy with the lowest long-run cost.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        return solve(self._problem())

    @staticmethod
    def threshold(solution: Solution) -> int:
        """Return the fewest calls present at which a policy rejects a new one.

        Parameters
        ----------
        solution
            The result of `one_step` or `optimal`.

        Returns
        -------
        int
            The threshold. It counts the call in service.
        """
        return int(solution.choices["arrival"].argmax())

    def _cost_of_admitting(self, rate: float) -> float:
        """Return the long-run cost rate if a random stream of this rate is admitted."""
        queued = rate / (self.service_rate - rate)
        charge = queued if self.power == 1 else queued * (1 + 2 * queued)
        return (self.arrival_rate - rate) * self.rejection_cost + rate * charge

    def _problem(self) -> DecisionProblem:
        # No sensible policy admits a call that costs more than a rejection, so nothing is cut off.
        box = Box([math.floor(self.rejection_cost ** (1 / self.power) * _TIE) + 2], options=3)
        admit = Option(box.moved(0, 1), box.states.astype(float) ** self.power)
        events = {
            "arrival": Event(self.arrival_rate, [admit, Option(box.states, self.rejection_cost)]),
            "service": Event(self.service_rate, [Option(box.moved_within(0, -1))]),
        }
        return DecisionProblem(box, np.zeros(box.size), events)

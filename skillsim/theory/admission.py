"""Admission control in an M/M/1 queue. Koole (1998)."""

import math
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from skillsim.model.validation import FieldError, NonNegative, Part, Positive
from skillsim.theory.checks import require_stable
from skillsim.theory.minimum import least_on
from skillsim.theory.solver import Solution, solve
from skillsim.theory.states import Box, Event, Option, Problem

_TIE = 1 + 1e-12  # a tie admits, however it was rounded


class Admission(Part):
    """A call that finds i others costs i ** `power` if it is admitted, and `rejection_cost` if not.

    The base policy admits a random stream of `admitted_rate`, by default the best one. The state is the
    number of calls, and the choice "arrival" is 0 to admit and 1 to reject.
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
        if self.admitted_rate is not None:
            return self.admitted_rate
        return least_on(self._cost_of_admitting, min(self.arrival_rate, self.service_rate * (1 - 1e-12)))

    def base(self) -> Solution:
        """In closed form."""
        return Solution(self._cost_of_admitting(self.base_rate))

    def one_step(self) -> Solution:
        """Admit unless the call's own cost plus the rise in the base policy's value exceeds a rejection."""
        problem, load = self._problem(), self.base_rate / self.service_rate
        calls, queued = problem.box.states.astype(float), load / (1 - load)
        rise = queued * (calls + 1) * (1 if self.power == 1 else calls + 1 + 2 * queued)
        return solve(problem, {"arrival": (calls**self.power + rise > self.rejection_cost * _TIE) * 1})

    def optimal(self) -> Solution:
        return solve(self._problem())

    @staticmethod
    def threshold(solution: Solution) -> int:
        """The fewest calls at which one more is rejected."""
        return int(solution.choices["arrival"].argmax())

    def _cost_of_admitting(self, rate: float) -> float:
        queued = rate / (self.service_rate - rate)
        charge = queued if self.power == 1 else queued * (1 + 2 * queued)
        return (self.arrival_rate - rate) * self.rejection_cost + rate * charge

    def _problem(self) -> Problem:
        # No sensible policy admits a call that costs more than a rejection, so nothing is cut off.
        box = Box([math.floor(self.rejection_cost ** (1 / self.power) * _TIE) + 2], options=3)
        admit = Option(box.moved(0, 1), box.states.astype(float) ** self.power)
        events = {
            "arrival": Event(self.arrival_rate, [admit, Option(box.states, self.rejection_cost)]),
            "service": Event(self.service_rate, [Option(box.nudged(0, -1))]),
        }
        return Problem(box, np.zeros(box.size), events)

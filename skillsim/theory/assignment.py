"""Assigning calls to two M/M/1/N queues so that the fewest are lost. Koole (1998)."""

import math
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from skillsim.model.validation import FieldError, NonNegative, Part, Positive
from skillsim.theory.birth_death import ValueFunction
from skillsim.theory.checks import CallCount
from skillsim.theory.minimum import argmin_on
from skillsim.theory.queues import mmsn
from skillsim.theory.solver import Solution, solve
from skillsim.theory.states import Box, DecisionProblem, Event, Option

_Capacity = Annotated[CallCount, Field(ge=1)]
_TIE = 1 - 1e-12  # a tie goes to the second queue, however it was rounded


class Assignment(Part):
    """The problem of assigning calls to two M/M/1/N queues so that the fewest are lost.

    Each queue has a stream of its own, and each call of a third stream may be sent to either. The cost is
    the rate of lost calls. In a `Solution`, the state is the pair of queue lengths, and
    `choices["arrival"]` is the queue, 0 or 1, that gets an assignable call.

    Parameters
    ----------
    dedicated_rates
        The arrival rate of each queue's own stream.
    assignable_rate
        The arrival rate of the calls that may go to either queue.
    service_rates
        The service rate of each queue.
    capacities
        The most calls that each queue holds, including the one in service.
    split
        The rates at which the base policy sends assignable calls to each queue, at random. By default they
        are the rates that lose the fewest calls.

    Raises
    ------
    InputError
        If a parameter is invalid, or `split` does not add up to `assignable_rate`.

    References
    ----------
    Koole (1998).
    """

    dedicated_rates: tuple[NonNegative, NonNegative]
    assignable_rate: Positive
    service_rates: tuple[Positive, Positive]
    capacities: tuple[_Capacity, _Capacity]
    split: tuple[NonNegative, NonNegative] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.split is not None and not math.isclose(sum(self.split), self.assignable_rate):
            raise FieldError("split", cause=f"must add up to the assignable rate, {self.assignable_rate:g}")
        return self

    @cached_property
    def base_split(self) -> tuple[float, float]:
        """The rates at which the base policy assigns: `split` if it is given, or else the best ones."""
        if self.split is not None:
            return self.split
        total = self.assignable_rate
        first = argmin_on(lambda rate: sum(queue.cost for queue in self._queues((rate, total - rate))), total)
        return first, total - first

    def base(self) -> Solution:
        """Evaluate the policy that assigns calls at random, by `base_split`.

        Returns
        -------
        Solution
            Only the policy's cost, which has a closed form.
        """
        return Solution(sum(queue.cost for queue in self._queues(self.base_split)))

    def one_step(self) -> Solution:
        """Evaluate one step of policy improvement on `base`.

        A call joins the queue where it would lead to fewer losses under the base policy. A tie goes to the
        second queue.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        problem = self._problem()
        queues = zip(self._queues(self.base_split), problem.box.coordinates, strict=True)
        first, second = (np.append(queue.increments, 1)[calls] for queue, calls in queues)
        return solve(problem, {"arrival": (first >= second * _TIE) * 1})

    def optimal(self) -> Solution:
        """Find the assignment policy that loses the fewest calls.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        return solve(self._problem())

    def _queues(self, split: tuple[float, float]) -> list[ValueFunction]:
        queues = zip(np.add(self.dedicated_rates, split), self.service_rates, self.capacities, strict=True)
        return [mmsn(rate, speed, 1, size, holding_cost=0, blocking_cost=1) for rate, speed, size in queues]

    def _problem(self) -> DecisionProblem:
        box = Box([capacity + 1 for capacity in self.capacities], options=6)
        joins = [
            Option(box.moved_within(k, 1), 1.0 * (box.coordinates[k] == self.capacities[k])) for k in (0, 1)
        ]
        events = {"arrival": Event(self.assignable_rate, joins)}
        for k in (0, 1):
            events[f"dedicated {k}"] = Event(self.dedicated_rates[k], [joins[k]])
            events[f"service {k}"] = Event(self.service_rates[k], [Option(box.moved_within(k, -1))])
        return DecisionProblem(box, np.zeros(box.size), events)

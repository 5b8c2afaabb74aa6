"""Routing one stream of calls to parallel M/Cox(r)/1 queues. Bhulai (2006)."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.optimize import brentq

from skillsim._util.arrays import Floats, Ints
from skillsim.model.validation import Count, Part, Positive
from skillsim.theory.checks import PhasedLaw, require_stable, same_length
from skillsim.theory.queues import CoxianValueFunction, mcox1
from skillsim.theory.solver import Solution, solve
from skillsim.theory.states import Box, Event, Option, Problem, least_of


class ParallelQueues(Part):
    """The router sees each queue's calls and phase. A call stays in its queue, at its holding cost.

    The solver cuts each queue off at `cap` calls; a call that finds all at the cap is dropped. A state has a
    coordinate for each queue, given by `coordinate`. The choice "arrival" is a queue's number.
    """

    arrival_rate: Positive
    services: tuple[PhasedLaw, ...] = Field(min_length=1)
    holding_costs: tuple[Positive, ...] | None = None
    cap: Annotated[Count, Field(ge=1)] = 40

    @model_validator(mode="after")
    def _check(self) -> Self:
        same_length(services=self.services, holding_costs=self._holding_costs)
        capacity = sum(1 / service.expected() for service in self.services)
        require_stable(self.arrival_rate, capacity, "arrival_rate < the sum of the service rates")
        return self

    @cached_property
    def split(self) -> Floats:
        """The rates of the best Bernoulli split, under which all queues in use cost alike at the margin."""
        costs = np.array(self._holding_costs)
        mean, square = np.transpose([(law.expected(), law.mean_square()) for law in self.services])

        def rates_at(log_marginal_cost: float) -> Floats:
            # The marginal cost h (m + s λ (2 − λ m) / (2 (1 − λ m)²)), solved for λ.
            excess = (np.exp(log_marginal_cost) / costs - mean).clip(min=0)
            return -np.expm1(-np.log1p(2 * mean * excess / square) / 2) / mean

        least = np.log((costs * mean).min())
        rates = rates_at(brentq(lambda at: rates_at(at).sum() - self.arrival_rate, least - 1, least + 200))
        return rates * self.arrival_rate / rates.sum()

    def coordinate(self, queue: int, calls: int, phase: int = 0) -> int:
        return 1 + (calls - 1) * len(self.services[queue].rates) + phase if calls else 0

    def base(self) -> Solution:
        """The best Bernoulli split, in closed form."""
        return Solution(sum(queue.cost for queue in self._value_functions))

    def one_step(self) -> Solution:
        """A call joins the queue whose value under the Bernoulli split rises least."""
        problem = self._problem()
        rises = [
            queue.increment(*self._state(problem.box, k)) for k, queue in enumerate(self._value_functions)
        ]
        return solve(problem, {"arrival": least_of(problem.events["arrival"], [*rises, np.inf])})

    def optimal(self) -> Solution:
        return solve(self._problem())

    @property
    def _holding_costs(self) -> tuple[float, ...]:
        return (1.0,) * len(self.services) if self.holding_costs is None else self.holding_costs

    @property
    def _value_functions(self) -> list[CoxianValueFunction]:
        queues = zip(self.split, self.services, self._holding_costs, strict=True)
        return [mcox1(rate, service, holding_cost=cost) for rate, service, cost in queues]

    def _state(self, box: Box, queue: int) -> tuple[Ints, Ints]:
        """The queue's calls and completed phases in each state."""
        waiting, phase = np.divmod(box.coordinates[queue] - 1, len(self.services[queue].rates))
        return waiting + 1, phase * (waiting >= 0)

    def _problem(self) -> Problem:
        box = Box([1 + self.cap * len(law.rates) for law in self.services], 3 * len(self.services) + 1)
        events, joins, present = {}, [], []
        for queue, law in enumerate(self.services):
            calls, phase = self._state(box, queue)
            rate, go_on = (calls > 0) * np.array(law.rates)[phase], np.array([*law.go_on, 0])[phase]
            to_next_call = -phase - np.where(calls > 1, len(law.rates), 1)
            events[f"phase {queue}"] = Event(rate * go_on, [Option(box.nudged(queue, 1))])
            events[f"service {queue}"] = Event(rate * (1 - go_on), [Option(box.nudged(queue, to_next_call))])
            joins.append(Option(box.moved(queue, np.where(calls > 0, len(law.rates), 1))))
            present.append(calls)
        events["arrival"] = Event(
            self.arrival_rate, [*joins, Option(box.stay(np.min(present, axis=0) == self.cap))]
        )
        return Problem(
            box, np.dot(self._holding_costs, present), events, edge=np.max(present, axis=0) == self.cap
        )

"""Routing one stream of calls to parallel M/Cox(r)/1 queues. Bhulai (2006)."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
import scipy
from pydantic import Field, model_validator

from skillsim._util.arrays import Floats, Ints
from skillsim.model.validation import Count, Part, Positive
from skillsim.theory.checks import PhaseType, require_stable, same_length
from skillsim.theory.queues import CoxianValueFunction, mcox1
from skillsim.theory.solver import Solution, solve
from skillsim.theory.states import Box, DecisionProblem, Event, Option, best_option


class ParallelQueues(Part):
    """The problem of routing one stream of calls to parallel M/Cox(r)/1 queues.

    The router sees each queue's number of calls and the phase of its current service. A call stays in the
    queue that it joins. The cost is the mean holding cost for each unit of time.

    In a `Solution`, the state has one coordinate for each queue, which `coordinate` gives.
    `choices["arrival"]` is the number of the queue to join, from 0. One past the last queue means that the
    call is dropped, which happens only when all queues are at `cap`.

    Parameters
    ----------
    arrival_rate
        The rate of calls.
    services
        Each queue's service time distribution: exponential, Erlang, hyperexponential or Coxian. Each is
        stored as a Coxian.
    holding_costs
        The cost of one call in each queue for each unit of time. By default all are 1.
    cap
        The most calls in one queue that the solver keeps track of. Raise it if a solution's
        `edge_probability` is not small.

    Raises
    ------
    InputError
        If a parameter is invalid, or the arrival rate is not below the sum of the service rates.

    References
    ----------
    Bhulai (2006), "On the value function of the M/Cox(r)/1 queue".
    """

    arrival_rate: Positive
    services: tuple[PhaseType, ...] = Field(min_length=1)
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
        """The arrival rate of each queue under the cheapest random (Bernoulli) split.

        Under that split, all queues that get calls have the same marginal cost.
        """
        costs = np.array(self._holding_costs)
        mean, square = np.transpose([(law.expected(), law.mean_square()) for law in self.services])

        def rates_at(log_marginal_cost: float) -> Floats:
            # The marginal cost h (m + s λ (2 − λ m) / (2 (1 − λ m)²)), solved for λ.
            excess = (np.exp(log_marginal_cost) / costs - mean).clip(min=0)
            return -np.expm1(-np.log1p(2 * mean * excess / square) / 2) / mean

        least = np.log((costs * mean).min())
        rates = rates_at(
            scipy.optimize.brentq(lambda at: rates_at(at).sum() - self.arrival_rate, least - 1, least + 200)
        )
        return rates * self.arrival_rate / rates.sum()

    def coordinate(self, queue: int, calls: int, phase: int = 0) -> int:
        """Return the index that stands for one queue's state in a solution's `values` and `choices`.

        Parameters
        ----------
        queue
            The queue's number, from 0.
        calls
            Its number of calls, including the one in service.
        phase
            The number of phases that the call in service has completed.

        Returns
        -------
        int
            The index along the axis of that queue.
        """
        return 1 + (calls - 1) * len(self.services[queue].rates) + phase if calls else 0

    def base(self) -> Solution:
        """Evaluate the policy that routes at random, by `split`. It does not use `cap`.

        Returns
        -------
        Solution
            Only the policy's cost, which has a closed form.
        """
        return Solution(sum(queue.cost for queue in self._value_functions))

    def one_step(self) -> Solution:
        """Evaluate one step of policy improvement on `base`.

        A call joins the queue whose value function under the base policy rises least.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        problem = self._problem()
        rises = [
            queue.increment(*self._state(problem.box, k)) for k, queue in enumerate(self._value_functions)
        ]
        return solve(problem, {"arrival": best_option(problem.events["arrival"], [*rises, np.inf])})

    def optimal(self) -> Solution:
        """Find the routing policy with the lowest long-run cost.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        return solve(self._problem())

    @property
    def _holding_costs(self) -> tuple[float, ...]:
        return (1.0,) * len(self.services) if self.holding_costs is None else self.holding_costs

    @property
    def _value_functions(self) -> list[CoxianValueFunction]:
        queues = zip(self.split, self.services, self._holding_costs, strict=True)
        return [mcox1(rate, service, holding_cost=cost) for rate, service, cost in queues]

    def _state(self, box: Box, queue: int) -> tuple[Ints, Ints]:
        """Return the queue's number of calls and its completed phases, in each state."""
        waiting, phase = np.divmod(box.coordinates[queue] - 1, len(self.services[queue].rates))
        return waiting + 1, phase * (waiting >= 0)

    def _problem(self) -> DecisionProblem:
        box = Box([1 + self.cap * len(law.rates) for law in self.services], 3 * len(self.services) + 1)
        events, joins, present = {}, [], []
        for queue, law in enumerate(self.services):
            calls, phase = self._state(box, queue)
            rate, go_on = (calls > 0) * np.array(law.rates)[phase], np.array([*law.go_on, 0])[phase]
            to_next_call = -phase - np.where(calls > 1, len(law.rates), 1)
            events[f"phase {queue}"] = Event(rate * go_on, [Option(box.moved_within(queue, 1))])
            events[f"service {queue}"] = Event(
                rate * (1 - go_on), [Option(box.moved_within(queue, to_next_call))]
            )
            joins.append(Option(box.moved(queue, np.where(calls > 0, len(law.rates), 1))))
            present.append(calls)
        events["arrival"] = Event(
            self.arrival_rate, [*joins, Option(box.stay(np.min(present, axis=0) == self.cap))]
        )
        return DecisionProblem(
            box, np.dot(self._holding_costs, present), events, edge=np.max(present, axis=0) == self.cap
        )

"""Specialists and generalists with queues.

Bhulai, "Value function approximation in complex queueing systems".
"""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from skillsim._util.arrays import Floats, Ints
from skillsim.model.validation import Count, FieldError, Part, Positive
from skillsim.theory.checks import Agents, require_stable, same_length
from skillsim.theory.erlang import erlang_b
from skillsim.theory.queues import mms_formula
from skillsim.theory.solver import Choices, Solution, solve
from skillsim.theory.states import FORBIDDEN, Box, Event, Option, Problem, least_of


class Generalists(Part):
    """Each type has specialists and a queue, and one pool of generalists serves all.

    Each call costs 1 a unit of time.

    A state has each type's calls that wait or are with specialists, up to `cap`, and then the busy
    generalists. The choices are "arrival k", "specialist k" and "generalist" (has finished). Option 0 does
    nothing more, 1 + j hands a waiting call of type j to a generalist, and an arrival's last sends it to one
    itself.
    """

    arrival_rates: tuple[Positive, ...] = Field(min_length=1)
    specialists: tuple[Agents, ...]
    specialist_rates: tuple[Positive, ...]
    generalists: Agents
    generalist_rate: Positive
    cap: Annotated[Count, Field(ge=1)] = 25

    @model_validator(mode="after")
    def _check(self) -> Self:
        same_length(
            arrival_rates=self.arrival_rates,
            specialists=self.specialists,
            specialist_rates=self.specialist_rates,
        )
        if self.cap < max(self.specialists):
            raise FieldError("cap", cause=f"must be at least {max(self.specialists)}, the most specialists")
        excess = (self.arrival_rates - np.multiply(self.specialists, self.specialist_rates)).clip(min=0).sum()
        condition = "the calls beyond the specialists' capacity < generalists × generalist_rate"
        require_stable(excess, self.generalists * self.generalist_rate, condition)
        return self

    def marginal_costs(self, published: bool = False) -> tuple[Floats, Floats]:
        """What one more call costs each type's specialists (rows), and the generalists, by their calls.

        Each pool is taken as M/M/s, with the overflow of Erlang's loss formula going to the generalists. If
        that overloads them, they have no value function and count as infinitely dear. The `published` rule
        uses the formula regardless, which makes them cheaper than free.
        """
        of_types, overflow = [], 0.0
        for rate, speed, agents in zip(
            self.arrival_rates, self.specialist_rates, self.specialists, strict=True
        ):
            lost = rate * erlang_b(rate, speed, agents)
            of_types.append(mms_formula(rate - lost, speed, agents, self.cap + 1).increments)
            overflow += lost
        spare = self.generalists * self.generalist_rate - overflow
        if spare == 0 or (spare < 0 and not published):
            return np.array(of_types), np.full(self.generalists + 1, np.inf)
        shared = mms_formula(overflow, self.generalist_rate, self.generalists, self.generalists + 1)
        return np.array(of_types), shared.increments

    def base(self) -> Solution:
        """A call tries a specialist, then a generalist. A free generalist takes the first type that waits."""
        problem, types = self._problem(), len(self.arrival_rates)
        by_number = np.repeat(-np.arange(types)[:, None], self.cap + 1, axis=1)
        return solve(problem, self._choices(problem, by_number, np.full(self.generalists + 1, np.inf)))

    def one_step(self, published: bool = False) -> Solution:
        """A call takes the cheaper kind of free agent. A free generalist takes the dearest waiting call."""
        problem = self._problem()
        return solve(problem, self._choices(problem, *self.marginal_costs(published)))

    def optimal(self, takeover: bool = False) -> Solution:
        """With `takeover`, a generalist may take a call from a specialist, as the published optima assume."""
        return solve(self._problem(takeover))

    def _choices(self, problem: Problem, own_cost: Floats, shared_cost: Floats) -> Choices:
        *calls, busy = problem.box.coordinates
        types = len(calls)
        savings = [-own_cost[k][calls[k] - 1] for k in range(types)]
        choices = {"generalist": least_of(problem.events["generalist"], [np.inf, *savings])}
        for k in range(types):
            prefers = (calls[k] >= self.specialists[k]) | (shared_cost[busy] < own_cost[k][calls[k]])
            choices[f"arrival {k}"] = np.where(prefers & (busy < self.generalists), types + 1, 0)
            choices[f"specialist {k}"] = np.zeros_like(busy)
        return choices

    def _problem(self, takeover: bool = False) -> Problem:
        types = len(self.arrival_rates)
        box = Box([self.cap + 1] * types + [self.generalists + 1], (2 * types + 1) * (types + 2))
        calls, busy = box.coordinates[:types], box.coordinates[types]

        def and_then(state: Ints) -> list[Option]:
            one_more_busy = box.moved(types, 1, start=state)
            can_go = [calls[k][state] > (0 if takeover else self.specialists[k]) for k in range(types)]
            return [
                Option(state),
                *(Option(box.moved(k, -1, can_go[k], one_more_busy)) for k in range(types)),
            ]

        events = {"generalist": Event(busy * self.generalist_rate, and_then(box.nudged(types, -1)))}
        for k, rate in enumerate(self.arrival_rates):
            # At the cap a call is dropped, but only if no generalist is free.
            is_spared = (calls[k] == self.cap) & (busy < self.generalists)
            joins = np.where(is_spared, FORBIDDEN, box.nudged(k, 1))
            events[f"arrival {k}"] = Event(rate, [*and_then(joins), Option(box.moved(types, 1))])
            at_work = calls[k].clip(max=self.specialists[k])
            events[f"specialist {k}"] = Event(at_work * self.specialist_rates[k], and_then(box.nudged(k, -1)))
        return Problem(box, box.coordinates.sum(axis=0, dtype=float), events, (calls == self.cap).any(axis=0))

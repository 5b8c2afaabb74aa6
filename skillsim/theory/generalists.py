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
from skillsim.theory.states import FORBIDDEN, Box, DecisionProblem, Event, Option, best_option


class Generalists(Part):
    """The problem of when shared generalists should take calls from the queues of specialists.

    Each type has a queue and its own specialists, and one pool of generalists serves all types. Service is
    exponential. The cost is the mean number of calls present.

    In a `Solution`, the state has a coordinate for each type, which counts its calls that wait or are with
    specialists. The last coordinate is the number of busy generalists. `choices` has the keys `"arrival k"`
    for a new call of type k, `"specialist k"` for the end of a specialist's call, and `"generalist"` for
    the end of a generalist's. Option 0 does nothing more, and option 1 + j hands a waiting call of type j
    to a generalist. An arrival has one more option, the last, which gives the new call to a generalist.

    Parameters
    ----------
    arrival_rates
        The arrival rate of each type.
    specialists
        The number of specialists of each type.
    specialist_rates
        The service rate of one specialist of each type.
    generalists
        The number of generalists.
    generalist_rate
        The service rate of one generalist, on any type.
    cap
        The most calls of one type, waiting or with specialists, that the solver keeps track of. Raise it if
        a solution's `edge_probability` is not small.

    Raises
    ------
    InputError
        If a parameter is invalid, `cap` is below a number of specialists, or the generalists cannot keep up
        with the calls beyond the specialists' capacity.

    References
    ----------
    Bhulai, "Value function approximation in complex queueing systems".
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
        """Approximate what one more call costs each pool, by the number of calls that it has.

        Each pool counts as an M/M/s queue. The generalists receive the calls that Erlang B says the
        specialists would lose, and the specialists receive the rest.

        Parameters
        ----------
        published
            What to do if that overflow overloads the generalists, so that they have no value function. By
            default their marginal costs are then infinite. If true, the M/M/s formula is used regardless, as
            in the paper, which can make them negative.

        Returns
        -------
        specialists : numpy.ndarray
            Entry [k, x] is the cost of one more call of type k when it has x, for x from 0 to `cap`.
        generalists : numpy.ndarray
            Entry [x] is the cost of one more call when x generalists are busy, from 0 to all of them.
        """
        of_types, overflow = [], 0.0
        for rate, speed, agents in zip(
            self.arrival_rates, self.specialist_rates, self.specialists, strict=True
        ):
            lost = rate * erlang_b(rate, speed, agents)
            of_types.append(mms_formula(rate - lost, speed, agents, self.cap + 1).increments)
            overflow += lost
        spare_capacity = self.generalists * self.generalist_rate - overflow
        if spare_capacity == 0 or (spare_capacity < 0 and not published):
            return np.array(of_types), np.full(self.generalists + 1, np.inf)
        shared = mms_formula(overflow, self.generalist_rate, self.generalists, self.generalists + 1)
        return np.array(of_types), shared.increments

    def base(self) -> Solution:
        """Evaluate the policy in which a call tries a specialist first, and then a generalist.

        A free generalist takes the lowest-numbered type that has a call waiting.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        problem, types = self._problem(), len(self.arrival_rates)
        by_number = np.repeat(-np.arange(types)[:, None], self.cap + 1, axis=1)
        return solve(problem, self._choices(problem, by_number, np.full(self.generalists + 1, np.inf)))

    def one_step(self, published: bool = False) -> Solution:
        """Evaluate the policy that routes by `marginal_costs`.

        A new call takes the cheaper kind of free agent, and a free generalist takes the waiting call with
        the highest marginal cost. The costs are approximate, so this is not sure to beat `base`.

        Parameters
        ----------
        published
            Whether to use the paper's costs for overloaded generalists; see `marginal_costs`.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        problem = self._problem()
        return solve(problem, self._choices(problem, *self.marginal_costs(published)))

    def optimal(self, takeover: bool = False) -> Solution:
        """Find the policy with the fewest calls present on average.

        Parameters
        ----------
        takeover
            Whether a generalist may take over a call that a specialist is serving. The paper's optimal costs
            agree with these only if it may.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        return solve(self._problem(takeover))

    def _choices(self, problem: DecisionProblem, own_cost: Floats, shared_cost: Floats) -> Choices:
        """Return the choices of the policy that routes by these marginal costs."""
        *calls, busy = problem.box.coordinates
        types = len(calls)
        savings = [-own_cost[k][calls[k] - 1] for k in range(types)]
        choices = {"generalist": best_option(problem.events["generalist"], [np.inf, *savings])}
        for k in range(types):
            prefers = (calls[k] >= self.specialists[k]) | (shared_cost[busy] < own_cost[k][calls[k]])
            choices[f"arrival {k}"] = np.where(prefers & (busy < self.generalists), types + 1, 0)
            choices[f"specialist {k}"] = np.zeros_like(busy)
        return choices

    def _problem(self, takeover: bool = False) -> DecisionProblem:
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

        events = {"generalist": Event(busy * self.generalist_rate, and_then(box.moved_within(types, -1)))}
        for k, rate in enumerate(self.arrival_rates):
            # At the cap a call is dropped, but only if no generalist is free.
            must_use_generalist = (calls[k] == self.cap) & (busy < self.generalists)
            joins = np.where(must_use_generalist, FORBIDDEN, box.moved_within(k, 1))
            events[f"arrival {k}"] = Event(rate, [*and_then(joins), Option(box.moved(types, 1))])
            at_work = calls[k].clip(max=self.specialists[k])
            events[f"specialist {k}"] = Event(
                at_work * self.specialist_rates[k], and_then(box.moved_within(k, -1))
            )
        return DecisionProblem(
            box, box.coordinates.sum(axis=0, dtype=float), events, (calls == self.cap).any(axis=0)
        )

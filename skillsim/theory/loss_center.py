"""The multi-skill center in which no call can wait.

Bhulai, "Value function approximation in complex queueing systems".
"""

from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from skillsim._util.arrays import Ints
from skillsim.errors import InputError, suggest
from skillsim.model.validation import Count, FieldError, Part, Positive
from skillsim.theory.checks import Agents, same_length
from skillsim.theory.overflow import Overflow, overflow, tie_breaks
from skillsim.theory.solver import Solution, solve
from skillsim.theory.states import Box, DecisionProblem, Event, Option, best_option


class LossCenter(Part):
    """The problem of which pool should take a call, in a multi-skill center where no call can wait.

    A call takes a free agent with its skill, or is lost. Service is exponential, and the cost is the share
    of calls that are lost. In a `Solution`, the state is the number of busy agents in each pool.
    `choices["arrival k"]` is an index into the pools that serve type k, and one past the last of them means
    that the call is lost.

    Parameters
    ----------
    arrival_rates
        The arrival rate of each type.
    skills
        For each pool, the set of types that it serves. Types are numbered from 0.
    agents
        The number of agents in each pool.
    service_rates
        The service rate of one agent in each pool, on any of its types.

    Raises
    ------
    InputError
        If a parameter is invalid, a pool has no type, or a type has no pool.

    References
    ----------
    Bhulai, "Value function approximation in complex queueing systems".
    """

    arrival_rates: tuple[Positive, ...] = Field(min_length=1)
    skills: tuple[frozenset[Count], ...]
    agents: tuple[Agents, ...]
    service_rates: tuple[Positive, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        same_length(skills=self.skills, agents=self.agents, service_rates=self.service_rates)
        if not all(self.skills) or set().union(*self.skills) != set(range(len(self.arrival_rates))):
            cause = f"each pool needs a type, and each type from 0 to {len(self.arrival_rates) - 1} a pool"
            raise FieldError("skills", cause=f"{cause}; there are no other types")
        return self

    def base(self) -> Solution:
        """Evaluate overflow routing, from the pools with the fewest skills to those with the most.

        Pools with equally many skills form a level. A call tries one pool on each level, chosen at random
        with chances that balance the loads of that level's pools.

        Returns
        -------
        Solution
            The policy's cost and values. `choices` is empty, because the policy chooses at random.
        """
        problem, plan, (line_type, line_pool) = self._problem(), self._overflow, self._lines
        box, lost = problem.box, np.zeros(problem.box.size)
        events = {name: event for name, event in problem.events.items() if name.startswith("service")}
        for call_type, rate in enumerate(self.arrival_rates):
            looking = np.full(box.size, rate)
            for level in np.unique(plan.level[line_type == call_type]):
                offered = looking.copy()
                for line in np.flatnonzero((line_type == call_type) & (plan.level == level)):
                    pool = line_pool[line]
                    taken = offered * plan.share[line] * (box.coordinates[pool] < self.agents[pool])
                    events[f"line {line}"] = Event(taken, [Option(box.moved_within(pool, 1))])
                    looking -= taken
            lost += looking.clip(min=0)
        return solve(DecisionProblem(box, lost / sum(self.arrival_rates), events))

    def one_step(self, rule: Literal["weighted", "published", "per-call"] = "weighted") -> Solution:
        """Evaluate an approximate step of policy improvement on `base`.

        A call takes the free pool with the lowest index. The index rests on the number of later overflows
        that the call causes in a pool with s agents, of whom x are busy:

            d = B(s) / B(x)

        Here B is Erlang B at the pool's load under the base policy. Overflows are treated as Poisson
        streams, so the result is not sure to beat `base`.

        Parameters
        ----------
        rule
            `"weighted"` multiplies d by the chance that an overflow is lost in the end, and comes nearest to
            the optimum on the paper's examples. `"published"` uses d itself, as the paper states the rule.
            `"per-call"` divides d by the pool's arrival rate, which agrees with the paper's table.

        Returns
        -------
        Solution
            The policy's cost, values and choices.

        Raises
        ------
        InputError
            If the rule is unknown.
        """
        problem, plan, (line_type, line_pool) = self._problem(), self._overflow, self._lines
        weights = {
            "weighted": plan.overflow_cost(line_pool),
            "published": np.ones(len(self.agents)),
            "per-call": 1 / np.bincount(line_pool, plan.flow).clip(min=1e-100),
        }
        if rule not in weights:
            raise InputError(f'no rule "{rule}"{suggest(rule, weights)}')
        pools = zip(weights[rule] * tie_breaks(line_pool), plan.ratios, problem.box.coordinates, strict=True)
        scores = [weight * ratios[busy] for weight, ratios, busy in pools]
        choices = {
            f"arrival {k}": best_option(
                problem.events[f"arrival {k}"],
                [*(scores[pool] for pool in line_pool[line_type == k]), np.inf],
            )
            for k in range(len(self.arrival_rates))
        }
        return solve(problem, choices)

    def optimal(self) -> Solution:
        """Find the policy that loses the fewest calls. It may refuse a call although an agent is free.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        return solve(self._problem())

    @property
    def _lines(self) -> Ints:
        """The type (row 0) and the pool (row 1) of each line."""
        return np.transpose(
            sorted((call_type, pool) for pool, types in enumerate(self.skills) for call_type in types)
        )

    @cached_property
    def _overflow(self) -> Overflow:
        line_type, line_pool = self._lines
        mean_service = 1 / np.array(self.service_rates)[line_pool]
        return overflow(
            line_type, line_pool, mean_service, np.array(self.arrival_rates), np.array(self.agents)
        )

    def _problem(self) -> DecisionProblem:
        line_type, line_pool = self._lines
        box = Box([agents + 1 for agents in self.agents], 2 * len(line_type) + len(self.agents))
        events = {
            f"service {pool}": Event(rate * box.coordinates[pool], [Option(box.moved_within(pool, -1))])
            for pool, rate in enumerate(self.service_rates)
        }
        for k, rate in enumerate(self.arrival_rates):
            takes = [Option(box.moved(pool, 1)) for pool in line_pool[line_type == k]]
            events[f"arrival {k}"] = Event(rate, [*takes, Option(box.states, 1 / sum(self.arrival_rates))])
        return DecisionProblem(box, np.zeros(box.size), events)

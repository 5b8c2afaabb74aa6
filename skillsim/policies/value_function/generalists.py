"""The policy `generalists`."""

from typing import Literal

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim import theory
from skillsim.engine.policy import CallByCall
from skillsim.engine.view import CallView, View
from skillsim.errors import PolicyError
from skillsim.policies.parameters import STRICT
from skillsim.policies.true_demand import mean_rates

_MAX_QUEUE_LENGTH = 1000  # a type's longer queue is valued as if it had this length


@dataclass(kw_only=True, config=STRICT)
class Generalists(CallByCall):
    """Decide when a shared pool of generalists should take a call in place of a type's specialists.

    The scenario must have two or more types, one pool of specialists for each, and one pool that serves all
    types. No pool may be `as_one_server`. Each pool is valued as an M/M/s queue, whose value function V
    gives the marginal cost of one more call when x are present:

        V(x + 1) − V(x)

    If both kinds of agent are idle, a new call takes the kind with the lower marginal cost. A free
    generalist takes the waiting type whose last call costs its specialists most. All calls count as equally
    costly. The policy uses the true mean rates over the horizon and the head counts at the start, and runs
    on the SimPy engine. `theory.Generalists` gives its exact cost.

    Parameters
    ----------
    rule
        `"one-step"` is the rule above, and prefers specialists always if their overflow would overload the
        generalists. `"published"` then prefers the generalists; use it only to reproduce the paper. `"base"`
        always tries specialists first, and a free generalist takes the first-listed type that waits.

    References
    ----------
    Bhulai, "Value function approximation in complex queueing systems".
    """

    rule: Literal["one-step", "published", "base"] = "one-step"

    needs_truth = True

    def start(self, view: View) -> None:
        center, agents = view.center, view.head_counts
        skills = np.bincount(center.line_pool)[center.line_pool]
        dedicated, shared = np.flatnonzero(skills == 1), np.flatnonzero(skills > 1)
        one_each = all(
            center.line_type[lines].tolist() == list(range(len(center.types)))
            for lines in (dedicated, shared)
        )
        if not one_each or len(center.pools) != len(center.types) + 1 or center.as_one_server.any():
            raise PolicyError(
                "needs two or more types, a pool of agents for each, and one pool that serves all"
            )
        rates, service = mean_rates(view), view.truth.mean_service
        problem = theory.Generalists(
            arrival_rates=tuple(rates),
            specialists=tuple(agents[center.line_pool[dedicated]]),
            specialist_rates=tuple(1 / service[dedicated]),
            generalists=agents[center.line_pool[shared[0]]],
            generalist_rate=rates.sum() / (rates @ service[shared]),
            cap=agents.max() + _MAX_QUEUE_LENGTH,
        )
        self._own_cost, self._shared_cost = problem.marginal_costs(published=self.rule == "published")
        self._specialists = dict(center.lines[line] for line in dedicated)
        self._generalists = center.lines[shared[0]][1]

    def on_arrival(self, call_type: str, view: CallView) -> str | None:
        idle = view.idle_pools(call_type)
        if len(idle) < 2:
            return next(iter(idle), None)
        shared_cost = self._shared_cost[min(view.calls_at(self._generalists), len(self._shared_cost) - 1)]
        is_cheaper = self.rule != "base" and shared_cost < self._cost_of_call(call_type, view, newcomers=1)
        return self._generalists if is_cheaper else self._specialists[call_type]

    def on_agent_free(self, pool: str, view: CallView) -> str | None:
        waiting = view.waiting_types(pool)
        if self.rule == "base":
            return next(iter(waiting), None)
        return max(waiting, key=lambda call_type: self._cost_of_call(call_type, view), default=None)

    def _cost_of_call(self, call_type: str, view: CallView, newcomers: int = 0) -> float:
        """Return the marginal cost to the type's specialists of its last call, after `newcomers` join."""
        calls = view.calls_at(self._specialists[call_type]) + view.queue_length(call_type) + newcomers
        costs = self._own_cost[view.center.type_number(call_type)]
        return costs[min(calls, len(costs)) - 1]

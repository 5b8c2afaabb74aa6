from typing import Literal

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim import theory
from skillsim.engine.policy import CallByCall
from skillsim.engine.view import CallView, View
from skillsim.errors import PolicyError
from skillsim.policies.parameters import STRICT
from skillsim.policies.true_demand import mean_rates

_MOST_WAITING = 1000  # longer queues of a type count as this long


@dataclass(kw_only=True, config=STRICT)
class Generalists(CallByCall):
    """For one pool of specialists a type and one of generalists: weighs their value functions.

    Bhulai, "Value function approximation in complex queueing systems". It takes the mean rates over the
    horizon and the head counts at the start.

    rule: "one-step"; "published", which sends calls to overloaded generalists first; or "base", in which
        specialists come first and a free generalist takes the first type that waits.
    """

    rule: Literal["one-step", "published", "base"] = "one-step"

    needs_truth = True

    def start(self, view: View) -> None:
        center, agents = view.center, view.head_counts
        skills = np.bincount(center.line_pool)[center.line_pool]
        own, shared = np.flatnonzero(skills == 1), np.flatnonzero(skills > 1)
        one_each = all(
            center.line_type[lines].tolist() == list(range(len(center.types))) for lines in (own, shared)
        )
        if not one_each or len(center.pools) != len(center.types) + 1 or center.as_one_server.any():
            raise PolicyError(
                "needs two or more types, a pool of agents for each, and one pool that serves all"
            )
        rates, service = mean_rates(view), view.truth.mean_service
        problem = theory.Generalists(
            arrival_rates=tuple(rates),
            specialists=tuple(agents[center.line_pool[own]]),
            specialist_rates=tuple(1 / service[own]),
            generalists=agents[center.line_pool[shared[0]]],
            generalist_rate=rates.sum() / (rates @ service[shared]),
            cap=agents.max() + _MOST_WAITING,
        )
        self._own_cost, self._shared_cost = problem.marginal_costs(published=self.rule == "published")
        self._specialists = dict(center.lines[line] for line in own)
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
        """What the type's last call costs its specialists."""
        calls = view.calls_at(self._specialists[call_type]) + view.queue_length(call_type) + newcomers
        costs = self._own_cost[view.center.type_number(call_type)]
        return costs[min(calls, len(costs)) - 1]

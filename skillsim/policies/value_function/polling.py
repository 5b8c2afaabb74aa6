"""The policy `polling`."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from skillsim import theory
from skillsim._util.arrays import Ints
from skillsim.engine.policy import CallByCall, Interrupt
from skillsim.engine.view import CallView, View
from skillsim.errors import PolicyError
from skillsim.policies.parameters import STRICT
from skillsim.policies.true_demand import mean_rates


@dataclass(kw_only=True, config=STRICT)
class Polling(CallByCall):
    """Switch one agent between two queues only when the saving outweighs the switching cost.

    The scenario must have two types and one pool that takes one call at a time. At each arrival and each
    end of service, the agent at queue k moves to the other queue k′ if that has a call and

        s + V(x, y, k′) < V(x, y, k)

    Here x and y are the numbers of calls of the two types, s is the `switch_cost` of turning to k′, and V
    is the relative cost of going on from that state. A switch interrupts the call in service. The agent
    starts at the type with the higher cost of waiting × service rate, cμ.

    The policy uses the true mean rates over the horizon, treats service as exponential, and runs on the
    SimPy engine. `theory.Polling` gives its exact cost.

    Parameters
    ----------
    rule
        `"one-step"` takes V from the priority rule, which has a closed form. `"optimal"` finds the optimal V
        by value iteration, which takes longer to start. `"priority"` ignores the switching costs and serves
        the type with the higher cμ first.
    threshold
        Under `"priority"`, how many calls of that type must be present before the agent leaves calls of the
        other. Raise it to switch less often.

    References
    ----------
    Koole and Nain (2000).
    """

    rule: Literal["one-step", "optimal", "priority"] = "one-step"
    threshold: Annotated[int, Field(ge=1)] = 1

    needs_truth = True

    def start(self, view: View) -> None:
        center = view.center
        if (len(center.types), center.servers(view.head_counts).tolist()) != (2, [1]):
            raise PolicyError("needs two types, and one pool that takes one call at a time")
        speeds = center.speeds(view.head_counts) / view.truth.mean_service
        costs = view.truth.cost_of_waiting  # the time in service is the same under every rule
        order = np.argsort(-costs * speeds, kind="stable")
        problem = theory.Polling(
            arrival_rates=tuple(mean_rates(view)[order]),
            service_rates=tuple(speeds[order]),
            holding_costs=tuple(costs[order]),
            switch_costs=tuple(center.switch_cost[order[::-1]]),  # to leave one type is to take the other
        )
        self._switch = _switch_table(problem, self.rule, self.threshold)
        self.episode = center.horizon  # so that an idle agent is asked again when arrivals stop
        self._types, self._pool = [center.types[k] for k in order], center.pools[0]
        self._at = 0  # the queue that the agent is at, as an index into `_types`

    def on_arrival(self, call_type: str, view: CallView) -> Interrupt | None:
        wanted = self._choose(view, [call_type])
        if wanted is None or wanted in view.serving(self._pool) or not view.head_counts[0]:
            return None
        return Interrupt(self._pool, take=wanted)

    def on_agent_free(self, pool: str, view: CallView) -> str | None:
        if view.time >= view.center.horizon:  # no call is left to wait for
            return super().on_agent_free(pool, view)
        return self._choose(view, [])

    def _choose(self, view: CallView, new: list[str]) -> str | None:
        """Switch queues if the table says so. Return the type to serve, or None if its queue is empty.

        `new` holds the type of a call that is arriving now, and so is in no queue yet.
        """
        unqueued = view.serving(self._pool) + new
        calls = [view.queue_length(name) + unqueued.count(name) for name in self._types]
        x, y = (min(count, len(self._switch) - 1) for count in calls)
        if self._switch[x, y, self._at] and calls[1 - self._at]:
            self._at = 1 - self._at
        return self._types[self._at] if calls[self._at] else None


@lru_cache
def _switch_table(problem: theory.Polling, rule: str, threshold: int) -> Ints:
    """Return an array that is 1 at [x, y, k] if the agent should leave queue k, with x and y calls."""
    if rule == "priority":
        return problem.threshold(threshold).choices["switch"]
    return (problem.optimal() if rule == "optimal" else problem.one_step()).choices["switch"]

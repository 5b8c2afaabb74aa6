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
    """For one agent and two types with switching costs: switches only when it pays, also in mid-call.

    Koole and Nain (2000). It takes the mean rates over the horizon, and service as exponential.

    rule: "one-step", "optimal", or "priority" for the type with the higher cμ.
    threshold: under "priority", how many calls of that type make the agent leave calls of the other.
    """

    rule: Literal["one-step", "optimal", "priority"] = "one-step"
    threshold: Annotated[int, Field(ge=1)] = 1

    needs_truth = True

    def start(self, view: View) -> None:
        center = view.center
        if (len(center.types), center.servers(view.head_counts).tolist()) != (2, [1]):
            raise PolicyError("needs two types, and one pool that takes one call at a time")
        speeds = center.speeds(view.head_counts) / view.truth.mean_service
        order = np.argsort(-center.holding_cost * speeds, kind="stable")
        problem = theory.Polling(
            arrival_rates=tuple(mean_rates(view)[order]),
            service_rates=tuple(speeds[order]),
            holding_costs=tuple(center.holding_cost[order]),
            switch_costs=tuple(center.switch_cost[order[::-1]]),  # leaving one is turning to the other
        )
        self._switch = _switch_table(problem, self.rule, self.threshold)
        self.episode = center.horizon  # so that an agent who still waits for calls then is asked again
        self._types, self._pool, self._at = [center.types[k] for k in order], center.pools[0], 0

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
        """Moves to the queue that the table asks for, and gives its type if it has a call."""
        unqueued = view.serving(self._pool) + new
        calls = [view.queue_length(name) + unqueued.count(name) for name in self._types]
        x, y = (min(count, len(self._switch) - 1) for count in calls)
        if self._switch[x, y, self._at] and calls[1 - self._at]:
            self._at = 1 - self._at
        return self._types[self._at] if calls[self._at] else None


@lru_cache
def _switch_table(problem: theory.Polling, rule: str, threshold: int) -> Ints:
    if rule == "priority":
        return problem.threshold(threshold).choices["switch"]
    return (problem.optimal() if rule == "optimal" else problem.one_step()).choices["switch"]

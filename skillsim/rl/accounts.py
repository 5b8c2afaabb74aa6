"""Running totals of payoff and cost, from which the rewards are made."""

import numpy as np

from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.records import Outcome


class Accounts:
    """An observer of a `SystemState` that counts payoff and cost as the results of `simulate` do.

    Calls that arrive in the warm-up have no payoff, and no cost of blocking or abandonment. Holding and
    waiting costs run from the end of the warm-up to the horizon.
    """

    def __init__(self, system: SystemState, warmup: float) -> None:
        self._system, self._center, self._calls = system, system.center, system.calls
        self._warmup = self._charged_until = warmup
        self._blocking_cost: list[float] = system.center.cost_of_blocked_call.tolist()
        self._abandonment_cost: list[float] = system.center.abandonment_cost.tolist()
        self._waiting_cost: list[float] = system.center.waiting_cost.tolist()
        self._unanswered: dict[int, float] = {}  # by call with a waiting cost: until when that is charged
        self._present = np.zeros(len(system.center.types))
        self._payoff = self._cost = 0.0

    def take_totals(self) -> tuple[float, float]:
        """Return the payoff, and the cost, since the last call of this method."""
        self._charge_for_holding()
        for call in list(self._unanswered):
            self._charge_for_waiting(call)
        totals = self._payoff, self._cost
        self._payoff = self._cost = 0.0
        return totals

    def call_arrived(self, call: int) -> None:
        self._charge_for_holding()
        self._present[self._calls.type[call]] += 1
        if self._waiting_cost[self._calls.type[call]]:
            self._unanswered[call] = max(self._system.now, self._warmup)

    def call_left(self, call: int) -> None:
        calls = self._calls
        self._charge_for_holding()
        self._present[calls.type[call]] -= 1
        if call in self._unanswered:
            self._charge_for_waiting(call)
            self._unanswered.pop(call, None)
        if calls.arrival[call] >= self._warmup:
            self._payoff += calls.payoff[call]
            if calls.outcome[call] == Outcome.BLOCKED:
                self._cost += self._blocking_cost[calls.type[call]]
            elif calls.outcome[call] == Outcome.ABANDONED:
                self._cost += self._abandonment_cost[calls.type[call]]

    def _charge_for_waiting(self, call: int) -> None:
        since, now, answer = self._unanswered.pop(call), self._system.now, self._calls.start[call]
        is_answered = answer <= now  # it is NaN in the queue, and still to come while a phone rings
        until = min(answer if is_answered else now, self._center.horizon)
        self._cost += max(until - since, 0) * self._waiting_cost[self._calls.type[call]]
        if not is_answered:
            self._unanswered[call] = max(since, until)

    def _charge_for_holding(self) -> None:
        until = min(self._system.now, self._center.horizon)
        if until > self._charged_until:
            self._cost += (until - self._charged_until) * float(self._present @ self._center.holding_cost)
            self._charged_until = until

"""Running totals of payoff and cost, from which the rewards are made."""

import numpy as np

from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.records import Outcome


class Accounts:
    """An observer of a `SystemState` that counts payoff and cost as the results of `simulate` do.

    Calls that arrive in the warm-up have no payoff or blocking cost. Holding cost runs from the end of the
    warm-up to the horizon.
    """

    def __init__(self, system: SystemState, warmup: float) -> None:
        self._system, self._center, self._calls = system, system.center, system.calls
        self._warmup = self._charged_until = warmup
        self._blocking_cost: list[float] = system.center.cost_of_blocked_call.tolist()
        self._present = np.zeros(len(system.center.types))
        self._payoff = self._cost = 0.0

    def take_totals(self) -> tuple[float, float]:
        """Return the payoff, and the holding and blocking cost, since the last call of this method."""
        self._charge_for_holding()
        totals = self._payoff, self._cost
        self._payoff = self._cost = 0.0
        return totals

    def call_arrived(self, call: int) -> None:
        self._charge_for_holding()
        self._present[self._calls.type[call]] += 1

    def call_left(self, call: int) -> None:
        calls = self._calls
        self._charge_for_holding()
        self._present[calls.type[call]] -= 1
        if calls.arrival[call] >= self._warmup:
            self._payoff += calls.payoff[call]
            if calls.outcome[call] == Outcome.BLOCKED:
                self._cost += self._blocking_cost[calls.type[call]]

    def _charge_for_holding(self) -> None:
        until = min(self._system.now, self._center.horizon)
        if until > self._charged_until:
            self._cost += (until - self._charged_until) * float(self._present @ self._center.holding_cost)
            self._charged_until = until

"""Running totals of payoff and cost, which end at the figures that results give."""

import numpy as np

from skillsim.engine.on_simpy.clock import Clock
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.records import Outcome
from skillsim.engine.replication import Replication


class SystemWithAccounts(SystemState):
    """Calls of the warm-up have no payoff or blocking cost. Holding counts from then to the horizon."""

    def __init__(self, clock: Clock, replication: Replication) -> None:
        super().__init__(clock, replication)
        self._warmup = self._charged_until = replication.scenario.warmup
        self._blocking_cost: list[float] = np.nan_to_num(self.center.blocking_cost, posinf=0).tolist()
        self._present = np.zeros(len(self.center.types))
        self._payoff = self._cost = 0.0

    def settle(self) -> tuple[float, float]:
        """The payoff, and the holding and blocking cost, since this was last asked."""
        self._charge_for_holding()
        totals, self._payoff, self._cost = (self._payoff, self._cost), 0.0, 0.0
        return totals

    def arrive(self, call: int) -> None:
        self._charge_for_holding()
        self._present[self.type[call]] += 1
        super().arrive(call)

    def close(self) -> None:
        cut_off = list(self.queue_of)
        super().close()
        for call in cut_off:
            self._book(call)

    def _leave(self, call: int, outcome: int) -> None:
        super()._leave(call, outcome)
        self._book(call)

    def _book(self, call: int) -> None:
        self._charge_for_holding()
        self._present[self.type[call]] -= 1
        if self.arrival[call] >= self._warmup:
            self._payoff += self.calls.payoff[call]
            if self.calls.outcome[call] == Outcome.BLOCKED:
                self._cost += self._blocking_cost[self.type[call]]

    def _charge_for_holding(self) -> None:
        until = min(self.now, self.center.horizon)
        if until > self._charged_until:
            self._cost += (until - self._charged_until) * float(self._present @ self.center.holding_cost)
            self._charged_until = until

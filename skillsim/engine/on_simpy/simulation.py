"""The event loop of one replication, with its arrivals and shifts but without a policy."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy

from skillsim._util.arrays import Ints
from skillsim.engine.on_simpy.clock import CALLS_ARRIVE, HEAD_COUNTS_CHANGE, Clock
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.planning import is_over
from skillsim.engine.records import Shifts, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.view import CallView

Events = Generator[simpy.Event, Any, None]


class Simulation:
    """Feeds a replication's calls and head counts to a `SystemState`.

    Its owner sets `system.router`, calls `start`, and then calls `run_to_end`, or `step` for one event at a
    time. `Run` does so for a policy, and the Gymnasium environment for a learner's actions.
    `after_head_count_change` is called after each change, once idle agents have looked for work.
    """

    def __init__(
        self,
        replication: Replication,
        needs_truth: bool = False,
        after_head_count_change: Callable[[], None] | None = None,
    ) -> None:
        self._replication = replication
        self._after_head_count_change = after_head_count_change
        self._shifts_worked = {0.0: replication.shifts.head_counts[0]}
        self.clock = Clock(replication.prepared.ticks)
        self.system = SystemState(self.clock, replication)
        self.view = CallView(replication, self.system, needs_truth)

    def start(self) -> None:
        """Schedule the arrivals and the changes of head count."""
        self.clock.process(self._arrivals())
        self.clock.process(self._shifts())
        self.clock.timeout(self._replication.center.horizon)  # a run lasts this long even without calls

    def step(self) -> bool:
        """Process the next event and return True, or return False if the run has ended.

        After the horizon, a run ends when the system is empty or when the model has no event left. So a
        user's process that never stops does not keep it going.
        """
        clock, system, horizon = self.clock, self.system, self._replication.center.horizon
        if clock.now >= horizon and (
            is_over(clock.now, horizon, *system.activity()) or clock.peek() > clock.last_due
        ):
            return False
        clock.step()
        return True

    def run_to_end(self) -> Trace:
        """Process all events, and return the output of the run."""
        self.clock.run(until=self._replication.center.horizon)  # as `step` would, but faster
        while self.step():
            pass
        worked = Shifts(np.array([*self._shifts_worked]), np.array([*self._shifts_worked.values()]))
        return self.system.trace(worked)

    def change_head_counts(self, head_counts: Ints) -> None:
        """Put these numbers of agents on duty, by pool. Nothing happens if they are on duty already."""
        if head_counts.tolist() == self.system.head_count:
            return
        self._shifts_worked[self.clock.now] = head_counts
        self.system.set_head_counts(head_counts)
        self.system.put_idle_agents_to_work()
        if self._after_head_count_change is not None:
            self._after_head_count_change()

    def _arrivals(self) -> Events:
        event_at, arrive, calls = self.clock.event_at, self.system.arrive, self.system.calls
        for caller, arrival in enumerate(self._replication.callers.arrival.tolist()):
            yield event_at(arrival, CALLS_ARRIVE)
            arrive(calls.add_fresh(caller) if calls.can_return else caller)

    def _shifts(self) -> Events:
        times, planned = self._replication.shifts
        for time, before, after in zip(times[1:].tolist(), planned[:-1], planned[1:], strict=True):
            yield self.clock.event_at(time, HEAD_COUNTS_CHANGE)
            is_closing = time == self._replication.prepared.closes_at
            if is_closing:
                self.system.close()
            # A pool whose schedule does not change now keeps any head count that a user's process has set.
            self.change_head_counts(np.where((after != before) | is_closing, after, self.system.head_count))

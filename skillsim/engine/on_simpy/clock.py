"""A SimPy environment with exact times and one stated order for ties."""

from collections.abc import Callable
from heapq import heappush
from typing import Any

import simpy

from skillsim.engine.ticks import LAST_TICK, ROUNDER, on_tick

# The stages of one instant, as SimPy priorities. Adding a call's number orders a stage by arrival.
# Users' own processes have priority 0 or 1, so they act first.
HEAD_COUNTS_CHANGE, SERVICES_END, PLAN_RENEWS, LINES_OPEN, CALLERS_ABANDON, CALLERS_RETURN, CALLS_ARRIVE = (
    stage << 40 for stage in range(1, 8)
)


class _Due(simpy.Event):
    """An event that is sure to happen. `Clock.event_at` fills it in, which is quicker than a constructor."""

    _ok = True
    __init__ = object.__init__


class Clock(simpy.Environment):
    """A SimPy environment that puts each event on a tick, and can give it an exact time and priority."""

    def __init__(self, ticks: float) -> None:
        super().__init__(0.0)
        self.ticks = ticks  # in a unit of time
        self.last_due = 0.0  # the latest time given to `event_at`; users' own events do not count

    def schedule(self, event: simpy.Event, priority: int = 1, delay: float = 0) -> None:
        """Schedule an event of a process, such as a user's timeout."""
        heappush(self._queue, (on_tick(self._now + delay, self.ticks), priority, next(self._eid), event))  # type: ignore[misc]

    def event_at(
        self, time: float, priority: int, then: Callable[[simpy.Event], None] | None = None, value: Any = None
    ) -> simpy.Event:
        """Schedule an event at the tick nearest to `time`, with `then` as its callback."""
        if (count := time * self.ticks) < LAST_TICK:  # `on_tick`, without the cost of a call
            time = (count + ROUNDER - ROUNDER) / self.ticks
        event = _Due()
        event.env, event._value, event.callbacks = self, value, [then] if then else []
        heappush(self._queue, (time, priority, next(self._eid), event))  # type: ignore[misc]
        if time > self.last_due:
            self.last_due = time
        return event

"""Routing by the tables that look at the whole state after every event: `Lookup` and `SharedQueues`."""

import math
from abc import ABC, abstractmethod

import simpy

from skillsim.engine.lookup import Lookup, phase_at
from skillsim.engine.on_simpy.clock import LINES_OPEN
from skillsim.engine.on_simpy.dispatch import join_pool
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.phases import Phases
from skillsim.engine.records import NO_LINE, REFUSED
from skillsim.engine.shared_queues import SharedQueues, line_of_new_call, line_to_start, plan_at


class StateRouter(ABC):
    """A router that may start any waiting calls after any event. A new one queues them all by type."""

    def __init__(self, system: SystemState) -> None:
        self._system = system
        system.after_hang_up = self._start_calls
        for call in system.queue_of:
            system.move(call)

    @abstractmethod
    def _admit(self, call: int) -> int:
        """Return a new call's line, NO_LINE for its type's queue, or REFUSED."""

    @abstractmethod
    def _next_line(self) -> int:
        """Return the line that starts a waiting call now, or NO_LINE."""

    def route(self, call: int) -> None:
        if (line := self._admit(call)) == REFUSED:
            self._system.block(call)
        else:
            join_pool(self._system, call, line)
        self._start_calls()

    def find_work(self, pool: int) -> bool:
        self._start_calls()
        return False  # nothing is left to start, in this pool or another

    def _start_calls(self) -> None:
        system = self._system
        while (
            system.queue_of and (line := self._next_line()) != NO_LINE and system.idle[system.line_pool[line]]
        ):
            system.start(next(iter(system.type_queues[system.line_type[line]])), line)


class LookupRouter(StateRouter):
    """Looks each decision up by the state's number, and looks again when a phase of service ends."""

    def __init__(self, system: SystemState, table: Lookup, phases: Phases) -> None:
        self._table, self._phases = table, phases
        self._next_look: simpy.Event | None = None
        super().__init__(system)

    def _admit(self, call: int) -> int:
        return int(self._table.on_arrival[self._system.type[call], self._look_up()[0]])

    def _start_calls(self) -> None:
        self._next_look = None
        super()._start_calls()

    def _next_line(self) -> int:
        number, next_phase = self._look_up()
        if (line := int(self._table.start[number])) == NO_LINE and next_phase < math.inf:
            self._next_look = self._system.clock.event_at(next_phase, LINES_OPEN, self._phase_ends)
        return line

    def _phase_ends(self, event: simpy.Event) -> None:
        if self._system.router is self and event is self._next_look:
            self._start_calls()

    def _look_up(self) -> tuple[int, float]:
        """Return the state's number, and when a phase next ends."""
        system, table, calls = self._system, self._table, self._system.calls
        coordinates, next_phase = list(map(min, system.waiting, table.cuts)), math.inf
        for pool, empty in enumerate(table.first_loading[:-1]):
            loading = empty
            for call, (began, speed, _) in system.in_service[pool].items():
                line, variate_index = calls.line[call], calls.variate_index[call]
                phase, ends = phase_at(
                    self._phases, line, variate_index, began, speed, system.now, system.clock.ticks
                )
                loading = table.one_more[loading, table.first_slot[line] + phase]
                next_phase = min(next_phase, float(ends))
            coordinates.append(loading - empty)
        return table.strides @ coordinates, next_phase


class SharedQueuesRouter(StateRouter):
    """Matches waiting calls to idle agents by the marginal costs of a `SharedQueues` table."""

    def __init__(self, system: SystemState, table: SharedQueues) -> None:
        self._table, self._plan = table, max(int(table.times.searchsorted(system.now)) - 1, 0)
        super().__init__(system)

    def _admit(self, call: int) -> int:
        call_type, may_wait = self._system.type[call], self._system.fits_in_queue(call, NO_LINE)
        if may_wait and self._table.blocking_cost[call_type] == math.inf:
            return NO_LINE
        return line_of_new_call(self._table, self._plan_now(), call_type, may_wait, *self._counts())

    def _next_line(self) -> int:
        return line_to_start(self._table, self._plan_now(), *self._counts())

    def _plan_now(self) -> int:
        self._plan = plan_at(self._table, self._plan, self._system.now)
        return self._plan

    def _counts(self) -> tuple[list[int], list[int], list[int]]:
        return self._system.waiting, self._system.busy, list(map(len, self._system.idle))

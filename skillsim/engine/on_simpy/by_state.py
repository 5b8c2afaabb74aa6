"""Routing by the tables that look at the whole state after every event."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
import simpy

from skillsim.engine.lookup import Lookup, phase_at
from skillsim.engine.on_simpy.clock import LINES_OPEN
from skillsim.engine.on_simpy.dispatch import join_pool
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.phases import Phases
from skillsim.engine.records import NO_LINE, REFUSED
from skillsim.engine.scores import Scores, Snapshot, read_only
from skillsim.engine.shared_queues import SharedQueues, line_of_new_call, line_to_start, plan_at


class StateRouter(ABC):
    """A router that may start any waiting calls after any event. A new one queues them all by type."""

    def __init__(self, system: SystemState) -> None:
        self._system = system
        system.decide_again = self._start_calls
        for call in sorted(system.queue_of):
            system.move(call)

    @abstractmethod
    def _start_calls(self) -> None:
        """Make all the decisions that the state calls for."""

    def find_work(self, pool: int) -> bool:
        self._start_calls()
        return False  # nothing is left to start, in this pool or another


def _start_each(system: SystemState, next_line: Callable[[], int]) -> None:
    """Start the first call of each line that `next_line` gives, until it gives NO_LINE or a busy one."""
    while system.queue_of and (line := next_line()) != NO_LINE and system.idle[system.line_pool[line]]:
        system.start(next(iter(system.type_queues[system.line_type[line]])), line)


class AdmittingRouter(StateRouter):
    """A router that first decides on a new call, and then starts waiting calls one by one."""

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

    def _start_calls(self) -> None:
        _start_each(self._system, self._next_line)


class QueueFirstRouter(StateRouter):
    """A router under which a new call queues first, and is blocked only if it then waits beyond a limit."""

    @abstractmethod
    def _decide(self) -> list[int]:
        """Start and suspend calls, and return the suspended ones."""

    def route(self, call: int) -> None:
        self._system.wait(call, despite_limits=True)
        self._start_calls(call)

    def _start_calls(self, *new_call: int) -> None:
        for call in filter(self._system.has_lost_its_place, [*new_call, *self._decide()]):
            self._system.block_waiting(call)


class ScoreRouter(QueueFirstRouter):
    """Starts the pair of a waiting call and an idle agent with the highest score, again and again."""

    def __init__(self, system: SystemState, table: Scores) -> None:
        self._table = table
        super().__init__(system)

    def _decide(self) -> list[int]:
        _start_each(self._system, self._best_line)
        return []

    def _best_line(self) -> int:
        system = self._system
        pairs = [
            (call, system.idle[system.line_pool[line]][0], line)
            for call_type, lines in enumerate(system.center.lines_of_type)
            if (call := system.first_call(call_type)) is not None
            for line in lines
            if system.idle[system.line_pool[line]]
        ]
        if not pairs:
            return NO_LINE
        snapshot = self._snapshot()
        loss, *_, line = min(
            (-self._table.of_line(system.center, pair[2], snapshot), *pair) for pair in pairs
        )
        return NO_LINE if loss == math.inf else int(line)

    def _snapshot(self) -> Snapshot:
        system = self._system
        serving = np.zeros((len(system.waiting), len(system.busy)), dtype=np.int64)
        for pool, calls in enumerate(system.in_service):
            for call in calls:
                serving[system.type[call], pool] += 1
        arrays = (
            system.waiting,
            [system.arrival[next(iter(queue))] if queue else math.inf for queue in system.type_queues],
            system.head_count,
            system.busy,
            list(map(len, system.idle)),
            [idle[0] if idle else math.inf for idle in system.idle],
            serving,
        )
        return Snapshot(system.now, *map(read_only, arrays))


class LookupRouter(AdmittingRouter):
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
            for call, (began, speed, *_) in system.in_service[pool].items():
                line, variate_index = calls.line[call], calls.variate_index[call]
                phase, ends = phase_at(
                    self._phases, line, variate_index, began, speed, system.now, system.clock.ticks
                )
                loading = table.one_more[loading, table.first_slot[line] + phase]
                next_phase = min(next_phase, float(ends))
            coordinates.append(loading - empty)
        return table.strides @ coordinates, next_phase


class SharedQueuesRouter(AdmittingRouter):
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

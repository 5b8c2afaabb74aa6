"""Routing by the tables that dispatch each call to one pool's own queue: `Split` and `Index`."""

from abc import ABC, abstractmethod

import numpy as np

from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.records import NO_LINE
from skillsim.engine.tables import Index, Split


def join_pool(system: SystemState, call: int, line: int) -> None:
    """Start a new call on the line if its pool has an idle agent, or else queue it (by type for NO_LINE)."""
    if line != NO_LINE and system.idle[system.line_pool[line]]:
        system.start(call, line)
    else:
        system.wait(call, line)


def start_from_own_queue(system: SystemState, pool: int) -> bool:
    """Start the first call in the pool's own queue, and return whether there was one."""
    call = next(iter(system.pool_queues[pool]), None)
    if call is not None:
        system.start(call, system.pool_line.pop(call))
    return call is not None


class Dispatcher(ABC):
    """A router that sends each call to a pool's own queue. A new one dispatches all waiting calls again."""

    def __init__(self, system: SystemState) -> None:
        self._system = system
        for call in system.queue_of:
            system.move(call)
        # An index table looks at the pools' own queues, so all must be empty before dispatching starts.
        for call in system.queue_of:
            line = self._dispatch(call, is_new=False)
            system.move(call, NO_LINE if line is None else line)

    @abstractmethod
    def _dispatch(self, call: int, is_new: bool) -> int | None:
        """Return the call's line: NO_LINE if no pool with the skill is open, None to refuse a new call."""

    def route(self, call: int) -> None:
        line = self._dispatch(call, is_new=True)
        if line is None:
            self._system.block(call)
        else:
            join_pool(self._system, call, line)

    def find_work(self, pool: int) -> bool:
        return start_from_own_queue(self._system, pool)


class SplitRouter(Dispatcher):
    """Dispatches calls at random, by the shares of a `Split` table."""

    def __init__(self, system: SystemState, table: Split, rng: np.random.Generator) -> None:
        self._rng = rng
        self._shares: list[float] = np.asarray(table.shares).tolist()
        self._refused: list[float] = np.asarray(table.refused).tolist()
        super().__init__(system)

    def _dispatch(self, call: int, is_new: bool) -> int | None:
        call_type = self._system.type[call]
        uniform, chosen = self._rng.random(), NO_LINE
        refused = self._refused[call_type] if is_new else 0.0
        if uniform < refused:
            return None
        uniform = (uniform - refused) / (1 - refused)
        for line in self._system.center.lines_of_type[call_type]:
            if uniform >= 0 and self._shares[line] > 0:
                uniform, chosen = uniform - self._shares[line], line
        return chosen


class IndexRouter(Dispatcher):
    """Dispatches each call to the cheapest line of an `Index` table."""

    def __init__(self, system: SystemState, table: Index) -> None:
        self._costs: list[list[float]] = np.asarray(table.costs).tolist()
        self._slope: list[float] = np.asarray(table.slope).tolist()
        self._by_phase: list[list[float]] = np.asarray(table.by_phase).tolist()
        self._phase_length: list[float] = np.asarray(table.phase_length).tolist()
        self._refuse_above: list[float] = np.asarray(table.refuse_above).tolist()
        super().__init__(system)

    def _dispatch(self, call: int, is_new: bool) -> int | None:
        system, call_type = self._system, self._system.type[call]
        lines = (
            line
            for line in system.center.lines_of_type[call_type]
            if system.head_count[system.line_pool[line]]
        )
        cost, line = min(((self._cost(line), line) for line in lines), default=(np.inf, NO_LINE))
        return None if is_new and cost > self._refuse_above[call_type] else line

    def _cost(self, line: int) -> float:
        system, pool = self._system, self._system.line_pool[line]
        calls, costs, by_phase = system.calls_at(pool), self._costs[line], self._by_phase[pool]
        listed = min(calls, len(costs) - 1)
        cost = costs[listed] + self._slope[line] * (calls - listed)
        if system.busy[pool] != 1:
            return cost
        phase = system.phases(pool, self._phase_length[pool])[0] if len(by_phase) > 1 else 0
        return cost + by_phase[min(phase, len(by_phase) - 1)]

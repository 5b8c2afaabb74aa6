"""Routing by the tables that deal each call to one pool's own queue."""

from abc import ABC, abstractmethod

import numpy as np

from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.records import NO_LINE
from skillsim.engine.tables import Index, Split


def join_pool(floor: SystemState, call: int, line: int) -> None:
    if line != NO_LINE and floor.idle[floor.line_pool[line]]:
        floor.start(call, line)
    else:
        floor.wait(call, line)


def start_from_own_queue(floor: SystemState, pool: int) -> bool:
    call = next(iter(floor.pool_queues[pool]), None)
    if call is not None:
        floor.start(call, floor.pool_line.pop(call))
    return call is not None


class _Dealer(ABC):
    def __init__(self, floor: SystemState) -> None:
        self._floor = floor
        for call in floor.queue_of:
            floor.move(call)
        # Only now are the pools' own queues empty, which an index table looks at.
        for call in floor.queue_of:
            line = self._deal(call, is_new=False)
            floor.move(call, NO_LINE if line is None else line)

    @abstractmethod
    def _deal(self, call: int, is_new: bool) -> int | None:
        """The call's line; NO_LINE if nobody with the skill is on duty; None to refuse a new call."""

    def route(self, call: int) -> None:
        line = self._deal(call, is_new=True)
        if line is None:
            self._floor.block(call)
        else:
            join_pool(self._floor, call, line)

    def find_work(self, pool: int) -> bool:
        return start_from_own_queue(self._floor, pool)


class SplitRouter(_Dealer):
    def __init__(self, floor: SystemState, table: Split, rng: np.random.Generator) -> None:
        self._rng = rng
        self._shares: list[float] = np.asarray(table.shares).tolist()
        self._refused: list[float] = np.asarray(table.refused).tolist()
        super().__init__(floor)

    def _deal(self, call: int, is_new: bool) -> int | None:
        call_type = self._floor.type[call]
        luck, refused, dealt = self._rng.random(), is_new * self._refused[call_type], NO_LINE
        if luck < refused:
            return None
        luck = (luck - refused) / (1 - refused)
        for line in self._floor.center.lines_of_type[call_type]:
            if luck >= 0 and self._shares[line] > 0:
                luck, dealt = luck - self._shares[line], line
        return dealt


class IndexRouter(_Dealer):
    def __init__(self, floor: SystemState, table: Index) -> None:
        self._costs: list[list[float]] = np.asarray(table.costs).tolist()
        self._slope: list[float] = np.asarray(table.slope).tolist()
        self._by_phase: list[list[float]] = np.asarray(table.by_phase).tolist()
        self._phase_length: list[float] = np.asarray(table.phase_length).tolist()
        self._refuse_above: list[float] = np.asarray(table.refuse_above).tolist()
        super().__init__(floor)

    def _deal(self, call: int, is_new: bool) -> int | None:
        floor, call_type = self._floor, self._floor.type[call]
        lines = (
            line for line in floor.center.lines_of_type[call_type] if floor.head_count[floor.line_pool[line]]
        )
        cost, line = min(((self._cost(line), line) for line in lines), default=(np.inf, NO_LINE))
        return None if is_new and cost > self._refuse_above[call_type] else line

    def _cost(self, line: int) -> float:
        floor, pool = self._floor, self._floor.line_pool[line]
        calls, costs, by_phase = floor.calls_at(pool), self._costs[line], self._by_phase[pool]
        listed = min(calls, len(costs) - 1)
        cost = costs[listed] + self._slope[line] * (calls - listed)
        if floor.busy[pool] != 1:
            return cost
        phase = floor.phases(pool, self._phase_length[pool])[0] if len(by_phase) > 1 else 0
        return cost + by_phase[min(phase, len(by_phase) - 1)]

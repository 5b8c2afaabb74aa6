"""A router for each kind of table, and one for policies that decide call by call."""

import math

import numpy as np
import simpy

from skillsim.engine.on_simpy.clock import LINES_OPEN
from skillsim.engine.on_simpy.floor import Floor, Queue
from skillsim.engine.policy import CallByCall
from skillsim.engine.tables import Ranked, Split
from skillsim.engine.view import CallView
from skillsim.errors import PolicyError

# A line that could be used now: its score, what settles a tie (lowest wins), and its number.
Candidate = tuple[float, float, int]


class RankedRouter:
    def __init__(self, floor: Floor, table: Ranked, rng: np.random.Generator) -> None:
        self._floor = floor
        self._rng = rng if table.ties == "chance" else None
        self._on_arrival: list[float] = np.asarray(table.on_arrival).tolist()
        self._on_free: list[float] = np.asarray(table.on_free).tolist()
        self._wait_weight: list[float] = np.asarray(table.wait_weight).tolist()
        self._least_wait: list[float] = np.asarray(table.least_wait).tolist()
        self._has_delays = any(0 < wait < math.inf for wait in self._least_wait)
        for call in floor.queue_of:
            floor.move(call, floor.type_queues[floor.type[call]])
            self._watch_for_opening(call)

    def route(self, call: int) -> None:
        if not self._find_agent(call):
            self._floor.wait(call, self._floor.type_queues[self._floor.type[call]])
            self._watch_for_opening(call)

    def find_work(self, pool: int) -> bool:
        floor, now = self._floor, self._floor.clock.now
        candidates: list[Candidate] = []
        for line in floor.center.lines_of_pool[pool]:
            call = floor.first_call(floor.line_type[line])
            if call is not None and floor.arrival[call] + self._least_wait[line] <= now:
                score = self._on_free[line] + self._wait_weight[line] * (now - floor.arrival[call])
                candidates.append((score, call, line))
        if not candidates:
            return False
        _, first, line = self._best(candidates)
        floor.start(int(first), line)
        return True

    def _find_agent(self, call: int) -> bool:
        floor, now = self._floor, self._floor.clock.now
        candidates: list[Candidate] = []
        for line in floor.center.lines_of_type[floor.type[call]]:
            idle = floor.idle[floor.line_pool[line]]
            if idle and floor.arrival[call] + self._least_wait[line] <= now:
                candidates.append((self._on_arrival[line], idle[0], line))
        if not candidates:
            return False
        floor.start(call, self._best(candidates)[2])
        return True

    def _best(self, candidates: list[Candidate]) -> Candidate:
        if len(candidates) == 1:
            return candidates[0]
        top = max(candidates)[0]
        tied = [candidate for candidate in candidates if candidate[0] == top]
        if self._rng is not None and len(tied) > 1:
            return tied[int(self._rng.random() * len(tied))]
        return min(tied)

    def _watch_for_opening(self, call: int) -> None:
        """Look again when the call has waited long enough for one more line."""
        floor = self._floor
        if not self._has_delays or call not in floor.queue_of:
            return
        lines = floor.center.lines_of_type[floor.type[call]]
        openings = (floor.arrival[call] + self._least_wait[line] for line in lines)
        opening = min((time for time in openings if time > floor.now), default=math.inf)
        if opening < math.inf:
            floor.clock.moment(opening, LINES_OPEN + call, self._line_opens, call)

    def _line_opens(self, event: simpy.Event) -> None:
        call: int = event._value
        if self._floor.router is self and call in self._floor.queue_of and not self._find_agent(call):
            self._watch_for_opening(call)


class SplitRouter:
    def __init__(self, floor: Floor, table: Split, rng: np.random.Generator) -> None:
        self._floor = floor
        self._rng = rng
        self._shares: list[float] = np.asarray(table.shares).tolist()
        self._dealt_to: dict[int, int] = {}
        for call in floor.queue_of:
            floor.move(call, self._queue_for(call, self._deal(call)))

    def route(self, call: int) -> None:
        floor, line = self._floor, self._deal(call)
        if line is not None and floor.idle[floor.line_pool[line]]:
            floor.start(call, line)
        else:
            floor.wait(call, self._queue_for(call, line))

    def find_work(self, pool: int) -> bool:
        call = next(iter(self._floor.pool_queues[pool]), None)
        if call is None:
            return False
        self._floor.start(call, self._dealt_to.pop(call))
        return True

    def _deal(self, call: int) -> int | None:
        """None if nobody with the skill is on duty."""
        luck, dealt = self._rng.random(), None
        for line in self._floor.center.lines_of_type[self._floor.type[call]]:
            if luck >= 0 and self._shares[line] > 0:
                luck, dealt = luck - self._shares[line], line
        return dealt

    def _queue_for(self, call: int, line: int | None) -> Queue:
        floor = self._floor
        if line is None:
            return floor.type_queues[floor.type[call]]  # held until the next deal
        self._dealt_to[call] = line
        return floor.pool_queues[floor.line_pool[line]]


class CallByCallRouter:
    def __init__(self, floor: Floor, policy: CallByCall, view: CallView) -> None:
        self._floor = floor
        self._policy = policy
        self._view = view

    def route(self, call: int) -> None:
        floor, call_type = self._floor, self._floor.type[call]
        name = floor.center.types[call_type]
        pool = self._policy.on_arrival(name, self._view)
        if pool is not None:
            line = floor.center.line_number(name, pool)
            if not floor.idle[floor.line_pool[line]]:
                raise PolicyError(f"on_arrival chose pool {pool!r}, which has no idle agent")
            first = floor.first_call(call_type)
            floor.start(call if first is None else first, line)
            if first is None:
                return
        floor.wait(call, floor.type_queues[call_type])

    def find_work(self, pool: int) -> bool:
        floor, name = self._floor, self._floor.center.pools[pool]
        call_type = self._policy.on_agent_free(name, self._view)
        if call_type is None:
            return False
        line = floor.center.line_number(call_type, name)
        call = floor.first_call(floor.line_type[line])
        if call is None:
            raise PolicyError(f"on_agent_free chose type {call_type!r}, which has no call waiting")
        floor.start(call, line)
        return True

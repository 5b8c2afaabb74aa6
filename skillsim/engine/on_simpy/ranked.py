"""Routing by a ranked table."""

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from itertools import accumulate

import numpy as np
import simpy

from skillsim.engine.on_simpy.clock import LINES_OPEN
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.tables import Ranked
from skillsim.engine.ticks import on_tick, slack

# A line that could be used now: its score, what settles a tie (lowest wins), and its number.
_ScoredLine = tuple[float, float, int]


class RankedRouter:
    """Routes by a `Ranked` table. A new one moves all waiting calls to their types' queues."""

    def __init__(self, system: SystemState, table: Ranked, rng: np.random.Generator) -> None:
        self._system = system
        self._lines_of_type, self._lines_of_pool = system.center.lines_of_type, system.center.lines_of_pool
        self._rng, self._ties = rng, table.ties
        self._on_arrival: list[float] = np.asarray(table.on_arrival).tolist()
        self._on_free: list[float] = np.asarray(table.on_free).tolist()
        self._wait_weight: list[float] = np.asarray(table.wait_weight).tolist()
        self._least_wait: list[float] = np.asarray(table.least_wait).tolist()
        self._too_short: list[float] = (np.asarray(table.least_wait) - slack(system.clock.ticks)).tolist()
        self._queue_weight: list[float] = np.asarray(table.queue_weight).tolist()
        self._idle_weight: list[float] = np.asarray(table.idle_weight).tolist()
        self._reserve: list[float] = np.asarray(table.reserve).tolist()
        self._sees_state = any(self._queue_weight) or any(self._idle_weight) or any(self._reserve)
        self._has_delays = table.has_delays()
        for call in system.queue_of:
            system.move(call)
            self._watch_for_opening(call)

    def route(self, call: int) -> None:
        if not self._find_agent(call):
            self._system.wait(call)
            if self._has_delays:
                self._watch_for_opening(call)

    def find_work(self, pool: int) -> bool:
        system = self._system
        if not system.behind:
            return bool(system.queue_of) and self._take_best(pool, system.first_call)
        return any(
            self._take_best(pool, partial(system.first_to_serve, of_callbacks=of_callbacks))
            for of_callbacks in (False, True)
        )

    def _take_best(self, pool: int, first_call: Callable[[int], int | None]) -> bool:
        """Start the best of the calls that `first_call` gives for the pool's types, if there is one."""
        system, now = self._system, self._system.clock._now
        candidates: list[_ScoredLine] = []
        for line in self._lines_of_pool[pool]:
            call = first_call(system.line_type[line])
            if call is not None and system.arrival[call] + self._too_short[line] <= now:
                score = self._on_free[line] + self._wait_weight[line] * (now - system.arrival[call])
                if self._sees_state:
                    if self._is_reserved(line):
                        continue
                    score += self._queue_weight[line] * system.queue_length(system.line_type[line])
                candidates.append((score, call, line))
        if not candidates:
            return False
        _, first, line = self._best(candidates, on_arrival=False) if len(candidates) > 1 else candidates[0]
        system.start(int(first), line)
        return True

    def _find_agent(self, call: int) -> bool:
        """Start the call on the best line that it may use now, and return whether there was one."""
        system, now = self._system, self._system.clock._now
        candidates: list[_ScoredLine] = []
        for line in self._lines_of_type[system.type[call]]:
            idle = system.idle[system.line_pool[line]]
            if idle and system.arrival[call] + self._too_short[line] <= now:
                score = self._on_arrival[line]
                if self._sees_state:
                    if self._is_reserved(line):
                        continue
                    score += self._idle_weight[line] * (now - idle[0])
                candidates.append((score, idle[0], line))
        if not candidates:
            return False
        _, _, line = self._best(candidates, on_arrival=True) if len(candidates) > 1 else candidates[0]
        system.start(call, line)
        return True

    def _is_reserved(self, line: int) -> bool:
        """Return whether the idle agents of the line's pool are all kept for other types."""
        system, pool = self._system, self._system.line_pool[line]
        return len(system.idle[pool]) - 1 < self._reserve[line] and system.busy[pool] > 0

    def _best(self, candidates: list[_ScoredLine], on_arrival: bool) -> _ScoredLine:
        """Return the candidate with the highest score, with ties broken by the table's rule."""
        top = max(candidates)[0]
        tied = [candidate for candidate in candidates if candidate[0] == top]
        if len(tied) > 1 and self._ties == "chance":
            return tied[int(self._rng.random() * len(tied))]
        if len(tied) > 1 and self._ties == "any-agent" and on_arrival:
            weights = list(
                accumulate(len(self._system.idle[self._system.line_pool[line]]) for *_, line in tied)
            )
            return tied[bisect_right(weights, int(self._rng.random() * weights[-1]))]
        return min(tied)

    def _watch_for_opening(self, call: int) -> None:
        """Schedule another try for the time at which the call has waited long enough for one more line."""
        system = self._system
        if not self._has_delays or call not in system.queue_of:
            return
        lines = self._lines_of_type[system.type[call]]
        openings = (
            on_tick(system.arrival[call] + self._least_wait[line], system.clock.ticks) for line in lines
        )
        opening = min((time for time in openings if time > system.now), default=math.inf)
        if opening < math.inf:
            system.clock.event_at(opening, LINES_OPEN + call, self._line_opens, call)

    def _line_opens(self, event: simpy.Event) -> None:
        call: int = event._value
        if self._system.router is self and call in self._system.queue_of and not self._find_agent(call):
            self._watch_for_opening(call)

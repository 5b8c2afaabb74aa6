"""Routing by a ranked table."""

import math
from bisect import bisect_right
from itertools import accumulate

import numpy as np
import simpy

from skillsim.engine.on_simpy.clock import LINES_OPEN
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.tables import Ranked

# A line that could be used now: its score, what settles a tie (lowest wins), and its number.
Candidate = tuple[float, float, int]


class RankedRouter:
    def __init__(self, floor: SystemState, table: Ranked, rng: np.random.Generator) -> None:
        self._floor = floor
        self._rng, self._ties = rng, table.ties
        self._on_arrival: list[float] = np.asarray(table.on_arrival).tolist()
        self._on_free: list[float] = np.asarray(table.on_free).tolist()
        self._wait_weight: list[float] = np.asarray(table.wait_weight).tolist()
        self._least_wait: list[float] = np.asarray(table.least_wait).tolist()
        self._has_delays = table.has_delays()
        for call in floor.queue_of:
            floor.move(call)
            self._watch_for_opening(call)

    def route(self, call: int) -> None:
        if not self._find_agent(call):
            self._floor.wait(call)
            self._watch_for_opening(call)

    def find_work(self, pool: int) -> bool:
        floor, now = self._floor, self._floor.clock._now
        candidates: list[Candidate] = []
        for line in floor.center.lines_of_pool[pool]:
            call = floor.first_call(floor.line_type[line])
            if call is not None and floor.arrival[call] + self._least_wait[line] <= now:
                score = self._on_free[line] + self._wait_weight[line] * (now - floor.arrival[call])
                candidates.append((score, call, line))
        if not candidates:
            return False
        _, first, line = self._best(candidates, on_arrival=False)
        floor.start(int(first), line)
        return True

    def _find_agent(self, call: int) -> bool:
        floor, now = self._floor, self._floor.clock._now
        candidates: list[Candidate] = []
        for line in floor.center.lines_of_type[floor.type[call]]:
            idle = floor.idle[floor.line_pool[line]]
            if idle and floor.arrival[call] + self._least_wait[line] <= now:
                candidates.append((self._on_arrival[line], idle[0], line))
        if not candidates:
            return False
        floor.start(call, self._best(candidates, on_arrival=True)[2])
        return True

    def _best(self, candidates: list[Candidate], on_arrival: bool) -> Candidate:
        if len(candidates) == 1:
            return candidates[0]
        top = max(candidates)[0]
        tied = [candidate for candidate in candidates if candidate[0] == top]
        if len(tied) > 1 and self._ties == "chance":
            return tied[int(self._rng.random() * len(tied))]
        if len(tied) > 1 and self._ties == "any-agent" and on_arrival:
            tickets = list(
                accumulate(len(self._floor.idle[self._floor.line_pool[line]]) for *_, line in tied)
            )
            return tied[bisect_right(tickets, int(self._rng.random() * tickets[-1]))]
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

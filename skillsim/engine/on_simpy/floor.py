"""The call center floor: queues, agents, and what can happen to a call."""

import math
from collections import OrderedDict, deque
from collections.abc import Sequence
from typing import Protocol

import numpy as np
import simpy

from skillsim.arrays import Ints
from skillsim.engine.on_simpy.clock import CALLERS_GIVE_UP, SERVICES_END, Clock
from skillsim.engine.phases import phases_completed
from skillsim.engine.records import NO_LINE, Outcome, Records, Spells
from skillsim.engine.replication import Replication

Queue = OrderedDict[int, None]  # an ordered set of calls, from which a caller can leave at any place


class Router(Protocol):
    """Makes the two decisions that a policy is about."""

    def route(self, call: int) -> None:
        """Start a call that has just arrived, or have it wait."""

    def find_work(self, pool: int) -> bool:
        """Start a waiting call in a pool that has an idle agent. Says whether one started."""


class Floor:
    """Calls, types, pools and lines are numbers here, and their state is in plain lists."""

    router: Router

    def __init__(self, clock: Clock, replication: Replication) -> None:
        self.clock = clock
        self.center = center = replication.center
        self._replication = replication
        self.line_type: list[int] = center.line_type.tolist()
        self.line_pool: list[int] = center.line_pool.tolist()

        self._callers = callers = replication.callers
        self.arrival: list[float] = callers.arrival.tolist()
        self.type: list[int] = callers.type.tolist()
        self._gives_up: list[float] = callers.gives_up.tolist()
        self._place: list[int] = callers.place.tolist()
        self._payoff_luck: list[float] = callers.payoff_luck.tolist()
        self._work: list[float] = callers.work.tolist()
        self._work_offset: list[int] = callers.work_offset.tolist()
        self._line_payoff: list[float] = replication.truth.payoff.tolist()

        calls = len(self.arrival)
        self._start, self._end = [math.nan] * calls, [math.nan] * calls
        self._line, self._outcome = [NO_LINE] * calls, [Outcome.UNFINISHED] * calls
        self._payoff = [0.0] * calls

        self.type_queues = [Queue() for _ in center.types]
        self.pool_queues = [Queue() for _ in center.pools]
        self.queue_of: dict[int, Queue] = {}  # every waiting call, in order of arrival
        self.pool_line: dict[int, int] = {}  # the line of each call in a pool's own queue
        self.idle: list[deque[float]] = [deque() for _ in center.pools]  # since when, longest idle first
        # By call: when this spell began, the pool's speed then, and the event that ends it.
        self._in_service: list[dict[int, tuple[float, int, simpy.Event]]] = [{} for _ in center.pools]
        self._share_left: dict[int, float] = {}  # of the work of calls that were interrupted
        self._broken_spells: list[tuple[int, float, float]] = []
        self._resumed_at: dict[int, float] = {}

        types, pools, lines = len(center.types), len(center.pools), len(center.lines)
        self.arrived, self.waiting = [0] * types, [0] * types
        self.head_count, self.busy = [0] * pools, [0] * pools
        self._seats, self._speed = [0] * pools, [0] * pools
        self.finished, self.paid, self.worked = [0] * lines, [0.0] * lines, [0.0] * lines
        self.staff(replication.shifts.head_counts[0])

    # What happens to a call

    def arrive(self, call: int) -> None:
        self.arrived[self.type[call]] += 1
        self.router.route(call)

    def wait(self, call: int, line: int = NO_LINE) -> None:
        """Put a new call in its type's queue, or in that of the line's pool. With no room it is blocked."""
        if not self._has_room(call, line):
            self.block(call)
            return
        self._join(call, line)
        self.waiting[self.type[call]] += 1
        if self._gives_up[call] < math.inf:
            self.clock.moment(self._gives_up[call], CALLERS_GIVE_UP + call, self._give_up, call)

    def block(self, call: int) -> None:
        self._leave(call, Outcome.BLOCKED)

    def move(self, call: int, line: int = NO_LINE) -> None:
        """Send a waiting call to the back of a queue, which may be the one it is in."""
        del self.queue_of[call][call]
        self._join(call, line)

    def start(self, call: int, line: int) -> None:
        """Give the call to the longest-idle agent of the line's pool."""
        if call in self.queue_of:
            self._leave_queue(call)
        pool, now = self.line_pool[line], self.clock.now
        self.idle[pool].popleft()
        self.busy[pool] += 1
        self._line[call], work, speed = line, self._work_on(call, line), self._speed[pool]
        if call in self._share_left:
            self._resumed_at[call], work = now, work * self._share_left[call]
        else:
            self._start[call] = now
        ending = self.clock.moment(now + work / speed, SERVICES_END + call, self._finish, call)
        self._in_service[pool][call] = now, speed, ending

    def interrupt(self, call: int) -> None:
        """Break off a service, and put the call at the front of its type's queue."""
        line = self._line[call]
        pool = self.line_pool[line]
        self._share_left[call] = max(1 - self._work_done(call) / self._work_on(call, line), 0)
        began, _, ending = self._in_service[pool].pop(call)
        ending.callbacks.clear()
        self._broken_spells.append((line, began, self.now))
        self._line[call] = NO_LINE
        self._join(call, NO_LINE)
        self.queue_of[call].move_to_end(call, last=False)
        self.waiting[self.type[call]] += 1
        self.busy[pool] -= 1
        if self.busy[pool] < self._seats[pool]:
            self.idle[pool].append(self.now)

    def _finish(self, event: simpy.Event) -> None:
        call: int = event._value
        line = self._line[call]
        self._leave(call, Outcome.SERVED)
        self._payoff[call] = float(self._payoff_luck[call] < self._line_payoff[line])
        self.finished[line] += 1
        self.paid[line] += self._payoff[call]
        self.worked[line] += self._work_on(call, line)

        pool = self.line_pool[line]
        del self._in_service[pool][call]
        self.busy[pool] -= 1
        if self.busy[pool] < self._seats[pool]:
            self.idle[pool].append(self.clock.now)
            self.router.find_work(pool)

    def _give_up(self, event: simpy.Event) -> None:
        call: int = event._value
        if call in self.queue_of and call not in self._share_left:
            self._leave_queue(call)
            self._leave(call, Outcome.ABANDONED)

    def _has_room(self, call: int, line: int) -> bool:
        center, rooms, call_type = self.center, self._replication.rooms, self.type[call]
        if len(self.queue_of) >= center.queue_limit:
            return False
        if not rooms.exist:
            return True
        if line != NO_LINE:
            return len(self.pool_queues[self.line_pool[line]]) < center.pool_queue_limit[self.line_pool[line]]
        return rooms.shared_with[call_type] @ self.waiting < rooms.of_type[call_type]

    def _join(self, call: int, line: int) -> None:
        if line == NO_LINE:
            queue = self.type_queues[self.type[call]]
        else:
            queue, self.pool_line[call] = self.pool_queues[self.line_pool[line]], line
        queue[call] = None
        self.queue_of[call] = queue

    def _leave_queue(self, call: int) -> None:
        del self.queue_of.pop(call)[call]
        self.waiting[self.type[call]] -= 1

    def _leave(self, call: int, outcome: Outcome) -> None:
        self._end[call], self._outcome[call] = self.clock.now, outcome

    def _work_on(self, call: int, line: int) -> float:
        return self._work[self._work_offset[line] + self._place[call]]

    def _work_done(self, call: int) -> float:
        line = self._line[call]
        began, speed, _ = self._in_service[self.line_pool[line]][call]
        return (self.now - began) * speed + (1 - self._share_left.get(call, 1)) * self._work_on(call, line)

    # What happens to agents

    def staff(self, head_counts: Ints) -> None:
        """Change the head counts. Calls in hand go on, and the agents idle longest leave first."""
        self.head_count = head_counts.tolist()
        self._seats = self.center.seats(head_counts).tolist()
        self._speed = self.center.speeds(head_counts).tolist()
        for idle, seats, busy in zip(self.idle, self._seats, self.busy, strict=True):
            while len(idle) > max(seats - busy, 0):
                idle.popleft()
            idle.extend([self.clock.now] * (seats - busy - len(idle)))

    def put_idle_agents_to_work(self) -> None:
        for pool, idle in enumerate(self.idle):
            while idle and self.router.find_work(pool):
                pass

    # What can be seen from outside

    @property
    def now(self) -> float:
        return self.clock.now

    def counter(self, name: str) -> Sequence[float]:
        return getattr(self, name)

    def queue_length(self, call_type: int) -> int:
        return len(self.type_queues[call_type])

    def first_call(self, call_type: int) -> int | None:
        return next(iter(self.type_queues[call_type]), None)

    def first_arrival(self, call_type: int) -> float | None:
        call = self.first_call(call_type)
        return None if call is None else self.arrival[call]

    def idle_since(self, pool: int) -> float | None:
        return self.idle[pool][0] if self.idle[pool] else None

    def calls_at(self, pool: int) -> int:
        return self.busy[pool] + len(self.pool_queues[pool])

    def calls_in_service(self, pool: int) -> list[int]:
        return list(self._in_service[pool])

    def serving(self, pool: int) -> list[int]:
        return [self.type[call] for call in self._in_service[pool]]

    def phases(self, pool: int, phase_length: float = 0.0) -> list[int]:
        """With `phase_length`, phases are that much work each, and not those of the service law."""
        if phase_length > 0:
            return [int(min(self._work_done(call) / phase_length, 1e9)) for call in self._in_service[pool]]
        drawn = self._replication.phases
        return [
            phases_completed(drawn, self._line[call], self._place[call], self._work_done(call))
            for call in self._in_service[pool]
        ]

    def spells(self) -> Spells | None:
        """None unless a service was interrupted."""
        if not self._broken_spells:
            return None
        last_spells = [
            (line, self._resumed_at.get(call, self._start[call]), self._end[call])
            for call, line in enumerate(self._line)
            if line != NO_LINE
        ]
        line, start, end = np.transpose(self._broken_spells + last_spells).copy()
        return Spells(line.astype(np.int32), start, end)

    def records(self) -> Records:
        for call in self.queue_of:  # one that was interrupted for good counts as never answered
            self._start[call] = math.nan
        return Records(
            arrival=self._callers.arrival,
            type=self._callers.type,
            start=np.array(self._start, dtype=float),
            end=np.array(self._end, dtype=float),
            line=np.array(self._line, dtype=np.int32),
            outcome=np.array(self._outcome, dtype=np.int8),
            payoff=np.array(self._payoff, dtype=float),
        )

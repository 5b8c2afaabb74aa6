"""The call center floor: queues, agents, and what can happen to a call."""

import math
from collections import OrderedDict, deque
from collections.abc import Sequence
from typing import Protocol

import numpy as np
import simpy

from skillsim.arrays import Ints
from skillsim.engine.on_simpy.clock import CALLERS_GIVE_UP, SERVICES_END, Clock
from skillsim.engine.records import NO_LINE, Outcome, Records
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
        self.queue_limit = replication.queue_limit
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
        self.idle: list[deque[float]] = [deque() for _ in center.pools]  # since when, longest idle first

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

    def wait(self, call: int, queue: Queue) -> None:
        """Put a new call in a queue, or block it if the queues are full."""
        if len(self.queue_of) >= self.queue_limit:
            self._leave(call, Outcome.BLOCKED)
            return
        queue[call] = None
        self.queue_of[call] = queue
        self.waiting[self.type[call]] += 1
        if self._gives_up[call] < math.inf:
            self.clock.moment(self._gives_up[call], CALLERS_GIVE_UP + call, self._give_up, call)

    def move(self, call: int, queue: Queue) -> None:
        """Send a waiting call to the back of a queue, which may be the one it is in."""
        del self.queue_of[call][call]
        queue[call] = None
        self.queue_of[call] = queue

    def start(self, call: int, line: int) -> None:
        """Give the call to the longest-idle agent of the line's pool."""
        if call in self.queue_of:
            self._leave_queue(call)
        pool, now = self.line_pool[line], self.clock.now
        self.idle[pool].popleft()
        self.busy[pool] += 1
        self._start[call], self._line[call] = now, line
        end = now + self._work_on(call, line) / self._speed[pool]
        self.clock.moment(end, SERVICES_END + call, self._finish, call)

    def _finish(self, event: simpy.Event) -> None:
        call: int = event._value
        line = self._line[call]
        self._leave(call, Outcome.SERVED)
        self._payoff[call] = float(self._payoff_luck[call] < self._line_payoff[line])
        self.finished[line] += 1
        self.paid[line] += self._payoff[call]
        self.worked[line] += self._work_on(call, line)

        pool = self.line_pool[line]
        self.busy[pool] -= 1
        if self.busy[pool] < self._seats[pool]:
            self.idle[pool].append(self.clock.now)
            self.router.find_work(pool)

    def _give_up(self, event: simpy.Event) -> None:
        call: int = event._value
        if call in self.queue_of:
            self._leave_queue(call)
            self._leave(call, Outcome.ABANDONED)

    def _leave_queue(self, call: int) -> None:
        del self.queue_of.pop(call)[call]
        self.waiting[self.type[call]] -= 1

    def _leave(self, call: int, outcome: Outcome) -> None:
        self._end[call], self._outcome[call] = self.clock.now, outcome

    def _work_on(self, call: int, line: int) -> float:
        return self._work[self._work_offset[line] + self._place[call]]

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
        return self.waiting[call_type]

    def first_call(self, call_type: int) -> int | None:
        return next(iter(self.type_queues[call_type]), None)

    def first_arrival(self, call_type: int) -> float | None:
        call = self.first_call(call_type)
        return None if call is None else self.arrival[call]

    def idle_since(self, pool: int) -> float | None:
        return self.idle[pool][0] if self.idle[pool] else None

    def records(self) -> Records:
        return Records(
            arrival=self._callers.arrival,
            type=self._callers.type,
            start=np.array(self._start, dtype=float),
            end=np.array(self._end, dtype=float),
            line=np.array(self._line, dtype=np.int32),
            outcome=np.array(self._outcome, dtype=np.int8),
            payoff=np.array(self._payoff, dtype=float),
        )

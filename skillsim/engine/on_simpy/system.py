"""The state of the queues and agents, and everything that can happen to a call."""

import math
from collections import OrderedDict, deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import Protocol

import numpy as np
import simpy

from skillsim._util.arrays import Ints
from skillsim.engine.on_simpy.calls import CallLists
from skillsim.engine.on_simpy.clock import CALLERS_ABANDON, CALLERS_RETURN, SERVICES_END, Clock
from skillsim.engine.phases import phases_completed
from skillsim.engine.records import (
    CALLED_BACK,
    NO_LINE,
    TIMED_OUT,
    BusyIntervals,
    Outcome,
    Shifts,
    Suspensions,
    Trace,
)
from skillsim.engine.replication import Replication
from skillsim.engine.ticks import on_tick

Queue = OrderedDict[int, None]  # an ordered set of calls, from which a caller can leave at any place

_SERVED, _ABANDONED, _BLOCKED = map(int, (Outcome.SERVED, Outcome.ABANDONED, Outcome.BLOCKED))


class Router(Protocol):
    """Makes the two routing decisions, and carries them out on a `SystemState`."""

    def route(self, call: int) -> None:
        """Start a call that has just arrived, or have it wait."""

    def find_work(self, pool: int) -> bool:
        """Start a waiting call in a pool that has an idle agent. Return whether one started."""


class Observer(Protocol):
    """Is told of every call that enters or leaves the system. It must not change the state."""

    def call_arrived(self, call: int) -> None:
        """Take note of a new call, before it is routed or blocked."""

    def call_left(self, call: int) -> None:
        """Take note of a call that was served, abandoned or blocked. Its record is complete."""


@dataclass
class _Progress:
    """How far an interrupted call has come."""

    share_left: float = 1.0  # of its work
    talked: float = 0.0  # time in service, which uses up no patience
    suspension: int = 0  # the number of its latest


class SystemState:
    """The queues, agents and running totals of one run. Calls, types, pools and lines are numbers here.

    Set `router` before the first event. Setting `observer` is optional.
    """

    router: Router

    def __init__(self, clock: Clock, replication: Replication) -> None:
        self.clock, self._replication = clock, replication
        self.center = center = replication.center
        self.calls = CallLists(replication)
        self.arrival, self.type = self.calls.arrival, self.calls.type
        self.line_type: list[int] = center.line_type.tolist()
        self.line_pool: list[int] = center.line_pool.tolist()
        self._free_trunks = center.line_limit
        self._has_queue_limits = center.queue_limit < math.inf or replication.capacity.is_limited
        self._returning = 0  # callers whose next call is scheduled
        self.observer: Observer | None = None
        # For a router that looks at the whole state: called when a wait ends, and for new head counts.
        self.decide_again: Callable[[], None] | None = None

        self.type_queues = [Queue() for _ in center.types]
        self.pool_queues = [Queue() for _ in center.pools]
        self.queue_of: dict[
            int, Queue
        ] = {}  # every waiting call; in order of arrival, but for interrupted ones
        self.behind: set[int] = set()  # the waiting callbacks that stand behind the live calls
        self.pool_line: dict[int, int] = {}  # the line of each call in a pool's own queue
        self.idle: list[deque[float]] = [deque() for _ in center.pools]  # idle since; longest first
        # By pool and call, until wrap-up ends: when service last began, the speed then, and its end.
        self.in_service: list[dict[int, tuple[float, int, float, simpy.Event]]] = [{} for _ in center.pools]
        self._progress: dict[int, _Progress] = {}  # by call that has been interrupted
        self._suspensions: list[list[float]] = []  # the call, start and end of each
        # Without ringing, wrap-up or interruptions, the calls' records say when agents were busy.
        self._keeps_intervals = self.calls.can_ring or self.calls.can_wrap_up
        self._taken: dict[int, tuple[int, float]] = {}  # by call in hand: its line, and since when
        self._busy_intervals: list[float] = []  # the line, start and end of each, one after another

        types, pools, lines = len(center.types), len(center.pools), len(center.lines)
        self.arrived, self.waiting = [0] * types, [0] * types
        self.abandoned, self.waited, self.waited_until = [0] * types, [0.0] * types, [0.0] * types
        self.head_count, self.busy = [0] * pools, [0] * pools
        self._servers, self._speed = [0] * pools, [0] * pools
        self.finished, self.paid, self.worked = [0] * lines, [0.0] * lines, [0.0] * lines
        replication.experience.restore(self)
        self.set_head_counts(replication.shifts.head_counts[0])

    # What happens to a call

    def arrive(self, call: int) -> None:
        """Pass a new call to the router, or block it if no phone trunk is free."""
        if self.observer is not None:
            self.observer.call_arrived(call)
        self.arrived[self.type[call]] += 1
        self._free_trunks -= 1
        if self._free_trunks < 0:
            self.block(call)
        else:
            self.router.route(call)

    def wait(self, call: int, line: int = NO_LINE, despite_limits: bool = False) -> None:
        """Queue a new call by its type, or at the pool of `line` if given. A full queue blocks it."""
        if self._has_queue_limits and not (despite_limits or self.fits_in_queue(call, line)):
            self.block(call)
            return
        self._join(call, line)
        self._count_waiting(call, 1)
        longest = self.calls.patience(call)
        if self.calls.has_marks:
            max_wait = self._replication.prepared.max_wait[self.type[call]]
            longest = min(longest, self.calls.callback_after(call), max_wait)
        if longest < math.inf:
            self.clock.event_at(self.arrival[call] + longest, CALLERS_ABANDON + call, self._end_wait, call)

    def block(self, call: int) -> None:
        self._leave(call, _BLOCKED)

    def move(self, call: int, line: int = NO_LINE) -> None:
        """Send a waiting call to the back of a queue, which may be the one it is in."""
        del self.queue_of[call][call]
        self._join(call, line)

    def start(self, call: int, line: int) -> None:
        """Give the call to the longest-idle agent of the line's pool. Service begins once it has rung."""
        if call in self.queue_of:
            self._leave_queue(call)
        calls, pool, now = self.calls, self.line_pool[line], self.clock._now
        self.idle[pool].popleft()
        self.busy[pool] += 1
        calls.line[call], work, speed = line, calls.work(call, line), self._speed[pool]
        answer = now
        if self._keeps_intervals:
            self._taken[call] = line, now
        if call in self._progress:
            work *= self._progress[call].share_left
        elif calls.can_ring:
            answer = on_tick(now + calls.ring(call, line) / speed, self.clock.ticks)
            hang_up = on_tick(self._hang_up_time(call), self.clock.ticks)
            calls.taken[call] = now
            if hang_up < answer:
                ending = self.clock.event_at(hang_up, SERVICES_END + call, self._hang_up_while_ringing, call)
                self.in_service[pool][call] = math.inf, speed, hang_up, ending
                return
            calls.start[call] = answer
        else:
            calls.start[call] = now
        end = answer + work / speed
        ending = self.clock.event_at(end, SERVICES_END + call, self._finish, call)
        self.in_service[pool][call] = answer, speed, end, ending

    def interrupt(self, call: int) -> None:
        """Interrupt a call's service, and put the call into its type's queue, in the order of arrival."""
        if not self._keeps_intervals:
            self._begin_keeping_intervals()
        line, now, done = self.calls.line[call], self.now, self._work_done(call)
        began, *_, ending = self.in_service[self.line_pool[line]][call]
        progress = self._progress.setdefault(call, _Progress())
        progress.share_left = max(1 - done / self.calls.work(call, line), 0)
        progress.talked, progress.suspension = progress.talked + (now - began), len(self._suspensions)
        self._suspensions.append([call, now, math.inf])
        ending.callbacks.clear()
        self._free_agent(call, self.line_pool[line])
        self.calls.line[call] = NO_LINE

        queue = self.type_queues[self.type[call]]
        older = list(takewhile(lambda other: other < call and other not in self.behind, queue))
        self._join(call, NO_LINE)
        for other in reversed([*older, call]):
            queue.move_to_end(other, last=False)
        self._count_waiting(call, 1)
        if (hang_up := self._end_of_suspended_patience(call)) < math.inf:
            self.clock.event_at(max(hang_up, now), CALLERS_ABANDON + call, self._end_wait, call)

    def has_lost_its_place(self, call: int) -> bool:
        """Return whether an interrupted call waits beyond a limit on the queue."""
        return call in self.queue_of and not self.fits_in_queue(call, NO_LINE, is_counted=True)

    def block_waiting(self, call: int) -> None:
        self._leave_queue(call)
        self.block(call)

    def close(self) -> None:
        """Close the center: waiting calls end as blocked and never return, and later calls are blocked."""
        calls, self._free_trunks = self.calls, -math.inf
        for call in list(self.queue_of):
            self._leave_queue(call)
            calls.end[call], calls.outcome[call] = self.now, _BLOCKED
            if self.observer is not None:
                self.observer.call_left(call)

    def _finish(self, event: simpy.Event) -> None:
        call: int = event._value
        calls, line = self.calls, self.calls.line[call]
        pool, wrap_up = self.line_pool[line], calls.wrap_up(call, line) if calls.can_wrap_up else 0.0
        ring = calls.ring(call, line) if calls.can_ring else 0.0
        if calls.pays(call, line):
            calls.payoff[call] = 1.0
            self.paid[line] += 1
        self.finished[line] += 1
        self.worked[line] += calls.work(call, line) + wrap_up + ring
        self._leave(call, _SERVED)
        if wrap_up:
            done = self.now + wrap_up / self.in_service[pool][call][1]
            self.clock.event_at(done, SERVICES_END + call, self._end_wrap_up, call)
        elif self._free_agent(call, pool):
            self.router.find_work(pool)

    def _end_wrap_up(self, event: simpy.Event) -> None:
        pool = self.line_pool[self.calls.line[event._value]]
        if self._free_agent(event._value, pool):
            self.router.find_work(pool)

    def _hang_up_time(self, call: int) -> float:
        """Return when the caller would give up on a ringing phone. One who balks at a queue never does."""
        patience = self.calls.patience(call)
        may_hang_up = self._replication.scenario.hang_up_while_ringing and patience > 0
        may_hang_up &= call not in self.calls.marks
        return self.arrival[call] + patience if may_hang_up else math.inf

    def _hang_up_while_ringing(self, event: simpy.Event) -> None:
        call: int = event._value
        pool = self.line_pool[self.calls.line[call]]
        self.calls.line[call] = NO_LINE
        self._abandon(call)
        if self._free_agent(call, pool):
            self.router.find_work(pool)

    def _end_wait(self, event: simpy.Event) -> None:
        """Let a waiting caller hang up, take a callback or time out, whichever comes first."""
        call: int = event._value
        if call not in self.queue_of:
            return
        calls, prepared = self.calls, self._replication.prepared
        patience, offer, max_wait = calls.patience(call), math.inf, math.inf
        if call in self._progress:
            if self._end_of_suspended_patience(call) > self.now:  # the event is from an earlier wait
                return
        elif calls.has_marks:
            offer, max_wait = calls.callback_after(call), prepared.max_wait[self.type[call]]
        if max_wait < min(patience, offer):
            calls.marks[call] = TIMED_OUT
            self.block_waiting(call)
        elif offer < patience:
            calls.marks[call] = CALLED_BACK
            self._free_trunks += 1
            if prepared.callbacks_last[self.type[call]]:
                self.behind.add(call)
                self.queue_of[call].move_to_end(call)
        else:
            self._leave_queue(call)
            self._abandon(call)
        if self.decide_again is not None:
            self.decide_again()

    def _end_of_suspended_patience(self, call: int) -> float:
        if call in self.calls.marks:
            return math.inf
        time = self.arrival[call] + self.calls.patience(call) + self._progress[call].talked
        return on_tick(time, self.clock.ticks)

    def _abandon(self, call: int) -> None:
        self.abandoned[self.type[call]] += 1
        self._leave(call, _ABANDONED)

    def _leave(self, call: int, outcome: int) -> None:
        """Record the end of a call, free its trunk, and schedule the caller's return if there is one."""
        calls = self.calls
        calls.end[call], calls.outcome[call] = self.clock._now, outcome
        self._free_trunks += not (calls.has_marks and calls.marks.get(call) == CALLED_BACK)
        if calls.can_return and not calls.payoff[call]:
            time = calls.time_of_return(call, self.clock._now)
            if time < math.inf:
                self._returning += 1
                self.clock.event_at(time, CALLERS_RETURN + call, self._return, call)
        if self.observer is not None:
            self.observer.call_left(call)

    def _return(self, event: simpy.Event) -> None:
        self._returning -= 1
        self.arrive(self.calls.add_return(event._value, self.now))

    def fits_in_queue(self, call: int, line: int, is_counted: bool = False) -> bool:
        center, capacity, call_type = self.center, self._replication.capacity, self.type[call]
        if len(self.queue_of) - is_counted >= center.queue_limit:
            return False
        if not capacity.is_limited:
            return True
        if line != NO_LINE:
            return len(self.pool_queues[self.line_pool[line]]) < center.pool_queue_limit[self.line_pool[line]]
        return capacity.shared_with[call_type] @ self.waiting - is_counted < capacity.of_type[call_type]

    def _join(self, call: int, line: int) -> None:
        if line == NO_LINE:
            queue = self.type_queues[self.type[call]]
        else:
            queue, self.pool_line[call] = self.pool_queues[self.line_pool[line]], line
        queue[call] = None
        self.queue_of[call] = queue
        if self.behind and call not in self.behind:
            for callback in [other for other in queue if other in self.behind]:
                queue.move_to_end(callback)

    def _leave_queue(self, call: int) -> None:
        del self.queue_of.pop(call)[call]
        self._count_waiting(call, -1)
        self.behind.discard(call)
        if call in self._progress:
            self._suspensions[self._progress[call].suspension][2] = self.now

    def _count_waiting(self, call: int, change: int) -> None:
        call_type, now = self.type[call], self.clock._now
        self.waited[call_type] += (now - self.waited_until[call_type]) * self.waiting[call_type]
        self.waited_until[call_type] = now
        self.waiting[call_type] += change

    def _begin_keeping_intervals(self) -> None:
        """Take the busy intervals so far from the calls' records."""
        calls, self._keeps_intervals = self.calls, True
        for call, line in enumerate(calls.line):
            if calls.outcome[call] == _SERVED:
                self._busy_intervals += line, calls.start[call], calls.end[call]
            elif line != NO_LINE:
                self._taken[call] = line, calls.start[call]

    def _work_done(self, call: int) -> float:
        """Return the work done so far on a call in service, as time at the speed of one agent."""
        line = self.calls.line[call]
        began, speed, *_ = self.in_service[self.line_pool[line]][call]
        earlier = (1 - self._progress.get(call, _Progress()).share_left) * self.calls.work(call, line)
        return max(self.now - began, 0.0) * speed + earlier

    # What happens to agents

    def set_head_counts(self, head_counts: Ints) -> None:
        """Change the head counts. Calls in service go on, and the agents idle longest leave first."""
        self.head_count = head_counts.tolist()
        self._servers = self.center.servers(head_counts).tolist()
        self._speed = self.center.speeds(head_counts).tolist()
        for idle, servers, busy in zip(self.idle, self._servers, self.busy, strict=True):
            while len(idle) > max(servers - busy, 0):
                idle.popleft()
            idle.extend([self.now] * (servers - busy - len(idle)))

    def excess_calls(self, pool: int) -> int:
        """Return how many more calls the pool has in hand than its head count allows, after that fell."""
        return max(self.busy[pool] - self._servers[pool], 0)

    def put_idle_agents_to_work(self) -> None:
        if self.decide_again is not None:
            self.decide_again()
            return
        for pool, idle in enumerate(self.idle):
            while idle and self.router.find_work(pool):
                pass

    def _free_agent(self, call: int, pool: int) -> bool:
        """Release the agent of a call, and return whether that agent stays on duty."""
        del self.in_service[pool][call]
        if self._keeps_intervals:
            self._busy_intervals += (*self._taken.pop(call), self.clock._now)
        self.busy[pool] -= 1
        if stays := self.busy[pool] < self._servers[pool]:
            self.idle[pool].append(self.clock._now)
        return stays

    # What can be seen from outside

    @property
    def now(self) -> float:
        return self.clock._now

    def activity(self) -> tuple[bool, bool]:
        """Return whether any call waits, and whether any agent is busy. A coming return counts as both."""
        return bool(self._returning or self.queue_of), bool(self._returning) or any(self.busy)

    def queue_length(self, call_type: int) -> int:
        return len(self.type_queues[call_type])

    def first_call(self, call_type: int) -> int | None:
        for call in self.type_queues[call_type]:  # quicker than `next` and `iter`
            return call
        return None

    def first_to_serve(self, call_type: int, of_callbacks: bool) -> int | None:
        """Return the first live call in a type's queue, or else the first callback behind those."""
        return next(
            (call for call in self.type_queues[call_type] if (call in self.behind) == of_callbacks), None
        )

    def first_arrival(self, call_type: int) -> float | None:
        call = self.first_call(call_type)
        return None if call is None else self.arrival[call]

    def idle_since(self, pool: int) -> float | None:
        return self.idle[pool][0] if self.idle[pool] else None

    def calls_at(self, pool: int) -> int:
        return self.busy[pool] + len(self.pool_queues[pool])

    def calls_in_service(self, pool: int) -> list[int]:
        """Return the pool's calls in order of their start, but none that rings, ends now or is in wrap-up."""
        return [
            call
            for call, (began, _, end, _) in self.in_service[pool].items()
            if began <= self.now < on_tick(end, self.clock.ticks)
        ]

    def serving(self, pool: int) -> list[int]:
        return [self.type[call] for call in self.in_service[pool]]

    def phases(self, pool: int, phase_length: float = 0.0) -> list[int]:
        """Return the completed phases of each call that the pool is serving or wrapping up.

        If `phase_length` is above 0, a phase is that much work, whatever the service distribution.
        """
        if phase_length > 0:
            return [
                int(min(self._work_done(call) / phase_length + 1e-9, 1e9)) for call in self.in_service[pool]
            ]
        drawn, calls = self._replication.phases, self.calls
        return [
            phases_completed(drawn, calls.line[call], calls.variate_index[call], self._work_done(call))
            for call in self.in_service[pool]
        ]

    def trace(self, shifts: Shifts) -> Trace:
        """Return the output of the run, once it has ended."""
        records = self.calls.records()
        if not self._keeps_intervals:
            return Trace(records, shifts)
        line, start, end = np.array(self._busy_intervals).reshape(-1, 3).T.copy()
        trace = Trace(records, shifts, BusyIntervals(line.astype(np.int32), start, end))
        call, start, end = np.array(self._suspensions).reshape(-1, 3).T.copy()
        return trace.with_suspensions(Suspensions(call.astype(np.int64), start, end))

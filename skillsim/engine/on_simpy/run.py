"""Runs one replication: processes for the source, the shifts and the episodes."""

import math
from collections.abc import Callable, Generator, Iterable
from itertools import count
from numbers import Integral
from typing import Any

import numpy as np
import simpy

from skillsim._util.arrays import Ints
from skillsim._util.limits import AGENTS
from skillsim.engine.on_simpy.by_call import CallByCallRouter
from skillsim.engine.on_simpy.clock import CALLS_ARRIVE, HEAD_COUNTS_CHANGE, PLAN_RENEWS, Clock
from skillsim.engine.on_simpy.dispatch import IndexRouter, SplitRouter
from skillsim.engine.on_simpy.ranked import RankedRouter
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.planning import is_over, needs_another_episode, next_table, start_policy
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Shifts, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.tables import Ranked, Split
from skillsim.engine.view import CallView
from skillsim.errors import InputError

Events = Generator[simpy.Event, Any, None]
Process = Callable[[simpy.Environment, "Run"], Events]


class Run:
    """One policy on one replication. A user's own process gets it, for `view` and `set_head_count`."""

    def __init__(self, replication: Replication, policy: Policy) -> None:
        self._replication = replication
        self._policy = policy
        self._clock = Clock()
        self._floor = SystemState(self._clock, replication)
        self._rng = replication.streams.generator("routing")
        self._shifts_worked = {0.0: replication.shifts.head_counts[0]}
        self._plan_is_stale = False
        self.view = CallView(replication, self._floor, policy.needs_truth)

    def set_head_count(self, pool: str, agents: int) -> None:
        """Put this many agents on duty, until the pool's own schedule next changes."""
        if not isinstance(agents, Integral) or agents < 0:
            raise InputError(f"a head count is a whole number of 0 or more, not {agents!r}")
        AGENTS.check(agents, "a head count of {}")
        head_counts = self.view.head_counts
        head_counts[self.view.center.pool_number(pool)] = agents
        self._change_head_counts(head_counts)

    def run(self, processes: Iterable[Process] = ()) -> Trace:
        clock, floor = self._clock, self._floor
        length = start_policy(self._policy, self.view)
        self._renew_plan()
        for process in (self._source(), self._shifts(), self._episodes(length)):
            clock.process(process)
        for own in processes:
            clock.process(own(clock, self))

        clock.run(until=self._replication.scenario.horizon)
        while not is_over(self._replication, self.view) and clock.peek() <= clock.last_due:
            clock.step()
        worked = Shifts(np.array([*self._shifts_worked]), np.array([*self._shifts_worked.values()]))
        return floor.trace(worked)

    def _source(self) -> Events:
        moment, arrive, calls = self._clock.moment, self._floor.arrive, self._floor.calls
        for caller, arrival in enumerate(self._replication.callers.arrival.tolist()):
            yield moment(arrival, CALLS_ARRIVE)
            arrive(calls.add_fresh(caller) if calls.can_return else caller)

    def _shifts(self) -> Events:
        times, planned = self._replication.shifts
        for time, before, after in zip(times[1:].tolist(), planned[:-1], planned[1:], strict=True):
            yield self._clock.moment(time, HEAD_COUNTS_CHANGE)
            if is_closing := time == self._replication.scenario.closes_at:
                self._floor.close()
            self._change_head_counts(np.where((after != before) | is_closing, after, self._floor.head_count))

    def _episodes(self, length: float) -> Events:
        for finished in count(1) if length < math.inf else ():
            yield self._clock.moment(finished * length, PLAN_RENEWS)
            self.view.episode = finished + 1
            self._renew_plan()
            if not needs_another_episode(self._replication, self.view):
                return

    def _change_head_counts(self, head_counts: Ints) -> None:
        if head_counts.tolist() == self._floor.head_count:
            return
        self._shifts_worked[self._clock.now] = head_counts
        self._floor.staff(head_counts)
        self._floor.put_idle_agents_to_work()
        # This comes just after an episode that starts now, whose plan then serves for both.
        self._plan_is_stale = True
        self._clock.moment(self._clock.now, PLAN_RENEWS + 1, self._renew_stale_plan)

    def _renew_stale_plan(self, _: simpy.Event) -> None:
        if self._plan_is_stale:
            self._renew_plan()

    def _renew_plan(self) -> None:
        floor, policy = self._floor, self._policy
        if not isinstance(policy, TablePolicy):
            floor.router = CallByCallRouter(floor, policy, self.view)
        elif isinstance(table := next_table(policy, self.view), Ranked):
            floor.router = RankedRouter(floor, table, self._rng)
        elif isinstance(table, Split):
            floor.router = SplitRouter(floor, table, self._rng)
        else:
            floor.router = IndexRouter(floor, table)
        self._plan_is_stale = False
        floor.put_idle_agents_to_work()

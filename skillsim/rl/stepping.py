"""A run of the SimPy engine that stops at each routing decision.

Asking the router is the last thing that an event does to calls and agents. So the question can be noted, and
answered before the next event with the same outcome. That needs no thread.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from skillsim.engine.on_simpy.by_call import CallByCallRouter
from skillsim.engine.on_simpy.run import Run
from skillsim.engine.planning import is_over
from skillsim.engine.policy import CallByCall
from skillsim.engine.replication import Replication
from skillsim.engine.view import CallView
from skillsim.rl.accounts import SystemWithAccounts


class Decision(NamedTuple):
    """The lines on which a call could start now, for a new call of a type or for a free agent of a pool."""

    lines: list[int]
    arriving_type: int | None = None
    free_pool: int | None = None


class _Told(CallByCall):
    """Uses the line that it was last given, or waits."""

    line: int | None = None

    def on_arrival(self, call_type: str, view: CallView) -> str | None:
        return None if self.line is None else view.center.lines[self.line][1]

    def on_agent_free(self, pool: str, view: CallView) -> str | None:
        return None if self.line is None else view.center.lines[self.line][0]


class _Questions:
    """A router that only notes what it is asked."""

    def __init__(self) -> None:
        self.calls: deque[int] = deque()
        self.pools: deque[int] = deque()

    def route(self, call: int) -> None:
        self.calls.append(call)

    def find_work(self, pool: int) -> bool:
        self.pools.append(pool)
        return False


class SteppedRun(Run):
    """`decision` is the one to make now, or None once the run is over."""

    def __init__(self, replication: Replication) -> None:
        self._told = _Told()
        super().__init__(replication, self._told)
        self._floor = self.floor = SystemWithAccounts(self._clock, replication)
        self.view = CallView(replication, self.floor, needs_truth=False)
        self.floor.router = self._questions = _Questions()
        self._router = CallByCallRouter(self.floor, self._told, self.view)
        self._decisions = self._play_to_each_decision()
        self.decision = next(self._decisions, None)

    def decide(self, line: int | None) -> None:
        """Start a call on one of the decision's lines, or wait. Then go on to the next decision."""
        self._told.line = line
        self.decision = next(self._decisions, None)

    def _renew_plan(self) -> None:
        """There is no plan, and a change of head count has already asked the idle agents."""

    def _play_to_each_decision(self) -> Iterator[Decision]:
        clock, questions = self._clock, self._questions
        clock.process(self._source())
        clock.process(self._shifts())
        clock.moment(self.view.center.horizon, 0)  # the run lasts this long even if nothing happens
        while not is_over(self._replication, self.view) and clock.peek() <= clock.last_due:
            clock.step()
            while questions.calls:
                yield from self._route(questions.calls.popleft())
            while questions.pools:
                yield from self._find_work(questions.pools.popleft())

    def _route(self, call: int) -> Iterator[Decision]:
        floor, call_type = self.floor, self.floor.type[call]
        if lines := [line for line in floor.center.lines_of_type[call_type] if self._has_agent(line)]:
            yield Decision(lines, arriving_type=call_type)
            self._router.route(call)
        else:
            floor.wait(call)

    def _find_work(self, pool: int) -> Iterator[Decision]:
        skills = self.floor.center.lines_of_pool[pool]
        while self.floor.idle[pool] and (lines := [line for line in skills if self._has_call(line)]):
            yield Decision(lines, free_pool=pool)
            if not self._router.find_work(pool):
                return

    def _has_agent(self, line: int) -> bool:
        return bool(self.floor.idle[self.floor.line_pool[line]])

    def _has_call(self, line: int) -> bool:
        return bool(self.floor.type_queues[self.floor.line_type[line]])

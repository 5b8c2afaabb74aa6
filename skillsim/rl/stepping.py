"""A run of the SimPy engine that stops at each routing decision.

Calling the router is the last thing that an event does to calls and agents. So the decision can be put off
until just before the next event, with the same outcome. The run then needs no thread of its own.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from skillsim.engine.on_simpy.by_call import CallByCallRouter
from skillsim.engine.on_simpy.simulation import Simulation
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.policy import CallByCall
from skillsim.engine.replication import Replication
from skillsim.engine.view import CallView
from skillsim.rl.accounts import Accounts


class Decision(NamedTuple):
    """The lines on which a call could start now, for a new call of a type or for a free agent of a pool."""

    lines: list[int]
    arriving_type: int | None = None
    free_pool: int | None = None


def for_new_call(system: SystemState, call_type: int) -> Decision:
    lines = system.center.lines_of_type[call_type]
    return Decision([line for line in lines if system.idle[system.line_pool[line]]], arriving_type=call_type)


def for_free_agent(system: SystemState, pool: int) -> Decision:
    lines = system.center.lines_of_pool[pool]
    return Decision([line for line in lines if system.type_queues[system.line_type[line]]], free_pool=pool)


class _ChosenLine(CallByCall):
    """A policy that uses the line that the learner chose, or waits if `line` is None."""

    line: int | None = None

    def on_arrival(self, call_type: str, view: CallView) -> str | None:
        return None if self.line is None else view.center.lines[self.line][1]

    def on_agent_free(self, pool: str, view: CallView) -> str | None:
        return None if self.line is None else view.center.lines[self.line][0]


class _DeferringRouter:
    """A router that decides nothing, and only lists the new calls and free pools that need a decision."""

    def __init__(self) -> None:
        self.calls: deque[int] = deque()
        self.pools: deque[int] = deque()

    def route(self, call: int) -> None:
        self.calls.append(call)

    def find_work(self, pool: int) -> bool:
        self.pools.append(pool)
        return False


class SteppedRun:
    """A replication that advances one decision at a time. `decision` is the next, or None at the end."""

    def __init__(self, replication: Replication) -> None:
        self._simulation = Simulation(replication)
        self.system, self.view = self._simulation.system, self._simulation.view
        self.system.observer = self.accounts = Accounts(self.system, replication.scenario.warmup)
        self.system.router = self._deferred = _DeferringRouter()
        self._choice = _ChosenLine()
        self._router = CallByCallRouter(self.system, self._choice, self.view)
        self._decisions = self._run_to_each_decision()
        self.decision = next(self._decisions, None)

    def decide(self, line: int | None) -> None:
        """Start a call on one of the decision's lines, or wait if None. Then run to the next decision."""
        self._choice.line = line
        self.decision = next(self._decisions, None)

    def _run_to_each_decision(self) -> Iterator[Decision]:
        simulation, deferred = self._simulation, self._deferred
        simulation.start()
        while simulation.step():
            while deferred.calls:
                yield from self._route(deferred.calls.popleft())
            while deferred.pools:
                yield from self._find_work(deferred.pools.popleft())

    def _route(self, call: int) -> Iterator[Decision]:
        if (decision := for_new_call(self.system, self.system.type[call])).lines:
            yield decision
            self._router.route(call)
        else:
            self.system.wait(call)

    def _find_work(self, pool: int) -> Iterator[Decision]:
        while self.system.idle[pool] and (decision := for_free_agent(self.system, pool)).lines:
            yield decision
            if not self._router.find_work(pool):
                return

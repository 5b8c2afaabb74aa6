"""Routing by a pre-emptive rule, which assigns agents anew after every event."""

from skillsim.engine.assignment import Assignment, assign_from_python
from skillsim.engine.on_simpy.by_state import QueueFirstRouter
from skillsim.engine.on_simpy.system import SystemState


class PreemptiveRouter(QueueFirstRouter):
    """Suspends the newest calls of lines with too many, and starts the oldest on those with too few."""

    def __init__(self, system: SystemState, table: Assignment) -> None:
        self._table = table
        super().__init__(system)

    def _decide(self) -> list[int]:
        system, table = self._system, self._table
        by_line: list[list[int]] = [[] for _ in system.line_type]
        table.calls[:], table.agents[:] = system.waiting, list(map(len, system.idle))
        for pool in range(len(system.idle)):
            # After a fall in the head count, the calls in hand finish.
            for call in [] if system.excess_calls(pool) else system.calls_in_service(pool):
                by_line[system.calls.line[call]].append(call)
                table.calls[system.type[call]] += 1
                table.agents[pool] += 1
        table.current[:] = list(map(len, by_line))
        assign_from_python(table)

        suspended = [
            call
            for calls, wanted in zip(by_line, table.wanted.tolist(), strict=True)
            for call in reversed(sorted(calls)[wanted:])
        ]
        for call in suspended:
            system.interrupt(call)
        for line, more in enumerate((table.wanted - table.current).tolist()):
            for _ in range(more):
                system.start(next(iter(system.type_queues[system.line_type[line]])), line)
        return suspended

"""Routing by a policy that decides call by call."""

from collections.abc import Sequence

from skillsim.engine.on_simpy.dispatch import join_pool, start_from_own_queue
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.policy import CallByCall, Interrupt, Join, Refuse
from skillsim.engine.records import NO_LINE
from skillsim.engine.view import CallView
from skillsim.errors import PolicyError


class CallByCallRouter:
    """Asks a `CallByCall` policy for each decision, checks the answer, and carries it out."""

    def __init__(self, system: SystemState, policy: CallByCall, view: CallView) -> None:
        self._system = system
        self._policy = policy
        self._view = view
        for pool, queue in enumerate(system.pool_queues):
            if not system.head_count[pool]:
                self._send_back(list(queue))

    def route(self, call: int) -> None:
        system, name = self._system, self._system.center.types[self._system.type[call]]
        match self._policy.on_arrival(name, self._view):
            case None:
                system.wait(call)
            case str(pool):
                line = system.center.line_number(name, pool)
                if not system.idle[system.line_pool[line]]:
                    raise PolicyError(f"on_arrival chose pool {pool!r}, which has no idle agent")
                self._start_first(line, call)
            case Refuse():
                system.block(call)
            case Join(pool):
                line = system.center.line_number(name, pool)
                join_pool(system, call, line if system.head_count[system.line_pool[line]] else NO_LINE)
            case Interrupt(pool, take, drop):
                line = system.center.line_number(take or name, pool)
                interrupted = self._free_an_agent(system.line_pool[line], drop)
                if system.idle[system.line_pool[line]]:
                    self._start_first(line, call, interrupted)
                else:
                    system.wait(call)
            case other:
                wanted = "a pool's name, Join(pool), Refuse(), Interrupt(pool) or None"
                raise PolicyError(f"on_arrival must return {wanted}, not {other!r:.60}")

    def find_work(self, pool: int) -> bool:
        system, name = self._system, self._system.center.pools[pool]
        if start_from_own_queue(system, pool):
            return True
        call_type = self._policy.on_agent_free(name, self._view)
        if call_type is None:
            return False
        line = system.center.line_number(call_type, name)
        call = system.first_call(system.line_type[line])
        if call is None:
            raise PolicyError(f"on_agent_free chose type {call_type!r}, which has no call waiting")
        system.start(call, line)
        return True

    def _start_first(self, line: int, new_call: int, interrupted: Sequence[int] = ()) -> None:
        """Start the first call of the line's type. If that is not the new call, the new call waits.

        The `interrupted` calls come before the new call for a place in the queue.
        """
        system, call_type = self._system, self._system.line_type[line]
        first = system.first_call(call_type)
        if first is None and call_type != system.type[new_call]:
            raise PolicyError(
                f"Interrupt takes type {system.center.types[call_type]!r}, which has no call waiting"
            )
        system.start(new_call if first is None else first, line)
        if interrupted:
            system.put_idle_agents_to_work()  # another pool may take a call over
            for call in filter(system.has_lost_its_place, interrupted):
                system.block_waiting(call)
        if first is not None:
            system.wait(new_call)

    def _free_an_agent(self, pool: int, drop: str | None) -> list[int]:
        """Interrupt and list as many of the pool's newest calls as frees an agent, or none if that cannot."""
        system, center = self._system, self._system.center
        if system.idle[pool]:
            return []
        if not system.head_count[pool]:
            raise PolicyError(f"Interrupt chose pool {center.pools[pool]!r}, which is closed")
        dropped = None if drop is None else center.type_number(drop)
        if dropped is not None and dropped not in system.serving(pool):
            raise PolicyError(
                f"Interrupt chose pool {center.pools[pool]!r}, which serves no call of type {drop!r}"
            )
        calls = system.calls_in_service(pool)[::-1]
        calls.sort(key=lambda call: system.type[call] != dropped)
        needed = system.excess_calls(pool) + 1
        if len(calls) < needed or dropped not in (None, system.type[calls[0]]):
            return []
        for call in calls[:needed]:
            system.interrupt(call)
        return calls[:needed]

    def _send_back(self, calls: list[int]) -> None:
        """Move calls from a closed pool's own queue to their types' queues, keeping the order of arrival."""
        system = self._system
        for call_type in {system.type[call] for call in calls}:
            returning = (call for call in calls if system.type[call] == call_type)
            for call in sorted([*system.type_queues[call_type], *returning]):
                system.move(call)

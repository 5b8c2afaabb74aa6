"""Routing by a policy that decides call by call."""

from skillsim.engine.on_simpy.dispatch import join_pool, start_from_own_queue
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.policy import CallByCall, Interrupt, Join, Refuse
from skillsim.engine.records import NO_LINE
from skillsim.engine.view import CallView
from skillsim.errors import PolicyError


class CallByCallRouter:
    def __init__(self, floor: SystemState, policy: CallByCall, view: CallView) -> None:
        self._floor = floor
        self._policy = policy
        self._view = view
        for pool, queue in enumerate(floor.pool_queues):
            if not floor.head_count[pool]:
                self._send_back(list(queue))

    def route(self, call: int) -> None:
        floor, name = self._floor, self._floor.center.types[self._floor.type[call]]
        match self._policy.on_arrival(name, self._view):
            case None:
                floor.wait(call)
            case str(pool):
                line = floor.center.line_number(name, pool)
                if not floor.idle[floor.line_pool[line]]:
                    raise PolicyError(f"on_arrival chose pool {pool!r}, which has no idle agent")
                self._start_first(line, call)
            case Refuse():
                floor.block(call)
            case Join(pool):
                line = floor.center.line_number(name, pool)
                join_pool(floor, call, line if floor.head_count[floor.line_pool[line]] else NO_LINE)
            case Interrupt(pool, take, drop):
                line = floor.center.line_number(take or name, pool)
                self._free_an_agent(floor.line_pool[line], drop)
                self._start_first(line, call)
            case other:
                wanted = "a pool's name, Join(pool), Refuse(), Interrupt(pool) or None"
                raise PolicyError(f"on_arrival must return {wanted}, not {other!r:.60}")

    def find_work(self, pool: int) -> bool:
        floor, name = self._floor, self._floor.center.pools[pool]
        if start_from_own_queue(floor, pool):
            return True
        call_type = self._policy.on_agent_free(name, self._view)
        if call_type is None:
            return False
        line = floor.center.line_number(call_type, name)
        call = floor.first_call(floor.line_type[line])
        if call is None:
            raise PolicyError(f"on_agent_free chose type {call_type!r}, which has no call waiting")
        floor.start(call, line)
        return True

    def _start_first(self, line: int, new_call: int) -> None:
        """Start the first call of the line's type. If that is not the new call, the new call waits."""
        floor, call_type = self._floor, self._floor.line_type[line]
        first = floor.first_call(call_type)
        if first is None and call_type != floor.type[new_call]:
            raise PolicyError(
                f"Interrupt takes type {floor.center.types[call_type]!r}, which has no call waiting"
            )
        floor.start(new_call if first is None else first, line)
        if first is not None:
            floor.wait(new_call)

    def _free_an_agent(self, pool: int, drop: str | None) -> None:
        floor, center = self._floor, self._floor.center
        calls = [
            call for call in floor.calls_in_service(pool) if drop in (None, center.types[floor.type[call]])
        ]
        # After a fall in the head count, more than one may have to go.
        while not floor.idle[pool]:
            if not (calls and floor.head_count[pool]):
                cause = (
                    f"serves no call{f' of type {drop!r}' if drop else ''}"
                    if floor.head_count[pool]
                    else "is closed"
                )
                raise PolicyError(f"Interrupt chose pool {center.pools[pool]!r}, which {cause}")
            floor.interrupt(calls.pop())

    def _send_back(self, calls: list[int]) -> None:
        """Calls that waited for a pool that has closed take their places in their types' queues."""
        floor = self._floor
        for call_type in {floor.type[call] for call in calls}:
            returning = (call for call in calls if floor.type[call] == call_type)
            for call in sorted([*floor.type_queues[call_type], *returning]):
                floor.move(call)

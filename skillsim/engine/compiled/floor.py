"""Queues, agents, and what can happen to a call. Mirrors `on_simpy.floor`."""

import numpy as np

from skillsim.engine.compiled.agenda import push
from skillsim.engine.compiled.state import NOBODY, State
from skillsim.engine.jit import inlined
from skillsim.engine.records import NO_LINE, Outcome


@inlined
def wait(state: State, call: int, line: int) -> None:
    """Put a new call in its type's queue, or in that of the line's pool. With no room it is blocked."""
    if not _has_room(state, call, line):
        block(state, call)
        return
    _link(state, call, line)
    state.links[call].is_waiting = True
    state.types[state.callers.type[call]].waiting += 1
    state.run[0].waiting += 1
    if state.callers.gives_up[call] < np.inf:
        push(state.patience_ends, state.callers.gives_up[call], call)


@inlined
def block(state: State, call: int) -> None:
    _leave(state, call, Outcome.BLOCKED)


@inlined
def move(state: State, call: int, line: int) -> None:
    """Send a waiting call to the back of a queue, which may be the one it is in."""
    _unlink(state, call)
    _link(state, call, line)


@inlined
def start(state: State, call: int, line: int) -> None:
    """Give the call to the longest-idle agent of the line's pool."""
    if state.links[call].is_waiting:
        _leave_queue(state, call)
    pool, now = state.lines[line].pool, state.run[0].now
    remove_idle_agent(state, pool)
    state.pools[pool].busy += 1
    state.pools[pool].sum_of_calls += call
    state.pools[pool].last_speed = state.pools[pool].speed
    state.records.start[call] = now
    state.records.line[call] = line
    push(state.service_ends, now + _work_on(state, call, line) / state.pools[pool].speed, call)


@inlined
def finish(state: State, call: int) -> int:
    """End the call's service, and return its pool."""
    number = state.records.line[call]
    line = state.lines[number]
    _leave(state, call, Outcome.SERVED)
    state.records.payoff[call] = state.callers.payoff_luck[call] < line.payoff
    line.finished += 1
    line.paid += state.records.payoff[call]
    line.worked += _work_on(state, call, number)
    state.pools[line.pool].busy -= 1
    state.pools[line.pool].sum_of_calls -= call
    return line.pool


@inlined
def give_up(state: State, call: int) -> None:
    if state.links[call].is_waiting:
        _leave_queue(state, call)
        _leave(state, call, Outcome.ABANDONED)


@inlined
def add_idle_agent(state: State, number: int) -> None:
    pool = state.pools[number]
    place = pool.first_idle + pool.idle
    if place >= pool.ring_to:
        place -= pool.ring_to - pool.ring_from
    state.idle_since[place] = state.run[0].now
    pool.idle += 1


@inlined
def remove_idle_agent(state: State, number: int) -> None:
    pool = state.pools[number]
    pool.first_idle = pool.first_idle + 1 if pool.first_idle + 1 < pool.ring_to else pool.ring_from
    pool.idle -= 1


@inlined
def own_queue(state: State, pool: int) -> int:
    return len(state.types) + pool


@inlined
def _has_room(state: State, call: int, line: int) -> bool:
    if state.run[0].waiting >= state.run[0].queue_limit:
        return False
    if line != NO_LINE:
        pool = state.lines[line].pool
        return state.queues[own_queue(state, pool)].length < state.pools[pool].queue_limit
    call_type, waiting = state.callers.type[call], 0
    if state.types[call_type].room < np.inf:
        for other in range(len(state.types)):
            waiting += state.shares_room[call_type, other] * state.types[other].waiting
    return waiting < state.types[call_type].room


@inlined
def _leave_queue(state: State, call: int) -> None:
    _unlink(state, call)
    state.links[call].is_waiting = False
    state.types[state.callers.type[call]].waiting -= 1
    state.run[0].waiting -= 1


@inlined
def _leave(state: State, call: int, outcome: Outcome) -> None:
    state.records.end[call] = state.run[0].now
    state.records.outcome[call] = outcome.value


@inlined
def _work_on(state: State, call: int, line: int) -> float:
    callers = state.callers
    return callers.work[callers.work_offset[line] + callers.place[call]]


@inlined
def _link(state: State, call: int, line: int) -> None:
    number = state.callers.type[call] if line == NO_LINE else own_queue(state, state.lines[line].pool)
    link, queue = state.links[call], state.queues[number]
    link.queue, link.dealt_to, link.ahead, link.behind = number, line, queue.last, NOBODY
    queue.length += 1
    if queue.last == NOBODY:
        queue.first = call
    else:
        state.links[queue.last].behind = call
    queue.last = call


@inlined
def _unlink(state: State, call: int) -> None:
    link = state.links[call]
    state.queues[link.queue].length -= 1
    if link.ahead == NOBODY:
        state.queues[link.queue].first = link.behind
    else:
        state.links[link.ahead].behind = link.behind
    if link.behind == NOBODY:
        state.queues[link.queue].last = link.ahead
    else:
        state.links[link.behind].ahead = link.ahead

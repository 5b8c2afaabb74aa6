"""Queues, agents, and what can happen to a call. Mirrors `on_simpy.floor`."""

import numpy as np

from skillsim.engine.compiled.agenda import push
from skillsim.engine.compiled.state import NOBODY, State
from skillsim.engine.jit import inlined
from skillsim.engine.records import Outcome


@inlined
def wait(state: State, call: int, queue: int) -> None:
    """Put a new call in a queue, or block it if the queues are full."""
    run = state.run[0]
    if run.waiting >= run.queue_limit:
        _leave(state, call, Outcome.BLOCKED)
        return
    _link(state, call, queue)
    state.links[call].is_waiting = True
    state.types[state.callers.type[call]].waiting += 1
    run.waiting += 1
    if state.callers.gives_up[call] < np.inf:
        push(state.patience_ends, state.callers.gives_up[call], call)


@inlined
def move(state: State, call: int, queue: int) -> None:
    """Send a waiting call to the back of a queue, which may be the one it is in."""
    _unlink(state, call)
    _link(state, call, queue)


@inlined
def start(state: State, call: int, line: int) -> None:
    """Give the call to the longest-idle agent of the line's pool."""
    if state.links[call].is_waiting:
        _leave_queue(state, call)
    pool, now = state.lines[line].pool, state.run[0].now
    remove_idle_agent(state, pool)
    state.pools[pool].busy += 1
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
def _link(state: State, call: int, number: int) -> None:
    link, queue = state.links[call], state.queues[number]
    link.queue, link.ahead, link.behind = number, queue.last, NOBODY
    if queue.last == NOBODY:
        queue.first = call
    else:
        state.links[queue.last].behind = call
    queue.last = call


@inlined
def _unlink(state: State, call: int) -> None:
    link = state.links[call]
    if link.ahead == NOBODY:
        state.queues[link.queue].first = link.behind
    else:
        state.links[link.ahead].behind = link.behind
    if link.behind == NOBODY:
        state.queues[link.queue].last = link.ahead
    else:
        state.links[link.behind].ahead = link.ahead

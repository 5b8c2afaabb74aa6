"""Queues, agents, and what can happen to a call. Mirrors `on_simpy.system`."""

import numpy as np

from skillsim.engine.compiled.calls import (
    can_return,
    can_ring,
    keeps_busy_intervals,
    patience,
    pays,
    ring,
    work,
    wrap_up,
)
from skillsim.engine.compiled.event_heap import clear, push
from skillsim.engine.compiled.state import NOT_WAITING, State
from skillsim.engine.jit import index, inlined
from skillsim.engine.records import NO_CALL, NO_LINE, Outcome
from skillsim.engine.returns import time_of_return
from skillsim.engine.ticks import on_tick


@inlined
def is_waiting(state: State, call: int) -> bool:
    return state.links[call].queue != NOT_WAITING


@inlined
def wait(state: State, call: int, line: int) -> None:
    """Queue a new call at the pool of `line`, or by its type for NO_LINE. A full queue blocks it."""
    if not fits_in_queue(state, call, line):
        block(state, call)
        return
    _link(state, call, line)
    _count_waiting(state, call, 1)
    if patience(state, call) < np.inf:
        push(state.patience_ends, _patience_ends(state, call), call)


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
    """Give the call to the longest-idle agent of the line's pool. Service begins once it has rung."""
    if is_waiting(state, call):
        _leave_queue(state, call)
    pool, now, ticks = index(state.lines[line].pool), state.run[0].now, state.run[0].ticks
    remove_idle_agent(state, pool)
    state.pools[pool].busy += 1
    state.pools[pool].sum_of_calls += call
    state.pools[pool].last_speed = state.pools[pool].speed
    state.records.line[call] = line
    answer, hang_up = now, np.inf
    if can_ring(state):
        answer = on_tick(now + ring(state, call, line) / state.pools[pool].speed, ticks)
        hang_up = _hang_up_time(state, call)
        state.records.taken[call] = now
    if keeps_busy_intervals(state):
        state.busy.line[call], state.busy.start[call] = line, now
    is_answered = answer <= hang_up
    state.records.start[call] = answer if is_answered else np.nan
    end = (
        on_tick(answer + work(state, call, line) / state.pools[pool].speed, ticks) if is_answered else hang_up
    )
    push(state.service_ends, end, call)


@inlined
def end_service_or_wrap_up(state: State, call: int) -> bool:
    """End the call's service, its wrap-up or its unanswered ringing. Return whether its agent is done."""
    line = index(state.records.line[call])
    pool = state.pools[index(state.lines[line].pool)]
    if can_ring(state) and np.isnan(state.records.start[call]):
        state.records.line[call] = NO_LINE
        _leave(state, call, Outcome.ABANDONED)
    elif state.records.outcome[call] != Outcome.SERVED.value:
        _finish(state, call, line)
        if wrap_up(state, call, line) > 0:
            done = state.run[0].now + wrap_up(state, call, line) / pool.last_speed
            push(state.service_ends, on_tick(done, state.run[0].ticks), call)
            return False
    if keeps_busy_intervals(state):
        state.busy.end[call] = state.run[0].now
    pool.busy -= 1
    pool.sum_of_calls -= call
    return True


@inlined
def abandon(state: State, call: int) -> bool:
    """End the call if it still waits, and return whether it did."""
    if not is_waiting(state, call):
        return False
    _leave_queue(state, call)
    _leave(state, call, Outcome.ABANDONED)
    return True


@inlined
def cut_off(state: State, call: int) -> None:
    """End a waiting call as blocked because the center closes. Its caller does not return."""
    if is_waiting(state, call):
        _leave_queue(state, call)
        state.records.end[call], state.records.outcome[call] = state.run[0].now, Outcome.BLOCKED.value


@inlined
def add_idle_agent(state: State, number: int) -> None:
    pool = state.pools[number]
    position = pool.first_idle + pool.idle
    if position >= pool.idle_to:
        position -= pool.idle_to - pool.idle_from
    state.idle_since[position] = state.run[0].now
    pool.idle += 1
    state.has_idle[number] = True


@inlined
def remove_idle_agent(state: State, number: int) -> None:
    pool = state.pools[number]
    pool.first_idle = pool.first_idle + 1 if pool.first_idle + 1 < pool.idle_to else pool.idle_from
    pool.idle -= 1
    state.has_idle[number] = pool.idle > 0


@inlined
def own_queue(state: State, pool: int) -> int:
    """Return the index in `state.queues` of the pool's own queue."""
    return len(state.types) + pool


@inlined
def _hang_up_time(state: State, call: int) -> float:
    """Return when the caller would give up on a ringing phone. One who balks at a queue never does."""
    may_hang_up = state.run[0].hang_up_while_ringing and patience(state, call) > 0
    return _patience_ends(state, call) if may_hang_up else np.inf


@inlined
def _patience_ends(state: State, call: int) -> float:
    return on_tick(state.records.arrival[call] + patience(state, call), state.run[0].ticks)


@inlined
def fits_in_queue(state: State, call: int, line: int) -> bool:
    if state.run[0].waiting >= state.run[0].queue_limit:
        return False
    if line != NO_LINE:
        pool = index(state.lines[line].pool)
        return state.queues[own_queue(state, pool)].length < state.pools[pool].queue_limit
    call_type, waiting = state.records.type[call], 0
    if state.types[call_type].capacity < np.inf:
        for other in range(len(state.types)):
            waiting += state.shares_capacity[call_type, other] * state.types[other].waiting
    return waiting < state.types[call_type].capacity


@inlined
def _leave_queue(state: State, call: int) -> None:
    _unlink(state, call)
    state.links[call].queue = NOT_WAITING
    _count_waiting(state, call, -1)
    if state.run[0].waiting == 0:  # most callers are served long before they would give up
        clear(state.patience_ends)


@inlined
def _count_waiting(state: State, call: int, change: int) -> None:
    run, call_type = state.run[0], state.types[index(state.records.type[call])]
    call_type.waited += (run.now - call_type.waited_until) * call_type.waiting
    call_type.waited_until = run.now
    call_type.waiting += change
    run.waiting += change


@inlined
def _finish(state: State, call: int, number: int) -> None:
    line = state.lines[number]
    state.records.payoff[call] = pays(state, call, number)
    line.paid += state.records.payoff[call]
    line.finished += 1
    line.worked += work(state, call, number) + wrap_up(state, call, number) + ring(state, call, number)
    _leave(state, call, Outcome.SERVED)


@inlined
def _leave(state: State, call: int, outcome: Outcome) -> None:
    run, records = state.run[0], state.records
    records.end[call], records.outcome[call] = run.now, outcome.value
    run.free_trunks += 1
    if outcome == Outcome.ABANDONED:
        state.types[records.type[call]].abandoned += 1
    if can_return(state) and not records.payoff[call]:
        history = state.history[call]
        known = records.type[call], outcome.value, history.caller, history.attempt
        time = time_of_return(state.returns, *known, run.now, run.horizon, run.ticks)
        if time < np.inf:
            push(state.retrial_events, time, call)


@inlined
def _link(state: State, call: int, line: int) -> None:
    number = state.records.type[call] if line == NO_LINE else own_queue(state, state.lines[line].pool)
    link, queue = state.links[call], state.queues[number]
    link.queue, link.line, link.ahead, link.behind = number, line, queue.last, NO_CALL
    queue.length += 1
    if queue.last == NO_CALL:
        queue.first = call
    else:
        state.links[queue.last].behind = call
    queue.last = call


@inlined
def _unlink(state: State, call: int) -> None:
    link = state.links[call]
    state.queues[link.queue].length -= 1
    if link.ahead == NO_CALL:
        state.queues[link.queue].first = link.behind
    else:
        state.links[link.ahead].behind = link.behind
    if link.behind == NO_CALL:
        state.queues[link.queue].last = link.ahead
    else:
        state.links[link.behind].ahead = link.ahead

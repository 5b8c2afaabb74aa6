"""What can happen to a call and to an agent. Mirrors `on_simpy.system`."""

import numpy as np

from skillsim.engine.compiled.calls import (
    callback_after,
    can_be_suspended,
    can_return,
    can_ring,
    has_marks,
    is_called_back,
    keeps_busy_intervals,
    patience,
    pays,
    return_cause,
    ring,
    work,
    wrap_up,
)
from skillsim.engine.compiled.event_heap import push
from skillsim.engine.compiled.idle_lists import unlist_agent
from skillsim.engine.compiled.queues import (
    fits_in_queue,
    is_waiting,
    join_queue,
    leave_queue,
    move,
    rejoin_queue,
)
from skillsim.engine.compiled.service_ends import add_end, call_at, remove
from skillsim.engine.compiled.state import State
from skillsim.engine.jit import apart, index, inlined
from skillsim.engine.records import CALLED_BACK, NO_LINE, TIMED_OUT, Outcome
from skillsim.engine.returns import time_of_return
from skillsim.engine.ticks import on_tick


@inlined
def wait(state: State, call: int, line: int, despite_limits: bool) -> None:
    """Queue a new call at the pool of `line`, or by its type for NO_LINE. A full queue blocks it."""
    if not (despite_limits or fits_in_queue(state, call, line, False)):
        block(state, call)
        return
    join_queue(state, call, line)
    longest = patience(state, call)
    if has_marks(state):
        longest = min(longest, callback_after(state, call), state.types[state.records.type[call]].max_wait)
    if longest < np.inf:
        push(state.patience_ends, on_tick(state.records.arrival[call] + longest, state.run[0].ticks), call)


@inlined
def block(state: State, call: int) -> None:
    _leave_unserved(state, call, Outcome.BLOCKED.value)


@inlined
def start(state: State, call: int, line: int) -> None:
    """Give the call to the longest-idle agent of the line's pool. Service begins once it has rung."""
    if is_waiting(state, call):
        leave_queue(state, call)
    number, now, ticks = index(state.lines[line].pool), state.run[0].now, state.run[0].ticks
    pool, time = state.pools[number], work(state, call, line)
    remove_idle_agent(state, number)
    pool.busy += 1
    pool.sum_of_calls += call
    pool.last_speed = pool.speed
    state.records.line[call] = line
    if len(state.serving):
        state.serving[state.lines[line].type, number] += 1
    if keeps_busy_intervals(state):
        state.busy.line[call], state.busy.start[call] = line, now
    answer = now
    if _was_suspended(state, call):
        _end_suspension(state, call)
        time *= state.progress[call].share_left
    elif can_ring(state):
        answer = on_tick(now + ring(state, call, line) / pool.speed, ticks)
        state.records.taken[call], hang_up = now, _hang_up_time(state, call)
        if hang_up < answer:
            add_end(state.service_ends, hang_up, call)
            return
        state.records.start[call] = answer
    else:
        state.records.start[call] = now
    if can_be_suspended(state):
        state.progress[call].began = answer
    add_end(
        state.service_ends, on_tick(answer + (time if pool.speed == 1 else time / pool.speed), ticks), call
    )


@apart
def start_apart(state: State, call: int, line: int) -> None:
    """Do what `start` does. The less common paths share this one copy of its code."""
    start(state, index(call), index(line))


@inlined
def end_service_or_wrap_up(state: State, call: int) -> bool:
    """End the call's service, its wrap-up or its unanswered ringing. Return whether its agent is done."""
    line = index(state.records.line[call])
    pool = state.pools[index(state.lines[line].pool)]
    if can_ring(state) and np.isnan(state.records.start[call]):
        state.records.line[call] = NO_LINE
        _leave_unserved(state, call, Outcome.ABANDONED.value)
    elif state.records.outcome[call] != Outcome.SERVED.value:
        _finish(state, call, line)
        if wrap_up(state, call, line) > 0:
            done = state.run[0].now + wrap_up(state, call, line) / pool.last_speed
            add_end(state.service_ends, on_tick(done, state.run[0].ticks), call)
            return False
    if keeps_busy_intervals(state):
        state.busy.end[call] = state.run[0].now
    if len(state.serving):
        state.serving[state.lines[line].type, state.lines[line].pool] -= 1
    pool.busy -= 1
    pool.sum_of_calls -= call
    return True


@apart
def suspend(state: State, leaf: int) -> None:
    """Interrupt the service at this leaf of `service_ends`, and put its call back into its type's queue."""
    run, call = state.run[0], call_at(state.service_ends, leaf)
    line, progress = index(state.records.line[call]), state.progress[call]
    number, whole = index(state.lines[line].pool), work(state, call, line)
    share_left = progress.share_left if _was_suspended(state, call) else 1.0
    done = (run.now - progress.began) * state.pools[number].last_speed + (1 - share_left) * whole
    progress.share_left = max(1 - done / whole, 0.0)
    progress.talked += run.now - progress.began
    row = state.suspensions[run.suspensions]
    row.call, row.line, row.taken, row.start, row.end = call, line, state.busy.start[call], run.now, np.inf
    run.suspensions += 1
    progress.suspension = run.suspensions

    remove(state.service_ends, leaf)
    state.pools[number].busy -= 1
    state.pools[number].sum_of_calls -= call
    add_idle_agent(state, number)
    state.records.line[call], state.busy.start[call] = NO_LINE, np.nan
    rejoin_queue(state, call)
    hang_up = _end_of_suspended_patience(state, call)
    if hang_up < np.inf:
        push(state.patience_ends, max(hang_up, run.now), call)


@inlined
def end_wait(state: State, call: int) -> bool:
    """Let a waiting caller hang up, take a callback or time out. Return False if the call no longer waits."""
    if not is_waiting(state, call):
        return False
    if _was_suspended(state, call):
        if _end_of_suspended_patience(state, call) > state.run[0].now:  # the event is from an earlier wait
            return False
    elif has_marks(state):
        call_type, offer = state.types[state.records.type[call]], callback_after(state, call)
        if call_type.max_wait < min(patience(state, call), offer):
            state.records.marks[call] = TIMED_OUT
            end_waiting(state, call, Outcome.BLOCKED.value)
            return True
        if offer < patience(state, call):
            state.records.marks[call] = CALLED_BACK
            state.run[0].free_trunks += 1
            if call_type.callbacks_last:
                move(state, call, state.links[call].line)
            return True
    end_waiting(state, call, Outcome.ABANDONED.value)
    return True


@apart
def end_waiting(state: State, call: int, outcome: int) -> None:
    """Take a call out of its queue, and end it with this outcome."""
    leave_queue(state, call)
    _end_suspension(state, call)
    _leave_unserved(state, call, outcome)


@inlined
def cut_off(state: State, call: int) -> None:
    """End a waiting call as blocked because the center closes. Its caller does not return."""
    if is_waiting(state, call):
        leave_queue(state, call)
        _end_suspension(state, call)
        state.records.end[call], state.records.outcome[call] = state.run[0].now, Outcome.BLOCKED.value


@inlined
def add_idle_agent(state: State, number: int) -> None:
    pool = state.pools[number]
    position = pool.first_idle + pool.idle
    if position >= pool.idle_to:
        position -= pool.idle_to - pool.idle_from
    state.idle_since[index(position)] = state.run[0].now
    pool.idle_since = min(pool.idle_since, state.run[0].now)
    pool.idle += 1
    state.has_idle[number] = True


@inlined
def remove_idle_agent(state: State, number: int) -> None:
    pool = state.pools[number]
    pool.first_idle = pool.first_idle + 1 if pool.first_idle + 1 < pool.idle_to else pool.idle_from
    pool.idle -= 1
    pool.idle_since = state.idle_since[index(pool.first_idle)] if pool.idle else np.inf
    state.has_idle[number] = pool.idle > 0
    if pool.is_listed:
        unlist_agent(state, number)


@inlined
def _hang_up_time(state: State, call: int) -> float:
    """Return when the caller would give up on a ringing phone. One who balks at a queue never does."""
    if not state.run[0].hang_up_while_ringing or patience(state, call) == 0 or is_called_back(state, call):
        return np.inf
    return on_tick(state.records.arrival[call] + patience(state, call), state.run[0].ticks)


@inlined
def _was_suspended(state: State, call: int) -> bool:
    return can_be_suspended(state) and state.progress[call].suspension > 0


@inlined
def _end_suspension(state: State, call: int) -> None:
    if _was_suspended(state, call):
        state.suspensions[state.progress[call].suspension - 1].end = state.run[0].now


@inlined
def _end_of_suspended_patience(state: State, call: int) -> float:
    if is_called_back(state, call):
        return np.inf
    time = state.records.arrival[call] + patience(state, call) + state.progress[call].talked
    return on_tick(time, state.run[0].ticks)


@inlined
def _finish(state: State, call: int, number: int) -> None:
    line = state.lines[number]
    state.records.payoff[call] = pays(state, call, number)
    line.paid += state.records.payoff[call]
    line.finished += 1
    line.worked += work(state, call, number) + wrap_up(state, call, number) + ring(state, call, number)
    _leave(state, call, Outcome.SERVED.value)


@apart
def _leave_unserved(state: State, call: int, outcome: int) -> None:
    state.types[state.records.type[call]].abandoned += outcome == Outcome.ABANDONED.value
    _leave(state, call, outcome)


@inlined
def _leave(state: State, call: int, outcome: int) -> None:
    run, records = state.run[0], state.records
    records.end[call], records.outcome[call] = run.now, outcome
    run.free_trunks += not is_called_back(state, call)
    if can_return(state) and not records.payoff[call]:
        _schedule_return(state, call)


@apart
def _schedule_return(state: State, call: int) -> None:
    run, history = state.run[0], state.history[call]
    known = state.records.type[call], return_cause(state, call), history.caller, history.attempt
    time = time_of_return(state.returns, *known, run.now, run.horizon, run.ticks)
    if time < np.inf:
        push(state.retrial_events, time, call)

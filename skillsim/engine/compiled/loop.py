"""The event loop, which runs from one change of plan or head count to the next."""

import numpy as np

from skillsim.engine.compiled.by_state import admit, start_calls
from skillsim.engine.compiled.calls import add_fresh, add_return
from skillsim.engine.compiled.dispatch import dispatch, next_in_own_queue
from skillsim.engine.compiled.event_heap import clear, first_time, pop
from skillsim.engine.compiled.ranked import best_agent, next_call, watch_for_opening
from skillsim.engine.compiled.state import INDEX, LOOKUP, RANKED, SPLIT, State
from skillsim.engine.compiled.system import (
    abandon,
    add_idle_agent,
    block,
    cut_off,
    end_service_or_wrap_up,
    is_waiting,
    move,
    remove_idle_agent,
    start,
    wait,
)
from skillsim.engine.jit import index, inlined
from skillsim.engine.records import NO_CALL, NO_LINE, REFUSED

# What has changed in the state since `process_events` last returned.
NO_CHANGE, NEW_HEAD_COUNTS, NEW_TABLE, CLOSING = range(4)


@inlined
def process_events(state: State, until: float, end_services: bool) -> bool:
    """Apply the pending change, then process all events before `until`.

    With `end_services`, services that end exactly at `until` are processed too. Return False if the loop
    stopped early because it ran out of random numbers or of space for calls.
    """
    run, arrival = state.run[0], state.fresh.arrival
    by_state, has_changed = run.table >= LOOKUP, run.pending_change != NO_CHANGE
    if has_changed and _has_draws(state):
        _apply_change(state, run.pending_change)
        run.pending_change = NO_CHANGE
    while True:
        if by_state and has_changed:
            start_calls(state)
        if not (_has_draws(state) and run.calls < len(state.links)):
            return False
        service_ends = first_time(state.service_ends)
        line_opens = first_time(state.line_openings)
        patience_ends = first_time(state.patience_ends)
        caller_returns = first_time(state.retrial_events)
        call_arrives = arrival[run.next_fresh] if run.next_fresh < len(arrival) else np.inf
        now = min(service_ends, line_opens, patience_ends, caller_returns, call_arrives)
        if now >= until and not (end_services and service_ends == until):
            run.now = until
            return True
        run.now, has_changed = now, True
        if service_ends == now:
            has_changed = _end_service(state, pop(state.service_ends))
        elif line_opens == now:
            _open_line(state, pop(state.line_openings))
        elif patience_ends == now:
            has_changed = abandon(state, pop(state.patience_ends))
        else:
            has_changed = _arrive(
                state,
                add_return(state, pop(state.retrial_events)) if caller_returns == now else add_fresh(state),
            )


@inlined
def _has_draws(state: State) -> bool:
    """Return whether enough random numbers are ready: one for an event, or one for each waiting call."""
    run = state.run[0]
    return not run.uses_draws or run.next_draw + run.waiting < len(state.draws)


@inlined
def _arrive(state: State, call: int) -> bool:
    """Route a new call, and return whether it found a free trunk."""
    run, line = state.run[0], REFUSED
    state.types[index(state.records.type[call])].arrived += 1
    run.free_trunks -= 1
    has_trunk = run.free_trunks >= 0
    if has_trunk:
        if run.table == RANKED:
            line = best_agent(state, call)
        else:
            line = admit(state, call) if run.table >= LOOKUP else dispatch(state, call, True)
    if line == REFUSED:
        block(state, call)
    elif line != NO_LINE and state.pools[index(state.lines[line].pool)].idle > 0:
        start(state, index(call), index(line))
    else:
        wait(state, call, line)
        watch_for_opening(state, call)
    return has_trunk


@inlined
def _end_service(state: State, call: int) -> bool:
    """End a service or a wrap-up, and return whether an agent came free."""
    pool = index(state.lines[index(state.records.line[call])].pool)
    if end_service_or_wrap_up(state, call) and state.pools[pool].busy < state.pools[pool].servers:
        add_idle_agent(state, pool)
        _find_work(state, pool)
        return True
    return False


@inlined
def _open_line(state: State, call: int) -> None:
    if is_waiting(state, call):
        line = best_agent(state, call)
        if line == NO_LINE:
            watch_for_opening(state, call)
        else:
            start(state, index(call), index(line))


@inlined
def _find_work(state: State, pool: int) -> bool:
    if state.run[0].waiting == 0:
        return False
    call, line = next_call(state, pool) if state.run[0].table == RANKED else next_in_own_queue(state, pool)
    if call != NO_CALL:
        start(state, index(call), index(line))
    return call != NO_CALL


@inlined
def _apply_change(state: State, pending_change: int) -> None:
    """Update the queues and idle agents for a new table or new head counts, and let idle agents find work."""
    if pending_change == NEW_TABLE and state.run[0].waiting > 0:
        _queue_again(state)
    elif pending_change == CLOSING:
        state.run[0].free_trunks = -np.inf
        for call in range(_oldest_waiting(state), state.run[0].calls):
            cut_off(state, call)
    for number in range(len(state.pools)):
        pool = state.pools[number]
        while pool.idle > max(pool.servers - pool.busy, 0):
            remove_idle_agent(state, number)
        while pool.idle < pool.servers - pool.busy:
            add_idle_agent(state, number)
        while pool.idle > 0 and _find_work(state, number):
            pass


@inlined
def _queue_again(state: State) -> None:
    """Place every waiting call by the new table, in order of arrival."""
    clear(state.line_openings)
    oldest, arrived = _oldest_waiting(state), state.run[0].calls
    for call in range(oldest, arrived):
        if is_waiting(state, call):
            move(state, call, NO_LINE)
            watch_for_opening(state, call)
    # An index table looks at the pools' own queues, so all must be empty before dispatching starts.
    for call in range(oldest, arrived if state.run[0].table in (SPLIT, INDEX) else oldest):
        if is_waiting(state, call):
            move(state, call, dispatch(state, call, False))


@inlined
def _oldest_waiting(state: State) -> int:
    oldest = state.run[0].calls
    for queue in range(len(state.queues)):
        if state.queues[queue].first != NO_CALL:
            oldest = min(oldest, state.queues[queue].first)
    return oldest

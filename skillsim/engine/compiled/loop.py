"""The event loop, which runs from one change of plan or head count to the next."""

import numpy as np

from skillsim.engine.compiled.by_state import admit, decide
from skillsim.engine.compiled.calls import add_fresh, add_return
from skillsim.engine.compiled.dispatch import dispatch, next_in_own_queue
from skillsim.engine.compiled.event_heap import clear, first_time, pop
from skillsim.engine.compiled.idle_lists import list_agent
from skillsim.engine.compiled.queues import is_waiting, move, oldest_waiting
from skillsim.engine.compiled.ranked import best_agent, next_call, watch_for_opening
from skillsim.engine.compiled.service_ends import first_end, take_first
from skillsim.engine.compiled.state import ASSIGNMENT, INDEX, LOOKUP, RANKED, SCORES, SPLIT, State
from skillsim.engine.compiled.system import (
    add_idle_agent,
    block,
    cut_off,
    end_service_or_wrap_up,
    end_wait,
    remove_idle_agent,
    start,
    start_apart,
    wait,
)
from skillsim.engine.jit import apart, index, inlined
from skillsim.engine.records import NO_CALL, NO_LINE, REFUSED

# What has changed in the state since `process_events` last returned.
NO_CHANGE, NEW_HEAD_COUNTS, NEW_TABLE, CLOSING = range(4)


@inlined
def process_events(state: State, until: float, end_services: bool) -> bool:
    """Apply the pending change, then process all events before `until`.

    With `end_services`, services that end exactly at `until` are processed too. Return False if the loop
    stopped early, because it ran out of random numbers or of space, or because a score function failed.
    """
    run, arrival = state.run[0], state.fresh.arrival
    by_state, has_changed, new_call = run.table >= LOOKUP, run.pending_change != NO_CHANGE, NO_CALL
    if has_changed:
        if not (_has_draws(state) and _can_decide(state)):
            return False
        _apply_change(state, run.pending_change)
        run.pending_change = NO_CHANGE
    while True:
        if by_state:
            if has_changed:
                decide(state, new_call)
            if not _can_decide(state):
                return False
        if not (_has_draws(state) and run.calls < len(state.links)):
            return False
        service_ends = first_end(state.service_ends)
        line_opens = first_time(state.line_openings)
        patience_ends = first_time(state.patience_ends)
        caller_returns = first_time(state.retrial_events)
        call_arrives = arrival[index(run.next_fresh)] if run.next_fresh < len(arrival) else np.inf
        now = min(service_ends, line_opens, patience_ends, caller_returns, call_arrives)
        if now >= until and not (end_services and service_ends == until):
            run.now = until
            return True
        run.now, has_changed, new_call = now, True, NO_CALL
        if service_ends == now:
            has_changed = _end_service(state, take_first(state.service_ends))
        elif line_opens == now:
            _open_line(state)
        elif patience_ends == now:
            has_changed = end_wait(state, pop(state.patience_ends))
        else:
            new_call = (
                add_return(state, pop(state.retrial_events)) if caller_returns == now else add_fresh(state)
            )
            has_changed = _arrive(state, index(new_call))


@inlined
def _has_draws(state: State) -> bool:
    """Return whether enough random numbers are ready: one for an event, or one for each waiting call."""
    run = state.run[0]
    return not run.uses_draws or run.next_draw + run.waiting < len(state.draws)


@inlined
def _can_decide(state: State) -> bool:
    """Return whether there is space to suspend every call in service, and no score function has failed."""
    run = state.run[0]
    if run.table == ASSIGNMENT:
        return run.suspensions + len(state.service_ends) <= len(state.suspensions)
    return run.failed_line == NO_LINE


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
        start(state, call, index(line))
    else:
        wait(state, call, line, run.table >= SCORES)
        watch_for_opening(state, call)
    return has_trunk


@inlined
def _end_service(state: State, call: int) -> bool:
    """End a service or a wrap-up, and return whether an agent came free."""
    pool = index(state.lines[index(state.records.line[call])].pool)
    if end_service_or_wrap_up(state, call) and state.pools[pool].busy < state.pools[pool].servers:
        add_idle_agent(state, pool)
        call, line = _work_for(state, pool)
        if call != NO_CALL:
            start(state, index(call), index(line))
        elif state.run[0].has_tiers:
            list_agent(state, pool)
        return True
    return False


@apart
def _open_line(state: State) -> None:
    call = pop(state.line_openings)
    if state.run[0].table == RANKED and is_waiting(state, call):
        line = best_agent(state, call)
        if line == NO_LINE:
            watch_for_opening(state, call)
        else:
            start_apart(state, call, line)


@inlined
def _work_for(state: State, pool: int) -> tuple[int, int]:
    """Return the waiting call that an idle agent of the pool takes and its line, or NO_CALL and NO_LINE."""
    if state.run[0].waiting == 0:
        return NO_CALL, NO_LINE
    return next_call(state, pool) if state.run[0].table == RANKED else next_in_own_queue(state, pool)


@apart
def _apply_change(state: State, pending_change: int) -> None:
    """Update the queues and idle agents for a new table or new head counts, and let idle agents find work."""
    run = state.run[0]
    if pending_change == CLOSING:
        run.free_trunks = -np.inf
        for call in range(oldest_waiting(state), run.calls):
            cut_off(state, call)
    if pending_change != NEW_TABLE:
        for place in range(state.changed_from[run.shift], state.changed_from[run.shift + 1]):
            count_idle_agents(state, state.changed_pools[place])
    elif run.waiting > 0 and (run.has_delays or not run.keeps_table):
        _queue_again(state)
    for pool in range(len(state.pools)):
        if run.waiting == 0:
            break
        while state.has_idle[pool]:
            call, line = _work_for(state, pool)
            if call == NO_CALL:
                break
            start_apart(state, call, line)


@apart
def count_idle_agents(state: State, number: int) -> None:
    """Add or remove idle agents until the pool has as many as its head count leaves."""
    pool = state.pools[number]
    while pool.idle > max(pool.servers - pool.busy, 0):
        remove_idle_agent(state, number)
    while pool.idle < pool.servers - pool.busy:
        add_idle_agent(state, number)
        if state.run[0].has_tiers:
            list_agent(state, number)


@inlined
def _queue_again(state: State) -> None:
    """Place every waiting call by the new table, in order of arrival."""
    clear(state.line_openings)
    oldest, arrived = oldest_waiting(state), state.run[0].calls
    for call in range(oldest, arrived):
        if is_waiting(state, call):
            move(state, call, NO_LINE)
            watch_for_opening(state, call)
    # An index table looks at the pools' own queues, so all must be empty before dispatching starts.
    for call in range(oldest, arrived if state.run[0].table in (SPLIT, INDEX) else oldest):
        if is_waiting(state, call):
            move(state, call, dispatch(state, call, False))

"""The queues, as linked lists of calls. Callbacks that gave up their place stand behind the live calls."""

import numpy as np

from skillsim.engine.compiled.calls import has_marks
from skillsim.engine.compiled.event_heap import clear
from skillsim.engine.compiled.state import NOT_WAITING, State
from skillsim.engine.jit import index, inlined
from skillsim.engine.records import CALLED_BACK, NO_CALL, NO_LINE


@inlined
def is_waiting(state: State, call: int) -> bool:
    return state.links[call].queue != NOT_WAITING


@inlined
def own_queue(state: State, pool: int) -> int:
    """Return the index in `state.queues` of the pool's own queue."""
    return len(state.types) + pool


@inlined
def first_callback(state: State, number: int) -> int:
    """Return the first call behind a queue's live calls, or NO_CALL."""
    queue = state.queues[number]
    return queue.first if queue.last_live == NO_CALL else state.links[queue.last_live].behind


@inlined
def fits_in_queue(state: State, call: int, line: int, is_counted: bool) -> bool:
    """Return whether the limits leave a place for the call. With `is_counted`, it has joined already."""
    if state.run[0].waiting - is_counted >= state.run[0].queue_limit:
        return False
    if line != NO_LINE:
        pool = index(state.lines[line].pool)
        return state.queues[own_queue(state, pool)].length < state.pools[pool].queue_limit
    call_type, waiting = state.records.type[call], 0
    if state.types[call_type].capacity < np.inf:
        for other in range(len(state.types)):
            waiting += state.shares_capacity[call_type, other] * state.types[other].waiting
    return waiting - is_counted < state.types[call_type].capacity


@inlined
def join_queue(state: State, call: int, line: int) -> None:
    """Put a new call at the back of the own queue of the pool of `line`, or of its type's for NO_LINE."""
    number = _queue_for(state, call, line)
    _link(state, call, line, number, state.queues[number].last_live, True)
    _count_waiting(state, call, 1)


@inlined
def rejoin_queue(state: State, call: int) -> None:
    """Put a suspended call into its type's queue, at its place in the order of arrival."""
    number, ahead = index(state.records.type[call]), NO_CALL
    behind = state.queues[number].first
    while ahead != state.queues[number].last_live and behind < call:
        ahead, behind = behind, state.links[behind].behind
    _link(state, call, NO_LINE, number, ahead, True)
    _count_waiting(state, call, 1)
    state.run[0].oldest = min(state.run[0].oldest, call)


@inlined
def move(state: State, call: int, line: int) -> None:
    """Send a waiting call to the back of a queue, which may be the one it is in."""
    _unlink(state, call)
    number, is_live = _queue_for(state, call, line), not _goes_behind(state, call)
    queue = state.queues[number]
    _link(state, call, line, number, queue.last_live if is_live else queue.last, is_live)


@inlined
def leave_queue(state: State, call: int) -> None:
    _unlink(state, call)
    state.links[call].queue = NOT_WAITING
    _count_waiting(state, call, -1)
    if state.run[0].waiting == 0:  # most callers are served long before they would give up
        clear(state.patience_ends)


@inlined
def oldest_waiting(state: State) -> int:
    """Return the number of the oldest waiting call, or the number of calls so far if none waits."""
    run = state.run[0]
    while run.oldest < run.calls and not is_waiting(state, run.oldest):
        run.oldest += 1
    return run.oldest


@inlined
def _goes_behind(state: State, call: int) -> bool:
    return (
        has_marks(state)
        and state.records.marks[call] == CALLED_BACK
        and state.types[state.records.type[call]].callbacks_last > 0
        and np.isnan(state.records.start[call])
    )


@inlined
def _queue_for(state: State, call: int, line: int) -> int:
    return index(state.records.type[call] if line == NO_LINE else own_queue(state, state.lines[line].pool))


@inlined
def _count_waiting(state: State, call: int, change: int) -> None:
    run, call_type = state.run[0], state.types[index(state.records.type[call])]
    call_type.waited += (run.now - call_type.waited_until) * call_type.waiting
    call_type.waited_until = run.now
    call_type.waiting += change
    run.waiting += change


@inlined
def _link(state: State, call: int, line: int, number: int, ahead: int, is_live: bool) -> None:
    link, queue = state.links[call], state.queues[number]
    behind = queue.first if ahead == NO_CALL else state.links[ahead].behind
    link.queue, link.line, link.ahead, link.behind = number, line, ahead, behind
    queue.length += 1
    if is_live and ahead == queue.last_live:
        queue.last_live = call
    if ahead == NO_CALL:
        queue.first = call
    else:
        state.links[ahead].behind = call
    if behind == NO_CALL:
        queue.last = call
    else:
        state.links[behind].ahead = call


@inlined
def _unlink(state: State, call: int) -> None:
    link = state.links[call]
    queue = state.queues[index(link.queue)]
    queue.length -= 1
    if queue.last_live == call:
        queue.last_live = link.ahead
    if link.ahead == NO_CALL:
        queue.first = link.behind
    else:
        state.links[link.ahead].behind = link.behind
    if link.behind == NO_CALL:
        queue.last = link.ahead
    else:
        state.links[link.behind].ahead = link.ahead

"""Routing by `Split` and `Index` tables, which use the pools' own queues. Mirrors `on_simpy.dispatch`."""

import numpy as np

from skillsim.engine.compiled.queues import own_queue
from skillsim.engine.compiled.state import SPLIT, State, draw
from skillsim.engine.jit import inlined
from skillsim.engine.phases import phases_completed
from skillsim.engine.records import NO_CALL, NO_LINE, REFUSED


@inlined
def dispatch(state: State, call: int, is_new: bool) -> int:
    """Return the call's line: NO_LINE if nobody with the skill is on duty, or REFUSED for a new call only."""
    call_type = state.records.type[call]
    return (
        _by_split(state, call_type, is_new)
        if state.run[0].table == SPLIT
        else _by_index(state, call_type, is_new)
    )


@inlined
def next_in_own_queue(state: State, pool: int) -> tuple[int, int]:
    """Return the first call in the pool's own queue and its line, or NO_CALL and NO_LINE."""
    call = state.queues[own_queue(state, pool)].first
    return call, NO_LINE if call == NO_CALL else state.links[call].line


@inlined
def _by_split(state: State, number: int, is_new: bool) -> int:
    call_type = state.types[number]
    uniform, refused, chosen = draw(state), is_new * call_type.refused, NO_LINE
    if uniform < refused:
        return REFUSED
    uniform = (uniform - refused) / (1 - refused)
    for line in range(call_type.lines_from, call_type.lines_to):
        if uniform >= 0 and state.lines[line].shares > 0:
            uniform, chosen = uniform - state.lines[line].shares, line
    return chosen


@inlined
def _by_index(state: State, number: int, is_new: bool) -> int:
    call_type = state.types[number]
    least, chosen = np.inf, NO_LINE
    for line in range(call_type.lines_from, call_type.lines_to):
        if state.pools[state.lines[line].pool].head_count > 0:
            cost = _cost(state, line)
            if chosen == NO_LINE or cost < least:
                least, chosen = cost, line
    return REFUSED if is_new and least > call_type.refuse_above else chosen


@inlined
def _cost(state: State, line: int) -> float:
    pool = state.lines[line].pool
    calls = state.pools[pool].busy + state.queues[own_queue(state, pool)].length
    listed = min(calls, state.costs.shape[1] - 1)
    cost = state.costs[line, listed] + state.lines[line].slope * (calls - listed)
    if state.pools[pool].busy != 1:
        return cost
    return cost + state.by_phase[pool, min(_phase_of_only_call(state, pool), state.by_phase.shape[1] - 1)]


@inlined
def _phase_of_only_call(state: State, number: int) -> int:
    """Return the completed phases of the call at a pool that is busy with exactly one."""
    pool = state.pools[number]
    call = pool.sum_of_calls
    answer = state.records.start[call]  # NaN, or still to come, while the phone rings
    work_done = (state.run[0].now - answer) * pool.last_speed if answer < state.run[0].now else 0.0
    if pool.phase_length > 0:
        return int(min(work_done / pool.phase_length + 1e-9, 1e9))
    return phases_completed(state.phases, state.records.line[call], state.variate_index[call], work_done)

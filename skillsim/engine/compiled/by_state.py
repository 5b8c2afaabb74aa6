"""Routing by the tables that look at the whole state after every event. Mirrors `on_simpy.by_state`."""

import numpy as np

from skillsim.engine.compiled.by_score import best_scored_line
from skillsim.engine.compiled.event_heap import clear, push
from skillsim.engine.compiled.preemption import assign_anew
from skillsim.engine.compiled.queues import fits_in_queue, is_waiting
from skillsim.engine.compiled.service_ends import call_at, first_leaf
from skillsim.engine.compiled.state import ASSIGNMENT, LOOKUP, SCORES, State
from skillsim.engine.compiled.system import end_waiting, start_apart
from skillsim.engine.jit import apart, inlined
from skillsim.engine.lookup import phase_at
from skillsim.engine.records import NO_CALL, NO_LINE, Outcome
from skillsim.engine.shared_queues import line_of_new_call, line_to_start, plan_at


@apart
def admit(state: State, call: int) -> int:
    """Return a new call's line, NO_LINE for its type's queue, or REFUSED."""
    call_type, run = state.records.type[call], state.run[0]
    if run.table >= SCORES:
        return NO_LINE
    if run.table == LOOKUP:
        return int(state.lookup.on_arrival[call_type, _look_up(state)[0]])
    may_wait = fits_in_queue(state, call, NO_LINE, False)
    if may_wait and state.shared_queues.blocking_cost[call_type] == np.inf:
        return NO_LINE
    run.plan = plan_at(state.shared_queues, run.plan, run.now)
    counts = state.types["waiting"], state.pools["busy"], state.pools["idle"]
    return line_of_new_call(state.shared_queues, run.plan, call_type, may_wait, *counts)


@apart
def decide(state: State, new_call: int) -> None:
    """Start and suspend calls as the table wants. `new_call` is one that has just arrived, or NO_CALL."""
    earlier = state.run[0].suspensions
    if state.run[0].table == ASSIGNMENT:
        assign_anew(state)
    else:
        _start_calls(state)
    if state.run[0].table >= SCORES and new_call != NO_CALL:
        _block_if_beyond_limits(state, new_call)
    for row in range(earlier, state.run[0].suspensions):
        _block_if_beyond_limits(state, state.suspensions[row].call)


@inlined
def _block_if_beyond_limits(state: State, call: int) -> None:
    if is_waiting(state, call) and not fits_in_queue(state, call, NO_LINE, True):
        end_waiting(state, call, Outcome.BLOCKED.value)


@inlined
def _start_calls(state: State) -> None:
    """Start waiting calls until the table leaves the rest. Look again when a phase of service next ends."""
    run = state.run[0]
    clear(state.line_openings)
    while run.waiting > 0:
        if run.table == SCORES:
            line = best_scored_line(state)
        elif run.table == LOOKUP:
            number, next_phase, its_call = _look_up(state)
            line = int(state.lookup.start[number])
            if line == NO_LINE and next_phase < np.inf:
                push(state.line_openings, next_phase, its_call)
        else:
            run.plan = plan_at(state.shared_queues, run.plan, run.now)
            counts = state.types["waiting"], state.pools["busy"], state.pools["idle"]
            line = line_to_start(state.shared_queues, run.plan, *counts)
        if line == NO_LINE or state.pools[state.lines[line].pool].idle == 0:
            return
        start_apart(state, state.queues[state.lines[line].type].first, line)


@apart
def _look_up(state: State) -> tuple[int, float, int]:
    """Return the state's number in the `Lookup` table, when a phase next ends, and whose it is."""
    table, run, types = state.lookup, state.run[0], len(state.types)
    number, next_phase, its_call = 0, np.inf, 0
    for call_type in range(types):
        number += table.strides[call_type] * min(state.types[call_type].waiting, table.cuts[call_type])
    for pool in range(len(state.pools)):
        state.pools[pool].loading = table.first_loading[pool]
    for leaf in range(first_leaf(state.service_ends), len(state.service_ends)):
        call = call_at(state.service_ends, leaf)
        if call == NO_CALL:
            continue
        line = state.records.line[call]
        agents, began = state.pools[state.lines[line].pool], state.records.start[call]
        phase, ends = phase_at(
            state.phases, line, state.variate_index[call], began, agents.last_speed, run.now, run.ticks
        )
        agents.loading = table.one_more[agents.loading, table.first_slot[line] + phase]
        if ends < next_phase:
            next_phase, its_call = ends, call
    for pool in range(len(state.pools)):
        number += table.strides[types + pool] * (state.pools[pool].loading - table.first_loading[pool])
    return number, next_phase, its_call

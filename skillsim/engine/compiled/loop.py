"""The event loop, which runs from one change of plan or head count to the next."""

import numpy as np

from skillsim.engine.compiled.agenda import clear, first_time, pop
from skillsim.engine.compiled.dealt import REFUSED, deal, next_in_own_queue
from skillsim.engine.compiled.floor import (
    add_idle_agent,
    block,
    finish,
    give_up,
    move,
    remove_idle_agent,
    start,
    wait,
)
from skillsim.engine.compiled.ranked import best_agent, next_call, watch_for_opening
from skillsim.engine.compiled.state import NOBODY, RANKED, State
from skillsim.engine.jit import compiled, inlined
from skillsim.engine.records import NO_LINE


@compiled
def advance(state: State, until: float, end_services: bool) -> None:
    """Play all events before `until`, and with `end_services` also the services that end just then."""
    run, arrival = state.run[0], state.callers.arrival
    while True:
        service_ends = first_time(state.service_ends)
        line_opens = first_time(state.line_openings)
        patience_ends = first_time(state.patience_ends)
        call_arrives = arrival[run.next_call] if run.next_call < len(arrival) else np.inf
        now = min(service_ends, line_opens, patience_ends, call_arrives)
        if now >= until and not (end_services and service_ends == until):
            run.now = until
            return
        run.now = now
        if service_ends == now:
            _end_service(state, pop(state.service_ends))
        elif line_opens == now:
            _open_line(state, pop(state.line_openings))
        elif patience_ends == now:
            give_up(state, pop(state.patience_ends))
        else:
            run.next_call += 1
            _arrive(state, run.next_call - 1)


@compiled
def take_stock(state: State, table_is_new: bool) -> None:
    """Bring queues and idle agents in line with the table and the head counts, and look for work."""
    if table_is_new:
        _queue_again(state)
    for number in range(len(state.pools)):
        pool = state.pools[number]
        while pool.idle > max(pool.seats - pool.busy, 0):
            remove_idle_agent(state, number)
        while pool.idle < pool.seats - pool.busy:
            add_idle_agent(state, number)
        while pool.idle > 0 and _find_work(state, number):
            pass


@inlined
def _arrive(state: State, call: int) -> None:
    state.types[state.callers.type[call]].arrived += 1
    line = best_agent(state, call) if state.run[0].table == RANKED else deal(state, call, True)
    if line == REFUSED:
        block(state, call)
    elif line != NO_LINE and state.pools[state.lines[line].pool].idle > 0:
        start(state, call, line)
    else:
        wait(state, call, line)
        watch_for_opening(state, call)


@inlined
def _end_service(state: State, call: int) -> None:
    pool = finish(state, call)
    if state.pools[pool].busy < state.pools[pool].seats:
        add_idle_agent(state, pool)
        _find_work(state, pool)


@inlined
def _open_line(state: State, call: int) -> None:
    if state.links[call].is_waiting:
        line = best_agent(state, call)
        if line == NO_LINE:
            watch_for_opening(state, call)
        else:
            start(state, call, line)


@inlined
def _find_work(state: State, pool: int) -> bool:
    call, line = next_call(state, pool) if state.run[0].table == RANKED else next_in_own_queue(state, pool)
    if call != NOBODY:
        start(state, call, line)
    return call != NOBODY


@inlined
def _queue_again(state: State) -> None:
    """Place every waiting call by the new table, in order of arrival."""
    clear(state.line_openings)
    oldest = arrived = state.run[0].next_call
    for queue in range(len(state.queues)):
        if state.queues[queue].first != NOBODY:
            oldest = min(oldest, state.queues[queue].first)
    for call in range(oldest, arrived):
        if state.links[call].is_waiting:
            move(state, call, NO_LINE)
            watch_for_opening(state, call)
    # Only now are the pools' own queues empty, which an index table looks at.
    for call in range(oldest, oldest if state.run[0].table == RANKED else arrived):
        if state.links[call].is_waiting:
            move(state, call, deal(state, call, False))

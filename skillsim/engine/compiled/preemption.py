"""Routing by a pre-emptive rule, which assigns anew after every event. Mirrors `on_simpy.preemption`."""

from skillsim.engine.assignment import assign
from skillsim.engine.compiled.service_ends import call_at, end_at, first_leaf
from skillsim.engine.compiled.state import State
from skillsim.engine.compiled.system import start_apart, suspend
from skillsim.engine.jit import apart, inlined
from skillsim.engine.records import NO_CALL, NO_LINE, Outcome


@apart
def assign_anew(state: State) -> None:
    """Suspend the newest calls of each line that has too many, and start the oldest on those with too few."""
    table, tree = state.assignment, state.service_ends
    for call_type in range(len(state.types)):
        table.calls[call_type] = state.types[call_type].waiting
    for pool in range(len(state.pools)):
        table.agents[pool] = state.pools[pool].idle
    for line in range(len(state.lines)):
        table.current[line] = 0
    for leaf in range(first_leaf(tree), len(tree)):
        line = _line_if_interruptible(state, leaf)
        if line != NO_LINE:
            table.current[line] += 1
            table.calls[table.line_type[line]] += 1
            table.agents[table.line_pool[line]] += 1
    assign(table)
    for line in range(len(state.lines)):
        for _ in range(table.current[line] - table.wanted[line]):
            suspend(state, _leaf_of_newest(state, line))
    for line in range(len(state.lines)):
        for _ in range(table.wanted[line] - table.current[line]):
            start_apart(state, state.queues[table.line_type[line]].first, line)


@inlined
def _leaf_of_newest(state: State, line: int) -> int:
    tree, newest, its_leaf = state.service_ends, NO_CALL, 0
    for leaf in range(first_leaf(tree), len(tree)):
        if call_at(tree, leaf) > newest and _line_if_interruptible(state, leaf) == line:
            newest, its_leaf = call_at(tree, leaf), leaf
    return its_leaf


@inlined
def _line_if_interruptible(state: State, leaf: int) -> int:
    call, now = call_at(state.service_ends, leaf), state.run[0].now
    if call == NO_CALL or state.records.outcome[call] == Outcome.SERVED.value:
        return NO_LINE
    line = state.records.line[call]
    pool = state.pools[state.lines[line].pool]
    is_talking = state.records.start[call] <= now < end_at(state.service_ends, leaf)
    return line if is_talking and pool.busy <= pool.servers else NO_LINE

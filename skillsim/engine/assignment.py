"""The routing table of a pre-emptive rule, and the assignment problem that it solves after every event."""

from typing import NamedTuple, Self

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import compiled, inlined

_LARGEST_WEIGHT = 1 << 28  # weights are whole numbers, so that ties are exact and the search ends
_NONE = -1


class Assignment(NamedTuple):
    """Gives agents to calls so that the sum of the lines' weights is largest. The class is not public.

    Of equally good assignments it takes one that interrupts the fewest calls. An engine fills in `calls`,
    `agents` and `current`, and `assign` then fills in `wanted`.
    """

    weight: Ints  # by line; above 0
    counts_calls: bool  # whether a weight is multiplied by its type's `calls`
    line_type: Ints
    line_pool: Ints
    calls: Ints  # by type: those that wait, or can be interrupted
    agents: Ints  # by pool: those that are idle, or can be interrupted
    current: Ints  # by line: the calls in service that can be interrupted
    wanted: Ints
    # The search's graph has a node for each type, one for each pool, and one for all that is unassigned.
    used: Ints  # by node: the assigned calls or agents
    gain: Ints  # by node: that of the best path to it so far
    came_from: Ints  # by node: the one before it on that path
    came_by: Ints  # by node: the line between the two, if there is one
    seen_from: Ints

    def checked(self, center: Center, head_counts: Ints) -> Self:
        return self


def assignment_by(weights: Floats, center: Center, counts_calls: bool = False) -> Assignment:
    """Return the table for these weights by line. One of 0 still beats leaving the agent idle."""
    whole = np.rint(weights / (weights.max() or 1) * _LARGEST_WEIGHT).astype(np.int64).clip(min=1)
    graph = center.line_type.astype(np.int64), center.line_pool.astype(np.int64)
    types, pools, lines = len(center.types), len(center.pools), len(whole)
    sizes = types, pools, lines, lines, *[types + pools + 1] * 5
    return Assignment(whole, counts_calls, *graph, *(np.zeros(size, np.int64) for size in sizes))


def no_assignment() -> Assignment:
    """Return an empty table whose arrays have the usual types."""
    empty = np.zeros(0, np.int64)
    return Assignment(empty, False, *[empty] * 11)


@compiled
def assign_from_python(table: Assignment) -> None:
    assign(table)


@inlined
def assign(table: Assignment) -> None:
    """From the current assignment, make exchanges that gain until there is none: cycle cancelling."""
    for node in range(len(table.used)):
        table.used[node] = 0
    for line in range(len(table.weight)):
        table.wanted[line] = 0
        _add(table, line, table.current[line])
    node = first = _node_on_a_gaining_cycle(table)
    while node != _NONE:
        if table.came_by[node] != _NONE:
            _add(table, table.came_by[node], 1 if node >= len(table.calls) else -1)
        node = table.came_from[node]
        if node == first:
            node = first = _node_on_a_gaining_cycle(table)


@inlined
def _add(table: Assignment, line: int, calls: int) -> None:
    table.wanted[line] += calls
    table.used[table.line_type[line]] += calls
    table.used[len(table.calls) + table.line_pool[line]] += calls


@inlined
def _node_on_a_gaining_cycle(table: Assignment) -> int:
    """Lengthen the best paths, as Bellman and Ford do, until they close a cycle or none can be improved."""
    for node in range(len(table.gain)):
        table.gain[node], table.came_from[node] = 0, _NONE
    while _improve_paths(table):
        for node in range(len(table.gain)):
            table.seen_from[node] = _NONE
        for first in range(len(table.gain)):
            node = first
            while node != _NONE and table.seen_from[node] == _NONE:
                table.seen_from[node], node = first, table.came_from[node]
            if node != _NONE and table.seen_from[node] == first:
                return node
    return _NONE


@inlined
def _improve_paths(table: Assignment) -> bool:
    """Try each arc once. One from a type to a pool adds a call to their line; one back takes it off."""
    types, unassigned, improved = len(table.calls), len(table.gain) - 1, False
    for call_type in range(types):
        if table.used[call_type] < table.calls[call_type]:
            improved |= _follow(table, unassigned, call_type, _NONE, 0)
        if table.used[call_type] > 0:
            improved |= _follow(table, call_type, unassigned, _NONE, 0)
    for line in range(len(table.weight)):
        call_type, pool = table.line_type[line], table.line_pool[line]
        if table.calls[call_type] > 0 and table.agents[pool] > 0:
            # Keeping a call in service gains 1. No cycle has enough of those to outweigh a unit of weight.
            weight = (
                table.weight[line] * len(table.gain) * (table.calls[call_type] if table.counts_calls else 1)
            )
            more, current = table.wanted[line] + 1, table.current[line]
            improved |= _follow(table, call_type, types + pool, line, weight + (more <= current))
            if more > 1:
                improved |= _follow(table, types + pool, call_type, line, -weight - (more - 1 <= current))
    for pool in range(len(table.agents)):
        if table.used[types + pool] < table.agents[pool]:
            improved |= _follow(table, types + pool, unassigned, _NONE, 0)
        if table.used[types + pool] > 0:
            improved |= _follow(table, unassigned, types + pool, _NONE, 0)
    return improved


@inlined
def _follow(table: Assignment, tail: int, head: int, line: int, gain: int) -> bool:
    if table.gain[tail] + gain <= table.gain[head]:
        return False
    table.gain[head], table.came_from[head], table.came_by[head] = table.gain[tail] + gain, tail, line
    return True

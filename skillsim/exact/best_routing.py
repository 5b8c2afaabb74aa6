"""The best routing of a Markov center, among all that never interrupt a call.

After every event the policy may start any waiting calls, or leave agents idle. Waiting calls share their
type's queue: binding one to a pool before it starts can only do worse.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.lookup import Lookup
from skillsim.engine.records import NO_LINE, REFUSED
from skillsim.exact.cuts import Solved, solve_with_cuts
from skillsim.exact.markov_center import MarkovCenter
from skillsim.exact.states import CenterStates
from skillsim.theory.states import FORBIDDEN, DecisionProblem, Event, Move, Option


class BestRouting(NamedTuple):
    """The optimum, and the table by which the engines follow it."""

    solved: Solved
    table: Lookup


@lru_cache(maxsize=2)  # every replication asks for it, and so does the gap
def best_routing(center: MarkovCenter, cuts: tuple[int, ...] | None = None) -> BestRouting:
    """Solve the center, at the given cuts of its queues or at ones that are long enough."""
    solved = solve_with_cuts(center, _problem, None if cuts is None else np.array(cuts))
    return BestRouting(solved, _table(solved))


def _problem(states: CenterStates, charges: Floats) -> DecisionProblem:
    events = {change.name: Event(change.rate, [Option(change.target)]) for change in states.changes()}
    for number, rate in enumerate(states.center.arrival_rate):
        if rate:
            events[f"arrival {number}"] = Event(
                rate, list(_on_arrival(states, number, charges[number]).values())
            )
    moves = []
    for line, pool in enumerate(states.center.line_pool):
        # Moves that start 1, 2, 4, … calls add up to any number.
        target = states.after_waiting_call_starts(line)
        for _ in range(int(states.center.servers[pool]).bit_length()):
            source = np.flatnonzero(target != FORBIDDEN)
            moves.append(Move(source, target[source]))
            target = np.where(target == FORBIDDEN, FORBIDDEN, target[target])
    return DecisionProblem(states.box, states.cost_rate, events, moves=moves)


def _on_arrival(states: CenterStates, call_type: int, charge: float) -> dict[int, Option]:
    """Return what may become of a new call, by its line, or NO_LINE for the queue, or REFUSED."""
    center, box, may_wait = states.center, states.box, states.may_wait(call_type)
    at_cut = states.waiting[call_type] == states.cuts[call_type]
    options = {
        NO_LINE: Option(np.where(may_wait, box.moved_within(call_type, 1), FORBIDDEN), charge * at_cut)
    }
    # Elsewhere a call starts by way of the queue.
    if (skips_queue := states.has_trunk & ~may_wait).any():
        for line in np.flatnonzero(center.line_type == call_type).tolist():
            options[line] = Option(np.where(skips_queue, states.after_new_call_starts(line), FORBIDDEN))
    price = center.blocking_cost[call_type]
    if (may_block := (price < np.inf) | ~may_wait | _finds_own_queue_full(states, call_type)).any():
        options[REFUSED] = Option(box.stay(may_block), price if price < np.inf else 0.0)
    return options


def _finds_own_queue_full(states: CenterStates, call_type: int) -> Flags:
    """Return the states in which a policy that dispatches could lose a call to one pool's `queue_limit`."""
    center, is_full = states.center, np.zeros(states.box.size, dtype=bool)
    for pool in center.line_pool[center.line_type == call_type]:
        if (limit := center.pool_queue_limit[pool]) < np.inf:
            waiting = states.waiting[center.line_type[center.line_pool == pool]].sum(axis=0)
            is_full |= (waiting >= limit) & (states.busy[pool] == center.servers[pool])
    return is_full


def _table(solved: Solved) -> Lookup:
    states, choices, center = solved.states, solved.solution.choices, solved.states.center
    types, shape = len(center.types), states.box.shape
    on_arrival = np.full((types, states.box.size), NO_LINE, dtype=np.int16)
    for number in range(types):
        if (choice := choices.get(f"arrival {number}")) is not None:
            on_arrival[number] = np.array(list(_on_arrival(states, number, 0)))[choice.ravel()]
    # The pools' loadings share one table. A pool that is full stays as it is.
    first_loading = np.cumsum([0, *shape[types:]])
    one_more = np.repeat(np.arange(first_loading[-1])[:, None], max(map(len, states.slots)), axis=1)
    for first, loadings in zip(first_loading, states.loadings, strict=False):
        loading, slot = np.nonzero(loadings.one_more != FORBIDDEN)
        one_more[first + loading, slot] = first + loadings.one_more[loading, slot]
    return Lookup(
        start=_lines_to_start(solved),
        on_arrival=on_arrival,
        cuts=states.cuts,
        strides=np.append(np.cumprod(shape[:0:-1])[::-1], 1),
        first_loading=first_loading,
        first_slot=np.array([states.first_slot[line].place for line in range(len(center.service))]),
        one_more=one_more,
        has_phases=any(law.go_on for law in center.service),
    )


def _lines_to_start(solved: Solved) -> Ints:
    """Return by state a line whose start leads on to the best state, or NO_LINE if this is that state."""
    states, rests_in = solved.states, solved.solution.choices["moves"].ravel()
    ahead = np.append(np.asarray(solved.solution.values).ravel()[rests_in], np.inf)
    lines, least = np.full(states.box.size, NO_LINE, dtype=np.int16), np.full(states.box.size, np.inf)
    for line in range(len(states.center.service)):
        value = ahead[states.after_waiting_call_starts(line)]
        lines[value < least], least = line, np.minimum(value, least)
    lines[rests_in == states.box.states] = NO_LINE
    return lines

"""Routing by a ranked table. Mirrors `on_simpy.ranked`.

The functions here choose a line, and leave it to their caller to start the call.
"""

import numpy as np

from skillsim.engine.compiled.agenda import push
from skillsim.engine.compiled.state import NOBODY, State, draw
from skillsim.engine.jit import inlined
from skillsim.engine.records import NO_LINE


@inlined
def best_agent(state: State, call: int) -> int:
    """The best-ranked line that the call may use and whose pool has an idle agent."""
    call_type = state.types[state.callers.type[call]]
    found = 0
    for number in range(call_type.lines_from, call_type.lines_to):
        line = state.lines[number]
        pool = state.pools[line.pool]
        if pool.idle > 0 and state.callers.arrival[call] + line.least_wait <= state.run[0].now:
            _note(state, found, number, line.on_arrival, state.idle_since[pool.first_idle])
            found += 1
    return _best(state, found)


@inlined
def next_call(state: State, pool: int) -> tuple[int, int]:
    """The call that an idle agent of the pool takes, and its line."""
    now, found = state.run[0].now, 0
    for skill in range(state.pools[pool].skills_from, state.pools[pool].skills_to):
        line = state.lines[state.skills[skill]]
        call = state.queues[line.type].first
        if call != NOBODY and state.callers.arrival[call] + line.least_wait <= now:
            score = line.on_free + line.wait_weight * (now - state.callers.arrival[call])
            _note(state, found, state.skills[skill], score, call)
            found += 1
    best = _best(state, found)
    return NOBODY if best == NO_LINE else state.queues[state.lines[best].type].first, best


@inlined
def watch_for_opening(state: State, call: int) -> None:
    """Look again when the call has waited long enough for one more line."""
    if not (state.run[0].has_delays and state.links[call].is_waiting):
        return
    call_type = state.types[state.callers.type[call]]
    opening = np.inf
    for line in range(call_type.lines_from, call_type.lines_to):
        time = state.callers.arrival[call] + state.lines[line].least_wait
        if state.run[0].now < time < opening:
            opening = time
    if opening < np.inf:
        push(state.line_openings, opening, call)


@inlined
def _note(state: State, place: int, line: int, score: float, tie_break: float) -> None:
    candidate = state.candidates[place]
    candidate.line, candidate.score, candidate.tie_break = line, score, tie_break


@inlined
def _best(state: State, found: int) -> int:
    if found == 0:
        return NO_LINE
    candidates = state.candidates
    best, tied = 0, 1
    for other in range(1, found):
        if candidates[other].score > candidates[best].score:
            best, tied = other, 1
        elif candidates[other].score == candidates[best].score:
            tied += 1
            if candidates[other].tie_break < candidates[best].tie_break:
                best = other
    if tied > 1 and state.run[0].draws_lots:
        to_pass = int(draw(state) * tied)
        for other in range(found):
            to_pass -= candidates[other].score == candidates[best].score
            if to_pass < 0:
                return int(candidates[other].line)
    return int(candidates[best].line)

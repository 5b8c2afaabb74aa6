"""Routing by a ranked table. Mirrors `on_simpy.ranked`.

The functions here choose a line, and leave it to their caller to start the call.
"""

import numpy as np

from skillsim.engine.compiled.event_heap import push
from skillsim.engine.compiled.queues import first_callback, is_waiting
from skillsim.engine.compiled.state import ANY_AGENT, BY_CHANCE, RANKED, State, draw
from skillsim.engine.jit import apart, index, inlined
from skillsim.engine.records import NO_CALL, NO_LINE
from skillsim.engine.ticks import on_tick


@inlined
def best_agent(state: State, call: int) -> int:
    """Return the best-ranked line that the call may use and whose pool has an idle agent, or NO_LINE."""
    call_type = state.types[index(state.records.type[call])]
    if state.run[0].has_tiers:
        return _best_of_tiers(state, call)
    # Most pools have no idle agent. Listing the others without a branch saves the processor wrong guesses.
    with_idle = found = 0
    for number in range(call_type.lines_from, call_type.lines_to):
        state.idle_lines[np.uintp(with_idle)] = number
        with_idle += state.has_idle[state.line_pool[np.uintp(number)]]
    for position in range(with_idle):
        number = state.idle_lines[position]
        line = state.lines[number]
        pool = state.pools[index(line.pool)]
        if state.records.arrival[call] + (line.least_wait - state.run[0].slack) <= state.run[0].now:
            score, idle_since = line.on_arrival, pool.idle_since
            if state.run[0].sees_state:
                if _is_reserved(state, number):
                    continue
                score += line.idle_weight * (state.run[0].now - idle_since)
            _add_candidate(state, found, number, score, idle_since)
            state.candidates[found].weight = pool.idle if state.run[0].ties == ANY_AGENT else 1
            found += 1
    return _best(state, found, state.run[0].ties in (BY_CHANCE, ANY_AGENT))


@inlined
def _best_of_tiers(state: State, call: int) -> int:
    """Do what `best_agent` does, looking only at the longest-idle agent of each of the type's tiers."""
    call_type, run = state.types[index(state.records.type[call])], state.run[0]
    best, top, its_idle_since = NO_LINE, -np.inf, np.inf
    for tier in range(call_type.tiers_from, call_type.tiers_to):
        number = index(state.idle_lists[index(tier)].behind)
        if number == tier:
            continue
        if not (run.sees_state or run.has_delays) and state.lines[number].least_wait == 0:
            return number
        line, idle_since = state.lines[number], state.idle_lists[number].since
        if state.records.arrival[call] + (line.least_wait - run.slack) <= run.now:
            score = line.on_arrival + line.idle_weight * (run.now - idle_since)
            is_earlier = idle_since < its_idle_since or (idle_since == its_idle_since and number < best)
            if score > top or (score == top and is_earlier):
                best, top, its_idle_since = number, score, idle_since
    return best


@inlined
def next_call(state: State, pool: int) -> tuple[int, int]:
    """Return the call that an idle agent of the pool takes and its line, or NO_CALL and NO_LINE."""
    call, line = _best_call(state, pool, False)
    return _best_callback(state, pool) if call == NO_CALL and state.run[0].callbacks_last else (call, line)


@apart
def _best_callback(state: State, pool: int) -> tuple[int, int]:
    return _best_call(state, pool, True)


@inlined
def _best_call(state: State, pool: int, of_callbacks: bool) -> tuple[int, int]:
    now, found = state.run[0].now, 0
    for skill in range(state.pools[pool].skills_from, state.pools[pool].skills_to):
        line = state.lines[index(state.skills[index(skill)])]
        call = _first_call(state, index(line.type), of_callbacks)
        if call != NO_CALL and state.records.arrival[call] + (line.least_wait - state.run[0].slack) <= now:
            score = line.on_free + line.wait_weight * (now - state.records.arrival[call])
            if state.run[0].sees_state:
                if _is_reserved(state, state.skills[skill]):
                    continue
                score += line.queue_weight * state.queues[index(line.type)].length
            _add_candidate(state, found, state.skills[skill], score, call)
            found += 1
    best = _best(state, found, state.run[0].ties == BY_CHANCE)
    return NO_CALL if best == NO_LINE else _first_call(state, state.lines[best].type, of_callbacks), best


@inlined
def _first_call(state: State, call_type: int, of_callbacks: bool) -> int:
    """Return the first live call in a type's queue, or the first callback behind those, or NO_CALL."""
    if of_callbacks:
        return first_callback(state, call_type)
    return NO_CALL if state.queues[call_type].last_live == NO_CALL else state.queues[call_type].first


@inlined
def watch_for_opening(state: State, call: int) -> None:
    """Schedule another try for the time at which the call has waited long enough for one more line."""
    if state.run[0].has_delays and state.run[0].table == RANKED and is_waiting(state, call):
        _schedule_opening(state, call)


@apart
def _schedule_opening(state: State, call: int) -> None:
    call_type = state.types[index(state.records.type[call])]
    opening = np.inf
    for line in range(call_type.lines_from, call_type.lines_to):
        time = on_tick(state.records.arrival[call] + state.lines[line].least_wait, state.run[0].ticks)
        if state.run[0].now < time < opening:
            opening = time
    if opening < np.inf:
        push(state.line_openings, opening, call)


@inlined
def _is_reserved(state: State, line: int) -> bool:
    """Return whether the idle agents of the line's pool are all kept for other types."""
    pool = state.pools[index(state.lines[line].pool)]
    return pool.idle - 1 < state.lines[line].reserve and pool.busy > 0


@inlined
def _add_candidate(state: State, position: int, line: int, score: float, tie_break: float) -> None:
    candidate = state.candidates[position]
    candidate.line, candidate.score, candidate.tie_break, candidate.weight = line, score, tie_break, 1


@inlined
def _best(state: State, found: int, at_random: bool) -> int:
    """Return the line with the highest score among the first `found` candidates, or NO_LINE."""
    if found == 0:
        return NO_LINE
    candidates, best = state.candidates, 0
    for other in range(1, found):
        is_tied = candidates[other].score == candidates[best].score
        if candidates[other].score > candidates[best].score or (
            is_tied and candidates[other].tie_break < candidates[best].tie_break
        ):
            best = other
    return _break_tie_randomly(state, found, best) if at_random else candidates[best].line


@apart
def _break_tie_randomly(state: State, found: int, best: int) -> int:
    """Return the line of one of the candidates that tie with `best`, drawn in proportion to their weights."""
    candidates, weights = state.candidates, 0
    for other in range(found):
        weights += candidates[other].weight * (candidates[other].score == candidates[best].score)
    if weights > candidates[best].weight:
        to_pass = int(draw(state) * weights)
        for other in range(found):
            to_pass -= candidates[other].weight * (candidates[other].score == candidates[best].score)
            if to_pass < 0:
                return candidates[other].line
    return candidates[best].line

"""Routing by a user's score function. Mirrors `ScoreRouter` in `on_simpy.by_state`."""

import numpy as np

from skillsim.engine.compiled.score_function import call_scores
from skillsim.engine.compiled.state import State
from skillsim.engine.jit import index, inlined
from skillsim.engine.records import NO_CALL, NO_LINE


@inlined
def best_scored_line(state: State) -> int:
    """Return the line with the highest score that has a waiting call and an idle agent, or NO_LINE.

    If the function fails on a line, that is left in `run.failed_line`.
    """
    run, found = state.run[0], 0
    for number in range(len(state.types)):
        call_type, call = state.types[number], state.queues[number].first
        call_type.first_arrival = np.inf if call == NO_CALL else state.records.arrival[index(call)]
        if call != NO_CALL:
            for line in range(call_type.lines_from, call_type.lines_to):
                state.idle_lines[index(found)] = line
                found += state.has_idle[state.line_pool[index(line)]]
    if found == 0:
        return NO_LINE
    for place in range(found):
        state.candidates[place].line = state.idle_lines[place]
    scored = call_scores(run.score_function, run.score_inputs, run.now, found)
    if scored < found:
        run.failed_line = state.candidates[scored].line
        return NO_LINE
    best = 0
    for place in range(1, found):
        if _is_better(state, place, best):
            best = place
    return NO_LINE if state.candidates[best].score == -np.inf else state.candidates[best].line


@inlined
def _is_better(state: State, place: int, other_place: int) -> bool:
    """Compare two candidates by score, then by the age of the call, then by the agent's idle time."""
    candidate, other = state.candidates[place], state.candidates[other_place]
    if candidate.score != other.score:
        return candidate.score > other.score
    line, other_line = state.lines[index(candidate.line)], state.lines[index(other.line)]
    if line.type != other_line.type:
        return state.queues[line.type].first < state.queues[other_line.type].first
    return state.pools[index(line.pool)].idle_since < state.pools[index(other_line.pool)].idle_since

"""Takes a run through its shifts and episodes, as far as the next time that it needs a routing table.

Mirrors the processes for shifts and episodes in `on_simpy`.
"""

import numpy as np

from skillsim.engine.compiled.event_heap import first_time
from skillsim.engine.compiled.idle_lists import form_tiers
from skillsim.engine.compiled.loop import (
    CLOSING,
    NEW_HEAD_COUNTS,
    NEW_TABLE,
    count_idle_agents,
    process_events,
)
from skillsim.engine.compiled.references import reference
from skillsim.engine.compiled.service_ends import first_end
from skillsim.engine.compiled.state import LONGEST, RANKED, State
from skillsim.engine.jit import apart, compiled, inlined
from skillsim.engine.planning import is_over, needs_another_episode
from skillsim.engine.ticks import on_tick

# Why `advance` returned.
FINISHED = 0
NEEDS_TABLE = 1
NEEDS_SUPPLIES = 2  # random numbers for routing, or space; also when a score function has failed
NEEDS_DRAIN_CHECK = 3

# What the run does once it has reached `run.until`. A new state is in the first stage.
_BEGIN, _CHOOSE_NEXT_STOP, _CHANGE_SHIFT, _PLAN, _FINISH = range(5)


@compiled
def advance(state: State) -> int:
    """Go on from where the last call stopped, and return one of the reasons above.

    The state must hold a routing table. After NEEDS_TABLE, put the next one there.
    """
    return _advance(reference(state))


@apart
def _advance(state: State) -> int:
    run = state.run[0]
    if run.stage == _BEGIN:
        _begin(state)
    while process_events(state, run.until, run.stage == _PLAN):
        if run.stage == _CHOOSE_NEXT_STOP:
            _choose_next_stop(state)
            if run.episode >= run.drain_check_at and run.episode_ends < np.inf:
                return NEEDS_DRAIN_CHECK
        elif run.stage == _CHANGE_SHIFT:
            _change_shift(state)
        elif run.stage == _FINISH or is_over(run.now, run.horizon, *_activity(state)):
            return FINISHED
        else:
            run.episode += run.now == run.episode_ends
            run.stage, run.pending_change = _CHOOSE_NEXT_STOP, NEW_TABLE
            if not run.keeps_table:
                return NEEDS_TABLE
    return NEEDS_SUPPLIES


@inlined
def _begin(state: State) -> None:
    run = state.run[0]
    if run.keeps_table and run.table == RANKED and run.ties == LONGEST and len(state.idle_lists):
        run.has_tiers = form_tiers(state)
    for pool in range(len(state.pools)):
        count_idle_agents(state, pool)
    run.stage = _CHOOSE_NEXT_STOP


@inlined
def _choose_next_stop(state: State) -> None:
    run, times = state.run[0], state.shifts.times
    if run.now == run.episode_ends:
        goes_on = needs_another_episode(
            run.now, run.horizon, *_activity(state), times[-1], run.has_transfers > 0
        )
        run.episode_ends = on_tick(run.episode * run.episode_length, run.ticks) if goes_on else np.inf
    shift_begins = times[run.shift + 1] if run.shift + 1 < len(times) else np.inf
    run.until = min(shift_begins, run.episode_ends)
    run.stage = _FINISH if run.until == np.inf else _CHANGE_SHIFT if run.until == shift_begins else _PLAN


@inlined
def _change_shift(state: State) -> None:
    run = state.run[0]
    run.shift += 1
    for place in range(state.changed_from[run.shift], state.changed_from[run.shift + 1]):
        number = state.changed_pools[place]
        pool, agents = state.pools[number], state.shifts.head_counts[run.shift, number]
        pool.head_count = agents
        pool.servers, pool.speed = (min(agents, 1), agents) if pool.as_one_server else (agents, 1)
    run.stage, run.pending_change = _PLAN, CLOSING if run.now == run.closes_at else NEW_HEAD_COUNTS


@inlined
def _activity(state: State) -> tuple[bool, bool]:
    """Return whether any call waits, and whether any agent is busy. A coming return counts as both."""
    is_returning = first_time(state.retrial_events) < np.inf
    return is_returning or state.run[0].waiting > 0, is_returning or first_end(state.service_ends) < np.inf

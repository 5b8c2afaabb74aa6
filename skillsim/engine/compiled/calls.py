"""Each call's sampled times and record. Mirrors `on_simpy.calls`."""

import numpy as np

from skillsim.engine.callers import NOT_DRAWN
from skillsim.engine.compiled.state import NOT_WAITING, State
from skillsim.engine.jit import apart, index, inlined
from skillsim.engine.records import CALLED_BACK, NO_CALL, NO_LINE, TIMED_OUT, Outcome
from skillsim.engine.returns import AFTER_TIMEOUT, next_attempt


@inlined
def can_return(state: State) -> bool:
    return len(state.history) > 0


@inlined
def can_be_suspended(state: State) -> bool:
    return len(state.progress) > 0


@inlined
def has_marks(state: State) -> bool:
    return len(state.records.marks) > 0


@inlined
def is_called_back(state: State, call: int) -> bool:
    return has_marks(state) and state.records.marks[call] == CALLED_BACK


@inlined
def return_cause(state: State, call: int) -> int:
    """Return which of its type's rules for returns applies to a call that has ended."""
    has_timed_out = has_marks(state) and state.records.marks[call] == TIMED_OUT
    return AFTER_TIMEOUT if has_timed_out else state.records.outcome[call]


@inlined
def add_fresh(state: State) -> int:
    """Add the first call of the next caller, and return its number."""
    caller, call = state.run[0].next_fresh, _add(state)
    state.run[0].next_fresh += 1
    if can_return(state):
        state.records.type[call] = state.fresh.type[caller]
        state.variate_index[call] = state.fresh.variate_index[caller]
        _note_history(state, call, caller, 0, NO_CALL)
    return call


@apart
def add_return(state: State, previous: int) -> int:
    """Add the call of a caller who returns after the call `previous`, and return its number."""
    call, records, history = _add(state), state.records, state.history[previous]
    known = (
        records.type[previous],
        state.variate_index[previous],
        return_cause(state, previous),
        history.caller,
        history.attempt,
    )
    records.type[call], state.variate_index[call] = next_attempt(state.returns, *known, state.run[0].now)
    _note_history(state, call, history.caller, history.attempt + 1, previous)
    return call


@inlined
def patience(state: State, call: int) -> float:
    return _variate(state, state.types[index(state.records.type[call])].patience_from, call, np.inf)


@inlined
def callback_after(state: State, call: int) -> float:
    """Return the wait after which the caller accepts a callback, or infinity."""
    return _variate(state, state.types[index(state.records.type[call])].callback_from, call, np.inf)


@inlined
def pays(state: State, call: int, line: int) -> bool:
    uniform = _variate(state, state.types[state.lines[line].type].payoff_from, call, 0.0)
    return uniform < state.lines[line].payoff


@inlined
def work(state: State, call: int, line: int) -> float:
    """Return the call's service time on the line, at the speed of one agent."""
    line_state = state.lines[line]
    time = state.variates[index(line_state.work_from + state.variate_index[call])]
    if line_state.observed_count:
        time = state.observed[line_state.observed_from + int(time * line_state.observed_count)]
    return time * _variate(state, state.types[line_state.type].factor_from, call, 1.0)


@inlined
def wrap_up(state: State, call: int, line: int) -> float:
    return _variate(state, state.lines[line].wrap_up_from, call, 0.0)


@inlined
def keeps_busy_intervals(state: State) -> bool:
    return len(state.busy.line) > 0


@inlined
def can_ring(state: State) -> bool:
    return len(state.records.taken) > 0


@inlined
def ring(state: State, call: int, line: int) -> float:
    return _variate(state, state.lines[line].ring_from, call, 0.0)


@inlined
def _variate(state: State, offset: int, call: int, otherwise: float) -> float:
    return otherwise if offset == NOT_DRAWN else state.variates[index(offset + state.variate_index[call])]


@inlined
def _add(state: State) -> int:
    call, records = index(state.run[0].calls), state.records
    state.run[0].calls += 1
    records.start[call] = records.end[call] = np.nan
    records.line[call], records.outcome[call] = NO_LINE, Outcome.UNFINISHED.value
    state.links[call].queue = NOT_WAITING
    if can_ring(state):
        records.taken[call] = np.nan
    if keeps_busy_intervals(state):
        state.busy.start[call] = np.nan
    return call


@inlined
def _note_history(state: State, call: int, caller: int, attempt: int, previous: int) -> None:
    state.records.arrival[call], state.records.previous[call] = state.run[0].now, previous
    state.history[call].caller, state.history[call].attempt = caller, attempt

"""Each call's figures and record. Mirrors `on_simpy.calls`."""

import numpy as np

from skillsim.engine.callers import NOT_DRAWN
from skillsim.engine.compiled.state import NOT_WAITING, State
from skillsim.engine.jit import inlined
from skillsim.engine.records import NO_CALL, NO_LINE, Outcome
from skillsim.engine.returns import type_and_place


@inlined
def can_return(state: State) -> bool:
    return len(state.history) > 0


@inlined
def add_fresh(state: State) -> int:
    caller, call = state.run[0].next_fresh, _add(state)
    state.run[0].next_fresh += 1
    if can_return(state):
        state.records.type[call], state.place[call] = state.fresh.type[caller], state.fresh.place[caller]
        _note_history(state, call, caller, 0, NO_CALL)
    return call


@inlined
def add_return(state: State, before: int) -> int:
    call, records, history = _add(state), state.records, state.history[before]
    known = (
        records.type[before],
        state.place[before],
        records.outcome[before],
        history.caller,
        history.attempt,
    )
    records.type[call], state.place[call] = type_and_place(state.returns, *known, state.run[0].now)
    _note_history(state, call, history.caller, history.attempt + 1, before)
    return call


@inlined
def patience(state: State, call: int) -> float:
    return _luck(state, state.types[state.records.type[call]].patience_from, call, np.inf)


@inlined
def pays(state: State, call: int, line: int) -> bool:
    return _luck(state, state.types[state.lines[line].type].payoff_from, call, 0.0) < state.lines[line].payoff


@inlined
def work(state: State, call: int, line: int) -> float:
    return state.luck[state.lines[line].work_from + state.place[call]]


@inlined
def wrap_up(state: State, call: int, line: int) -> float:
    return _luck(state, state.lines[line].wrap_up_from, call, 0.0)


@inlined
def _luck(state: State, offset: int, call: int, otherwise: float) -> float:
    return otherwise if offset == NOT_DRAWN else state.luck[offset + state.place[call]]


@inlined
def _add(state: State) -> int:
    call, records = state.run[0].calls, state.records
    state.run[0].calls += 1
    records.start[call] = records.end[call] = np.nan
    records.line[call], records.outcome[call] = NO_LINE, Outcome.UNFINISHED.value
    state.links[call].queue = NOT_WAITING
    return call


@inlined
def _note_history(state: State, call: int, caller: int, attempt: int, before: int) -> None:
    state.records.arrival[call], state.records.previous[call] = state.run[0].now, before
    state.history[call].caller, state.history[call].attempt = caller, attempt

"""The compiled engine's whole state: a few NumPy arrays with named columns."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.compiled.event_heap import EventHeap, new_heap
from skillsim.engine.jit import inlined
from skillsim.engine.phases import Phases, no_phases
from skillsim.engine.records import NO_CALL, Records
from skillsim.engine.replication import Replication
from skillsim.engine.returns import Returns
from skillsim.engine.tables import RoutingTable

NOT_WAITING = -1  # in place of a queue
RANKED, SPLIT, INDEX = range(3)  # the kinds of table
LONGEST, BY_CHANCE, ANY_AGENT = range(3)  # how a ranked table breaks ties, in the order of `TIES`
StructuredArray = NDArray[Any]
_FIELDS_WITHOUT_COLUMN = ("ties", "costs", "by_phase")  # `CompiledRun` stores these table fields itself


def _columns(*, ints: str = "", floats: str = "", int_type: str = "i8") -> np.dtype[Any]:
    """Return a structured dtype from two lists of column names, each separated by spaces."""
    return np.dtype([(name, int_type) for name in ints.split()] + [(name, "f8") for name in floats.split()])


_RUN = _columns(
    ints="calls next_fresh waiting next_draw table ties has_delays hang_up_while_ringing",
    floats="now horizon queue_limit free_trunks",
)
_TYPE = _columns(
    ints="lines_from lines_to arrived waiting patience_from payoff_from",
    floats="capacity refused refuse_above",
)
_POOL = _columns(
    ints="skills_from skills_to head_count servers speed busy idle_from idle_to first_idle idle"
    " sum_of_calls last_speed",  # with just one call in service, these are its number and its speed
    floats="queue_limit phase_length",
)
_LINE = _columns(
    ints="type pool finished work_from wrap_up_from ring_from",
    floats="payoff paid worked on_arrival on_free wait_weight least_wait shares slope",
)
_QUEUE = _columns(ints="first last length")
_LINK = _columns(ints="queue ahead behind line", int_type="i4")
_HISTORY = _columns(ints="caller attempt", int_type="i4")
_CANDIDATE = _columns(ints="line weight", floats="score tie_break")


class FreshCalls(NamedTuple):
    """The first three arrays of `Callers`."""

    arrival: Floats
    type: Ints
    variate_index: Ints


class State(NamedTuple):
    """Everything that the compiled event loop reads and writes. Calls are numbered in order of arrival.

    A pair of columns `x_from` and `x_to` is a half-open range of indices into another array.
    """

    run: StructuredArray  # one row
    types: StructuredArray
    pools: StructuredArray
    lines: StructuredArray
    skills: Ints  # the lines, ordered by pool
    idle_since: Floats  # a circular buffer for each pool, longest idle first
    queues: StructuredArray  # one for each type, then one for each pool
    candidates: StructuredArray  # scratch space for the lines that one decision chooses from
    shares_capacity: Flags  # `QueueCapacity.shared_with`

    fresh: FreshCalls
    variates: Floats
    draws: Floats  # random numbers for routing, drawn ahead
    records: Records
    variate_index: Ints
    links: StructuredArray  # each call's queue, and its neighbours there
    wrapped_up: Floats  # when each call's agent was done; empty without wrap-up
    rang_on: Ints  # the line on which each call rang, even if it was never answered; empty without ringing
    history: StructuredArray  # empty unless callers return
    returns: Returns

    service_ends: EventHeap
    line_openings: EventHeap
    patience_ends: EventHeap
    retrial_events: EventHeap  # all returns, whether by `retrial` or by `on_failure`

    costs: Floats  # `costs` and `by_phase` are those of the current `Index` table
    by_phase: Floats
    phases: Phases


def new_state(replication: Replication) -> State:
    """Return the state at time 0, without head counts or a routing table."""
    center, callers = replication.center, replication.callers
    run = np.zeros(1, _RUN)
    run["horizon"], run["queue_limit"], run["free_trunks"] = (
        center.horizon,
        center.queue_limit,
        center.line_limit,
    )

    run["hang_up_while_ringing"] = replication.scenario.hang_up_while_ringing

    types = np.zeros(len(center.types), _TYPE)
    types["lines_from"], types["lines_to"] = _spans(np.bincount(center.line_type))
    types["capacity"] = replication.capacity.of_type

    pools = np.zeros(len(center.pools), _POOL)
    pools["skills_from"], pools["skills_to"] = _spans(np.bincount(center.line_pool))
    most_servers = center.servers(replication.shifts.head_counts.max(axis=0))
    pools["idle_from"], pools["idle_to"] = _spans(most_servers)
    pools["first_idle"] = pools["idle_from"]
    pools["queue_limit"] = center.pool_queue_limit

    lines = np.zeros(len(center.lines), _LINE)
    lines["type"], lines["pool"] = center.line_type, center.line_pool
    lines["payoff"] = replication.truth.payoff
    types["patience_from"], types["payoff_from"] = callers.offsets[:2]
    lines["work_from"], lines["wrap_up_from"], lines["ring_from"] = callers.offsets[2:]

    queues = np.zeros(len(types) + len(pools), _QUEUE)
    queues["first"] = queues["last"] = NO_CALL
    times, numbers = np.zeros(0), np.zeros(0, dtype=np.int32)
    state = State(
        run=run,
        types=types,
        pools=pools,
        lines=lines,
        skills=np.argsort(center.line_pool, kind="stable"),
        idle_since=np.zeros(most_servers.sum()),
        queues=queues,
        candidates=np.zeros(len(lines), _CANDIDATE),
        shares_capacity=replication.capacity.shared_with,
        fresh=FreshCalls(callers.arrival, callers.type, callers.variate_index),
        variates=callers.variates,
        draws=np.zeros(1),
        records=Records(times, numbers, times, times, numbers, numbers.astype(np.int8), times),
        variate_index=numbers,
        links=np.zeros(0, _LINK),
        wrapped_up=times,
        rang_on=numbers,
        history=np.zeros(0, _HISTORY),
        returns=replication.returns,
        service_ends=new_heap(int(most_servers.sum())),
        line_openings=new_heap(0),
        patience_ends=new_heap(0),
        retrial_events=new_heap(0),
        costs=np.zeros((0, 0)),
        by_phase=np.zeros((0, 0)),
        phases=no_phases(len(lines)),
    )
    run["next_draw"] = len(state.draws)
    return resized(state, len(callers.arrival) + 1)


def resized(state: State, calls: int) -> State:
    """Return the state with space for `calls` calls in each array that is indexed by call.

    Memory that is never written to costs nothing, so each event heap gets space for every call.
    """

    def grown(array: NDArray[Any], is_needed: Any = True, extra: int = 0) -> NDArray[Any]:
        larger = np.zeros(calls + extra if is_needed else extra, array.dtype)
        larger[: len(array)] = array
        return larger

    can_return, old = len(state.returns.uniforms) > 0, state.records
    arrival, call_type, variate_index = (
        map(grown, (old.arrival, old.type, state.variate_index)) if can_return else state.fresh
    )
    filled = map(grown, (old.start, old.end, old.line, old.outcome, old.payoff))
    can_ring = (state.lines["ring_from"] >= 0).any()
    optional = grown(old.previous, can_return), grown(old.taken, can_ring)
    return state._replace(
        records=Records._make([arrival, call_type, *filled, *optional]),
        variate_index=variate_index,
        links=grown(state.links),
        wrapped_up=grown(state.wrapped_up, (state.lines["wrap_up_from"] >= 0).any()),
        rang_on=grown(state.rang_on, can_ring),
        history=grown(state.history, can_return),
        line_openings=grown(state.line_openings, extra=1),
        patience_ends=grown(state.patience_ends, extra=1),
        retrial_events=grown(state.retrial_events, can_return, extra=1),
    )


def table_columns(state: State, kind: type[RoutingTable]) -> dict[str, NDArray[Any]]:
    """Return, for each field of a kind of routing table, the column of the state that it is copied to.

    The column has the field's name. A field without one is an error, or the engine would ignore it.
    """
    arrays, columns = (state.types, state.pools, state.lines), {}
    for name in (field.name for field in fields(kind) if field.name not in _FIELDS_WITHOUT_COLUMN):
        found = [array[name] for array in arrays if name in (array.dtype.fields or ())]
        if len(found) != 1:
            raise TypeError(f"{kind.__name__}.{name} needs one column in the state, but has {len(found)}")
        columns[name] = found[0]
    return columns


@inlined
def draw(state: State) -> float:
    """Return the next uniform random number for routing."""
    state.run[0].next_draw += 1
    return float(state.draws[state.run[0].next_draw - 1])


def _spans(sizes: Ints) -> tuple[Ints, Ints]:
    """Return the start and end indices of consecutive blocks of these sizes."""
    ends = np.cumsum(sizes)
    return ends - sizes, ends

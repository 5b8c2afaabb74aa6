"""The compiled engine's whole state: a few NumPy arrays with named columns."""

from dataclasses import fields
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.assignment import Assignment, no_assignment
from skillsim.engine.callers import FreshCalls
from skillsim.engine.compiled.event_heap import EventHeap, new_heap
from skillsim.engine.compiled.service_ends import ServiceEnds, new_tree
from skillsim.engine.jit import inlined
from skillsim.engine.line_times import NO_BLOCK
from skillsim.engine.lookup import Lookup, no_lookup
from skillsim.engine.phases import Phases, no_phases
from skillsim.engine.records import NO_CALL, NO_LINE, BusyIntervals, Records, Shifts
from skillsim.engine.replication import PreparedScenario, Replication
from skillsim.engine.returns import Returns, no_returns
from skillsim.engine.shared_queues import SharedQueues, no_shared_queues
from skillsim.engine.ticks import slack

NOT_WAITING = -1  # in place of a queue
# The kinds of table. From LOOKUP on they route by the whole state, and from SCORES on new calls queue first.
RANKED, SPLIT, INDEX, LOOKUP, SHARED, SCORES, ASSIGNMENT = range(7)
MOST_TIERS = 8  # of a type, in `idle_lists`
LONGEST, BY_CHANCE, ANY_AGENT = range(3)  # how a ranked table breaks ties, in the order of `TIES`
StructuredArray = NDArray[Any]
_FIELDS_WITHOUT_COLUMN = ("ties", "costs", "by_phase")  # `CompiledRun` stores these table fields itself


def _columns(*, ints: str = "", floats: str = "", int_type: str = "i8") -> np.dtype[Any]:
    """Return a structured dtype from two lists of column names, each separated by spaces."""
    return np.dtype([(name, int_type) for name in ints.split()] + [(name, "f8") for name in floats.split()])


_RUN = _columns(
    ints="calls next_fresh waiting next_draw table ties has_delays sees_state uses_draws keeps_table"
    " can_ring can_wrap_up hang_up_while_ringing stage pending_change shift episode"
    " drain_check_at has_transfers plan oldest has_tiers has_marks callbacks_last suspensions"
    " score_function score_inputs failed_line",
    floats="now until horizon closes_at episode_length episode_ends queue_limit free_trunks ticks slack",
)
_TYPE = _columns(
    ints="lines_from lines_to arrived waiting abandoned patience_from payoff_from factor_from"
    " callback_from callbacks_last tiers_from tiers_to",
    floats="capacity refused refuse_above waited waited_until max_wait first_arrival",
)
_POOL = _columns(
    ints="skills_from skills_to as_one_server head_count servers speed busy idle_from idle_to first_idle idle"
    " is_listed loading sum_of_calls last_speed",  # with one call in service: its number and speed
    floats="queue_limit phase_length idle_since",
)
_LINE = _columns(
    ints="type pool finished work_from wrap_up_from ring_from observed_from observed_count",
    floats="payoff paid worked on_arrival on_free wait_weight least_wait shares slope"
    " queue_weight idle_weight reserve",
)
_QUEUE = _columns(ints="first last last_live length")
_LINK = _columns(ints="queue ahead behind line", int_type="i4")
_HISTORY = _columns(ints="caller attempt", int_type="i4")
_IDLE_ENTRY = _columns(ints="ahead behind tier unused", floats="since", int_type="i4")
_PROGRESS = _columns(ints="suspension", floats="share_left began talked")  # the first is its latest row + 1
_SUSPENSION = _columns(ints="call line", floats="taken start end")  # its agent was busy from `taken` on
_CANDIDATE = _columns(ints="line weight", floats="score tie_break")


class State(NamedTuple):
    """Everything that the compiled event loop reads and writes. Calls are numbered in order of arrival.

    A pair of columns `x_from` and `x_to` is a half-open range of indices into another array.
    """

    run: StructuredArray  # one row
    types: StructuredArray
    pools: StructuredArray
    lines: StructuredArray
    skills: Ints  # the lines, ordered by pool
    shifts: Shifts
    changed_pools: Ints  # those whose head count changes, shift after shift
    changed_from: Ints  # by shift, and one more: where its part of `changed_pools` begins
    line_pool: Ints  # `line_pool` and `has_idle` repeat two columns, packed for a quick scan
    has_idle: Flags
    idle_lines: Ints  # scratch space for that scan
    idle_since: Floats  # a circular buffer for each pool, longest idle first
    idle_lists: StructuredArray  # empty unless each pool is one agent
    serving: Ints  # by type and pool; empty unless a score function reads it
    queues: StructuredArray  # one for each type, then one for each pool
    candidates: StructuredArray  # scratch space for the lines that one decision chooses from
    shares_capacity: Flags  # `QueueCapacity.shared_with`

    fresh: FreshCalls
    variates: Floats
    observed: Floats  # `ObservedTimes.values`
    draws: Floats  # random numbers for routing, drawn ahead
    records: Records
    variate_index: Ints
    links: StructuredArray  # each call's queue, and its neighbours there
    busy: BusyIntervals  # by call; empty without ringing or wrap-up
    history: StructuredArray  # empty unless callers return
    returns: Returns
    progress: StructuredArray  # by call; this and the next are empty unless the rule pre-empts
    suspensions: StructuredArray

    service_ends: ServiceEnds
    line_openings: EventHeap
    patience_ends: EventHeap  # timeouts and callbacks too
    retrial_events: EventHeap  # all returns, whether by `retrial` or by `on_failure`

    costs: Floats  # `costs` and `by_phase` are those of the current `Index` table
    by_phase: Floats
    phases: Phases
    lookup: Lookup  # these three are empty unless they are the current table
    shared_queues: SharedQueues
    assignment: Assignment


_blank_states: WeakKeyDictionary[PreparedScenario, State] = WeakKeyDictionary()


def new_state(replication: Replication) -> State:
    """Return the state at time 0, without a routing table."""
    prepared, callers = replication.prepared, replication.callers
    if (blank := _blank_states.get(prepared)) is None:
        blank = _blank_states[prepared] = _with_shifts(_blank_state(prepared), prepared.shifts)
    if replication.shifts is not prepared.shifts:
        blank = _with_shifts(blank, replication.shifts)

    types, lines = _copied(blank.types), _copied(blank.lines)
    types["patience_from"], types["payoff_from"], types["factor_from"], types["callback_from"] = (
        callers.offsets[:4]
    )
    lines["work_from"], lines["wrap_up_from"], lines["ring_from"] = callers.offsets[4:]
    state = blank._replace(
        run=_copied(blank.run),
        types=types,
        pools=_copied(blank.pools),
        lines=lines,
        has_idle=blank.has_idle.copy(),
        idle_lines=blank.idle_lines.copy(),
        idle_since=blank.idle_since.copy(),
        idle_lists=np.empty_like(blank.idle_lists),
        queues=_copied(blank.queues),
        candidates=np.empty_like(blank.candidates),
        service_ends=_copied(blank.service_ends),
        fresh=FreshCalls(*callers[:3]),
        variates=callers.variates,
        returns=replication.returns,
    )
    return resized(state, len(callers.arrival) + 1)


def _blank_state(prepared: PreparedScenario) -> State:
    """Return the part of the state at time 0 that depends on neither the callers nor the head counts."""
    scenario, center, line_times = prepared.scenario, prepared.center, prepared.line_times
    run = np.zeros(1, _RUN)
    run["horizon"], run["closes_at"] = center.horizon, prepared.closes_at
    run["ticks"], run["slack"] = prepared.ticks, slack(prepared.ticks)
    run["has_transfers"], run["callbacks_last"] = bool(prepared.transfers), any(prepared.callbacks_last)
    run["has_marks"], run["failed_line"] = prepared.has_marks, NO_LINE
    run["queue_limit"], run["free_trunks"] = center.queue_limit, center.line_limit
    run["hang_up_while_ringing"], run["episode"] = scenario.hang_up_while_ringing, 1
    run["can_wrap_up"], run["can_ring"] = (line_times.block_of_line[1:] != NO_BLOCK).any(axis=1)

    types = np.zeros(len(center.types), _TYPE)
    types["lines_from"], types["lines_to"] = _spans(np.bincount(center.line_type))
    types["capacity"], types["max_wait"] = prepared.capacity.of_type, prepared.max_wait
    types["callbacks_last"] = prepared.callbacks_last

    pools = np.zeros(len(center.pools), _POOL)
    pools["skills_from"], pools["skills_to"] = _spans(np.bincount(center.line_pool))
    pools["as_one_server"], pools["queue_limit"] = center.as_one_server, center.pool_queue_limit
    pools["idle_since"] = np.inf

    lines = np.zeros(len(center.lines), _LINE)
    lines["type"], lines["pool"], lines["payoff"] = center.line_type, center.line_pool, prepared.truth.payoff
    lines["observed_from"], lines["observed_count"] = line_times.observed[1:]

    queues = np.zeros(len(types) + len(pools), _QUEUE)
    queues["first"] = queues["last"] = queues["last_live"] = NO_CALL
    times, numbers = np.zeros(0), np.zeros(0, dtype=np.int32)
    return State(
        run=run,
        types=types,
        pools=pools,
        lines=lines,
        skills=np.argsort(center.line_pool, kind="stable"),
        shifts=prepared.shifts,
        changed_pools=np.zeros(0, dtype=np.int64),
        changed_from=np.zeros(0, dtype=np.int64),
        line_pool=center.line_pool.astype(np.uint32),
        has_idle=np.zeros(len(pools), dtype=bool),
        idle_lines=np.zeros(len(lines) + 1, dtype=np.uint32),
        idle_since=times,
        idle_lists=np.zeros(0, _IDLE_ENTRY),
        serving=np.zeros((0, 0), dtype=np.int64),
        queues=queues,
        candidates=np.zeros(len(lines), _CANDIDATE),
        shares_capacity=prepared.capacity.shared_with,
        fresh=FreshCalls(times, numbers, numbers),
        variates=times,
        observed=line_times.observed.values,
        draws=times,
        records=Records(times, numbers, times, times, numbers, numbers.astype(np.int8), times),
        variate_index=numbers,
        links=np.zeros(0, _LINK),
        busy=BusyIntervals(numbers, times, times),
        history=np.zeros(0, _HISTORY),
        returns=no_returns(len(types)),
        progress=np.zeros(0, _PROGRESS),
        suspensions=np.zeros(0, _SUSPENSION),
        service_ends=new_tree(0),
        line_openings=new_heap(0),
        patience_ends=new_heap(0),
        retrial_events=new_heap(0),
        costs=np.zeros((0, 0)),
        by_phase=np.zeros((0, 0)),
        phases=no_phases(len(lines)),
        lookup=no_lookup(),
        shared_queues=no_shared_queues(),
        assignment=no_assignment(),
    )


def _with_shifts(state: State, shifts: Shifts) -> State:
    """Return a state at time 0 with the first of these head counts on duty, and with space for the most."""
    pools, head_counts = _copied(state.pools), np.array(shifts.head_counts, dtype=np.int64, order="C")
    servers = np.where(pools["as_one_server"], np.minimum(head_counts, 1), head_counts)
    pools["head_count"], pools["servers"] = head_counts[0], servers[0]
    pools["speed"] = np.where(pools["as_one_server"], head_counts[0], 1)
    pools["idle_from"], pools["idle_to"] = _spans(servers.max(axis=0))
    pools["first_idle"], most = pools["idle_from"], int(pools["idle_to"][-1])
    shift, changed_pools = np.nonzero(np.diff(head_counts, axis=0))
    types, lines = len(state.types), len(state.lines)
    has_lists = servers.max() == 1 and lines > 2 * types  # with fewer lines, looking at each is as quick
    return state._replace(
        changed_pools=np.ascontiguousarray(changed_pools),
        changed_from=shift.searchsorted(np.arange(-1, len(head_counts))),
        idle_lists=np.zeros(has_lists * (lines + MOST_TIERS * types), _IDLE_ENTRY),
        pools=pools,
        shifts=Shifts(np.array(shifts.times, dtype=float), head_counts),
        idle_since=np.zeros(most),
        service_ends=new_tree(most),
    )


def resized(state: State, calls: int) -> State:
    """Return the state with space for `calls` calls in each array that is indexed by call.

    Memory that is never written to costs nothing, so each event heap gets space for every call.
    """

    def grown(array: NDArray[Any], is_needed: Any = True, extra: int = 0) -> NDArray[Any]:
        if not is_needed:
            return array
        larger = np.zeros(calls + extra, array.dtype)
        if run["calls"]:
            larger[: len(array)] = array
        return larger

    can_return, old, run = len(state.returns.uniforms) > 0, state.records, state.run[0]
    arrival, call_type, variate_index = (
        map(grown, (old.arrival, old.type, state.variate_index)) if can_return else state.fresh
    )
    filled = map(grown, (old.start, old.end, old.line, old.outcome, old.payoff))
    optional = (
        grown(old.previous, can_return),
        grown(old.taken, run["can_ring"]),
        grown(old.marks, run["has_marks"]),
        old.suspended,
    )
    preempts = run["table"] == ASSIGNMENT
    return state._replace(
        records=Records._make([arrival, call_type, *filled, *optional]),
        variate_index=variate_index,
        links=grown(state.links),
        busy=BusyIntervals._make(map(grown, state.busy))
        if run["can_ring"] or run["can_wrap_up"] or preempts
        else state.busy,
        history=grown(state.history, can_return),
        progress=grown(state.progress, preempts),
        line_openings=grown(state.line_openings, extra=1),
        patience_ends=grown(state.patience_ends, extra=1 + len(state.suspensions)),
        retrial_events=grown(state.retrial_events, can_return, extra=1),
    )


def with_space_for_suspensions(state: State) -> State:
    """Return the state with space for twice as many suspensions, and for their ends of patience."""
    more = len(state.suspensions) + len(state.service_ends) + len(state.links) // 4
    return state._replace(
        suspensions=np.append(state.suspensions, np.zeros(more, _SUSPENSION)),
        patience_ends=np.append(state.patience_ends, new_heap(more - 1)),
    )


def table_columns(state: State, kind: type) -> dict[str, NDArray[Any]]:
    """Return, for each field of a kind of routing table, the column of the state that it is copied to.

    The column has the field's name. A field without one is an error, or the engine would ignore it.
    """
    return {name: getattr(state, array)[name] for name, array in _arrays_with_columns(kind).items()}


@cache
def _arrays_with_columns(kind: type) -> dict[str, str]:
    dtypes, arrays = {"types": _TYPE, "pools": _POOL, "lines": _LINE}, {}
    for name in (field.name for field in fields(kind) if field.name not in _FIELDS_WITHOUT_COLUMN):
        found = [array for array, dtype in dtypes.items() if name in (dtype.fields or ())]
        if len(found) != 1:
            raise TypeError(f"{kind.__name__}.{name} needs one column in the state, but has {len(found)}")
        arrays[name] = found[0]
    return arrays


def _copied(array: StructuredArray) -> StructuredArray:
    """Copy the array as bytes. NumPy's own `copy` goes column by column, which is many times slower."""
    return np.frombuffer(bytearray(array.view(np.uint8)), array.dtype)


@inlined
def draw(state: State) -> float:
    """Return the next uniform random number for routing."""
    state.run[0].next_draw += 1
    return float(state.draws[state.run[0].next_draw - 1])


def _spans(sizes: Ints) -> tuple[Ints, Ints]:
    """Return the start and end indices of consecutive blocks of these sizes."""
    ends = np.cumsum(sizes)
    return ends - sizes, ends

"""The compiled engine's whole state: a few tables with named columns."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.compiled.event_heap import Agenda, new_agenda
from skillsim.engine.jit import inlined
from skillsim.engine.phases import Phases, no_phases
from skillsim.engine.records import NO_CALL, Records
from skillsim.engine.replication import Replication
from skillsim.engine.returns import Returns

NOT_WAITING = -1  # in place of a queue
RANKED, SPLIT, INDEX = range(3)  # the kinds of table
LONGEST, BY_CHANCE, ANY_AGENT = range(3)  # how a ranked table settles ties
Rows = NDArray[Any]


def _columns(*, whole: str = "", real: str = "", size: str = "i8") -> np.dtype[Any]:
    return np.dtype([(name, size) for name in whole.split()] + [(name, "f8") for name in real.split()])


_RUN = _columns(
    whole="calls next_fresh waiting next_draw table ties has_delays",
    real="now horizon queue_limit free_lines",
)
_TYPE = _columns(
    whole="lines_from lines_to arrived waiting patience_from payoff_from", real="room refused refuse_above"
)
_POOL = _columns(
    whole="skills_from skills_to head_count servers speed busy ring_from ring_to first_idle idle"
    " sum_of_calls last_speed",  # of the calls in hand: with just one, which it is and how fast it goes
    real="queue_limit phase_length",
)
_LINE = _columns(
    whole="type pool finished work_from wrap_up_from",
    real="payoff paid worked on_arrival on_free wait_weight least_wait shares slope",
)
_QUEUE = _columns(whole="first last length")
_LINK = _columns(whole="queue ahead behind dealt_to", size="i4")
_HISTORY = _columns(whole="caller attempt", size="i4")
_CANDIDATE = _columns(whole="line weight", real="score tie_break")


class Fresh(NamedTuple):
    arrival: Floats
    type: Ints
    place: Ints


class State(NamedTuple):
    """Calls are numbered in order of arrival. Unless callers return, the fresh calls are all there are."""

    run: Rows  # one row
    types: Rows
    pools: Rows
    lines: Rows
    skills: Ints  # the lines, ordered by pool
    idle_since: Floats  # a ring for each pool, longest idle first
    queues: Rows  # one for each type, then one for each pool
    candidates: Rows  # room for the lines that one decision chooses from
    shares_room: Flags

    fresh: Fresh
    luck: Floats
    draws: Floats  # random numbers for routing, drawn ahead
    records: Records
    place: Ints
    links: Rows  # each call's place in its queue
    wrapped_up: Floats  # when each call's agent was done; empty without wrap-up
    history: Rows  # empty unless callers return
    returns: Returns

    service_ends: Agenda
    line_openings: Agenda
    patience_ends: Agenda
    comebacks: Agenda

    costs: Floats  # this and the next are an index table's
    by_phase: Floats
    phases: Phases


def new_state(replication: Replication) -> State:
    center, callers = replication.center, replication.callers
    run = np.zeros(1, _RUN)
    run["horizon"], run["queue_limit"], run["free_lines"] = (
        center.horizon,
        center.queue_limit,
        center.line_limit,
    )

    types = np.zeros(len(center.types), _TYPE)
    types["lines_from"], types["lines_to"] = _spans(np.bincount(center.line_type))
    types["room"] = replication.rooms.of_type

    pools = np.zeros(len(center.pools), _POOL)
    pools["skills_from"], pools["skills_to"] = _spans(np.bincount(center.line_pool))
    most_servers = center.servers(replication.shifts.head_counts.max(axis=0))
    pools["ring_from"], pools["ring_to"] = _spans(most_servers)
    pools["first_idle"] = pools["ring_from"]
    pools["queue_limit"] = center.pool_queue_limit

    lines = np.zeros(len(center.lines), _LINE)
    lines["type"], lines["pool"] = center.line_type, center.line_pool
    lines["payoff"] = replication.truth.payoff
    types["patience_from"], types["payoff_from"], lines["work_from"], lines["wrap_up_from"] = callers.offsets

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
        shares_room=replication.rooms.shared_with,
        fresh=Fresh(callers.arrival, callers.type, callers.place),
        luck=callers.luck,
        draws=np.zeros(1),
        records=Records(times, numbers, times, times, numbers, numbers.astype(np.int8), times),
        place=numbers,
        links=np.zeros(0, _LINK),
        wrapped_up=times,
        history=np.zeros(0, _HISTORY),
        returns=replication.returns,
        service_ends=new_agenda(int(most_servers.sum())),
        line_openings=new_agenda(0),
        patience_ends=new_agenda(0),
        comebacks=new_agenda(0),
        costs=np.zeros((0, 0)),
        by_phase=np.zeros((0, 0)),
        phases=no_phases(len(lines)),
    )
    run["next_draw"] = len(state.draws)
    return with_room_for(state, len(callers.arrival) + 1)


def with_room_for(state: State, calls: int) -> State:
    """Memory that is never written to costs nothing, so every table gets the room that it could need."""

    def grown(table: Rows, is_needed: Any = True, extra: int = 0) -> Rows:
        larger = np.zeros(calls + extra if is_needed else extra, table.dtype)
        larger[: len(table)] = table
        return larger

    can_return, old = len(state.returns.dice) > 0, state.records
    arrival, call_type, place = (
        map(grown, (old.arrival, old.type, state.place)) if can_return else state.fresh
    )
    filled = map(grown, (old.start, old.end, old.line, old.outcome, old.payoff))
    return state._replace(
        records=Records._make([arrival, call_type, *filled, grown(old.previous, can_return)]),
        place=place,
        links=grown(state.links),
        wrapped_up=grown(state.wrapped_up, (state.lines["wrap_up_from"] >= 0).any()),
        history=grown(state.history, can_return),
        line_openings=grown(state.line_openings, extra=1),
        patience_ends=grown(state.patience_ends, extra=1),
        comebacks=grown(state.comebacks, can_return, extra=1),
    )


@inlined
def draw(state: State) -> float:
    """The next random number for routing."""
    state.run[0].next_draw += 1
    return float(state.draws[state.run[0].next_draw - 1])


def _spans(sizes: Ints) -> tuple[Ints, Ints]:
    """Where each piece begins and ends when pieces of these sizes lie in a row."""
    ends = np.cumsum(sizes)
    return ends - sizes, ends

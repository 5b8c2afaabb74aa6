"""The compiled engine's whole state: a few tables with named columns."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skillsim.arrays import Flags, Floats, Ints
from skillsim.engine.compiled.agenda import Agenda, new_agenda
from skillsim.engine.jit import inlined
from skillsim.engine.phases import Phases, no_phases
from skillsim.engine.records import Records, blank_records
from skillsim.engine.replication import Callers, Replication

NOBODY = -1  # in place of a call
RANKED, SPLIT, INDEX = range(3)  # the kinds of table
Rows = NDArray[Any]


def _columns(*, whole: str = "", real: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


_RUN = _columns(whole="next_call waiting next_draw table draws_lots has_delays", real="now queue_limit")
_TYPE = _columns(whole="lines_from lines_to arrived waiting", real="room refused refuse_above")
_POOL = _columns(
    whole="skills_from skills_to head_count seats speed busy ring_from ring_to first_idle idle"
    " sum_of_calls last_speed",  # of the calls in service: with just one, which it is and how fast it goes
    real="queue_limit phase_length",
)
_LINE = _columns(
    whole="type pool finished",
    real="payoff paid worked on_arrival on_free wait_weight least_wait shares slope",
)
_QUEUE = _columns(whole="first last length")
_LINK = np.dtype([(name, "i4") for name in ("is_waiting", "queue", "ahead", "behind", "dealt_to")])
_CANDIDATE = _columns(whole="line", real="score tie_break")


class State(NamedTuple):
    run: Rows  # one row
    callers: Callers
    records: Records
    types: Rows
    pools: Rows
    lines: Rows
    skills: Ints  # the lines, ordered by pool
    idle_since: Floats  # a ring for each pool, longest idle first
    queues: Rows  # one for each type, then one for each pool
    links: Rows  # each call's place in its queue
    service_ends: Agenda
    line_openings: Agenda
    patience_ends: Agenda
    candidates: Rows  # room for the lines that one decision chooses from
    draws: Floats  # random numbers for routing, drawn ahead
    shares_room: Flags
    costs: Floats  # this and the next are an index table's
    by_phase: Floats
    phases: Phases


def new_state(replication: Replication) -> State:
    center, callers = replication.center, replication.callers
    calls = len(callers.arrival)

    run = np.zeros(1, _RUN)
    run["queue_limit"] = center.queue_limit
    run["next_draw"] = 2 * calls

    types = np.zeros(len(center.types), _TYPE)
    types["lines_from"], types["lines_to"] = _spans(np.bincount(center.line_type))
    types["room"] = replication.rooms.of_type

    pools = np.zeros(len(center.pools), _POOL)
    pools["skills_from"], pools["skills_to"] = _spans(np.bincount(center.line_pool))
    most_seats = center.seats(replication.shifts.head_counts.max(axis=0))
    pools["ring_from"], pools["ring_to"] = _spans(most_seats)
    pools["first_idle"] = pools["ring_from"]
    pools["queue_limit"] = center.pool_queue_limit

    queues = np.zeros(len(types) + len(pools), _QUEUE)
    queues["first"] = queues["last"] = NOBODY

    lines = np.zeros(len(center.lines), _LINE)
    lines["type"], lines["pool"] = center.line_type, center.line_pool
    lines["payoff"] = replication.truth.payoff

    return State(
        run=run,
        callers=callers,
        records=blank_records(callers.arrival, callers.type),
        types=types,
        pools=pools,
        lines=lines,
        skills=np.argsort(center.line_pool, kind="stable"),
        idle_since=np.zeros(most_seats.sum()),
        queues=queues,
        links=np.zeros(calls, _LINK),
        service_ends=new_agenda(int(most_seats.sum())),
        line_openings=new_agenda(calls),
        patience_ends=new_agenda(calls),
        candidates=np.zeros(len(lines), _CANDIDATE),
        draws=np.empty(2 * calls),
        shares_room=replication.rooms.shared_with,
        costs=np.zeros((0, 0)),
        by_phase=np.zeros((0, 0)),
        phases=no_phases(len(lines)),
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

"""Coming events of one kind: a binary heap, earliest first, and then in order of the calls' arrival."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skillsim.engine.jit import inlined

_ENTRY = np.dtype([("time", "f8"), ("call", "i8")])


# The heap is in agenda[1:], and agenda[0].call is its size.
Agenda = NDArray[Any]


def new_agenda(room: int) -> Agenda:
    return np.zeros(room + 1, _ENTRY)


@inlined
def clear(agenda: Agenda) -> None:
    agenda[0].call = 0


@inlined
def first_time(agenda: Agenda) -> float:
    return agenda[1].time if agenda[0].call > 0 else np.inf


@inlined
def push(agenda: Agenda, time: float, call: int) -> None:
    agenda[0].call += 1
    _settle(agenda, agenda[0].call, time, call)


@inlined
def pop(agenda: Agenda) -> int:
    """Remove the first event, and return its call."""
    first: int = agenda[1].call
    last = agenda[agenda[0].call]
    agenda[0].call -= 1
    # Sinking the gap to the bottom first takes no comparison whose outcome is hard to predict.
    gap, size = 1, agenda[0].call
    while 2 * gap <= size:
        child = 2 * gap
        if child < size:
            child += _before(agenda[child + 1].time, agenda[child + 1].call, agenda[child])
        agenda[gap] = agenda[child]
        gap = child
    _settle(agenda, gap, last.time, last.call)
    return first


@inlined
def _settle(agenda: Agenda, gap: int, time: float, call: int) -> None:
    """Move the gap up to where the event belongs, and fill it."""
    while gap > 1 and _before(time, call, agenda[gap >> 1]):
        agenda[gap] = agenda[gap >> 1]
        gap >>= 1
    agenda[gap].time = time
    agenda[gap].call = call


@inlined
def _before(time: float, call: int, other: Any) -> bool:
    return bool((time < other.time) | ((time == other.time) & (call < other.call)))

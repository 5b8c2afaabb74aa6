"""A binary heap of future events of one kind, ordered by time and then by the call's number."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skillsim.engine.jit import index, inlined

_ENTRY = np.dtype([("time", "f8"), ("call", "i8")])


# The events are in heap[1:], and heap[0].call holds their count.
EventHeap = NDArray[Any]


def new_heap(capacity: int) -> EventHeap:
    return np.zeros(capacity + 1, _ENTRY)


@inlined
def clear(heap: EventHeap) -> None:
    heap[0].call = 0


@inlined
def first_time(heap: EventHeap) -> float:
    """Return the time of the first event, or infinity if there is none."""
    return heap[1].time if heap[0].call > 0 else np.inf


@inlined
def push(heap: EventHeap, time: float, call: int) -> None:
    heap[0].call += 1
    _sift_up(heap, heap[0].call, time, call)


@inlined
def pop(heap: EventHeap) -> int:
    """Remove the first event, and return its call."""
    first = index(heap[1].call)
    last = heap[index(heap[0].call)]
    heap[0].call -= 1
    # Sinking the gap to the bottom first takes no comparison whose outcome is hard to predict.
    gap, size = 1, heap[0].call
    while 2 * gap <= size:
        child = 2 * gap
        if child < size:
            child += _before(heap[index(child + 1)].time, heap[index(child + 1)].call, heap[index(child)])
        heap[index(gap)] = heap[index(child)]
        gap = child
    _sift_up(heap, gap, last.time, last.call)
    return first


@inlined
def _sift_up(heap: EventHeap, gap: int, time: float, call: int) -> None:
    """Move the gap up to where the event belongs, and fill it."""
    while gap > 1 and _before(time, call, heap[index(gap >> 1)]):
        heap[index(gap)] = heap[index(gap >> 1)]
        gap >>= 1
    heap[index(gap)].time = time
    heap[index(gap)].call = call


@inlined
def _before(time: float, call: int, other: Any) -> bool:
    return bool((time < other.time) | ((time == other.time) & (call < other.call)))

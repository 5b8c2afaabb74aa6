"""The routing table that lists a decision for every state of a small center. `optimal` routes by one."""

from typing import NamedTuple, Self

import numpy as np

from skillsim._util.arrays import Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import shared
from skillsim.engine.phases import Phases
from skillsim.engine.ticks import on_tick


class Lookup(NamedTuple):
    """A decision for each state. Calls wait in their type's queue, and a line starts the first of them.

    A state has a coordinate for each type's queue, up to its cut, and then one for each pool's loading: how
    many calls it has in each slot. A call's slot is its line's first, plus its completed phases. The engines
    look the state up again after every event, the end of a phase included. The class is not public.
    """

    start: Ints  # by state: the line that starts a waiting call, or NO_LINE
    on_arrival: Ints  # by type and state: the new call's line, NO_LINE for the queue, or REFUSED
    cuts: Ints  # by type: a longer queue counts as this long
    strides: Ints  # by coordinate
    first_loading: Ints  # by pool: the row of `one_more` in which it is empty
    first_slot: Ints  # by line
    one_more: Ints  # by loading and slot: the loading with another call there
    has_phases: bool  # whether any service has more than one

    def checked(self, center: Center, head_counts: Ints) -> Self:
        return self


def no_lookup() -> Lookup:
    """Return an empty table whose arrays have the usual types."""
    lines, numbers = np.zeros((0, 0), dtype=np.int16), np.zeros((0, 0), dtype=np.int64)
    row = numbers.ravel()
    return Lookup(lines.ravel(), lines, row, row, row, row, numbers, False)


@shared
def phase_at(
    phases: Phases, line: int, variate_index: int, began: float, speed: int, now: float, ticks: float
) -> tuple[int, float]:
    """Return a call's completed phases at `now`, and when the next ends. The last phase gives infinity."""
    first = phases.offset[line] + variate_index * phases.steps[line]
    for completed in range(phases.steps[line]):
        ends = on_tick(began + phases.ends[first + completed] / speed, ticks)
        if ends > now:
            return completed, ends
    return phases.steps[line], np.inf

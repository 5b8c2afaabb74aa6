"""The routing table that holds a user's own score function, and what that function sees."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.errors import PolicyError


class Snapshot(NamedTuple):
    """The state of the center, as the function `score` of a `ScorePolicy` sees it.

    Types and pools are numbers, in the scenario's order. The arrays cannot be changed.

    Attributes
    ----------
    time
        The current time, in the scenario's unit.
    waiting
        By type: the calls in its queue. A call that has just arrived is among them.
    first_arrival
        By type: when the first call in its queue arrived, or infinity if the queue is empty.
    head_counts, busy, idle
        By pool: the agents on duty, the calls in service or in wrap-up, and the agents who can take a call.
    idle_since
        By pool: since when its longest-idle agent has been idle, or infinity if no agent is idle.
    serving
        By type and pool: the calls in service or in wrap-up.
    """

    time: float
    waiting: Ints
    first_arrival: Floats
    head_counts: Ints
    busy: Ints
    idle: Ints
    idle_since: Floats
    serving: Ints


class Scores(NamedTuple):
    """The function and the arrays of a `ScorePolicy`. The class is not public."""

    function: Callable[..., float]
    arrays: tuple[Any, ...]

    def checked(self, center: Center, head_counts: Ints) -> Self:
        return self

    def of_line(self, center: Center, line: int, snapshot: Snapshot) -> float:
        """Return a line's score, by running the function as Python."""
        with np.errstate(all="ignore"):  # as in compiled code
            score = self.function(center.line_type[line], center.line_pool[line], snapshot, *self.arrays)
        if not isinstance(score, (int, float, np.number, np.bool_)) or score != score:
            call_type, pool = center.lines[line]
            raise PolicyError(
                f"score must return a number, or -inf to leave the call waiting, but gave {score!r:.60} for "
                f"type {call_type!r} and pool {pool!r} at time {snapshot.time:g}"
            )
        return float(score)


def read_only(array: Any) -> Any:
    """Return a view of the array that cannot be written to."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view

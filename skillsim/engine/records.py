"""What became of each call."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints

NO_LINE = NO_CALL = -1


class Outcome(IntEnum):
    SERVED = 0
    ABANDONED = 1
    BLOCKED = 2
    UNFINISHED = 3


class Records(NamedTuple):
    """A row for each call, in order of arrival. A time that never came is NaN."""

    arrival: Floats
    type: Ints
    start: Floats
    end: Floats  # when the call left, served or not
    line: Ints  # NO_LINE unless it was served
    outcome: Ints
    payoff: Floats
    previous: Ints = np.zeros(0, dtype=np.int32)  # the caller's call before this; empty unless callers return


class BusyIntervals(NamedTuple):
    """A row for each unbroken stretch of an agent's work on a call."""

    line: Ints
    start: Floats
    end: Floats

    def with_more(self, more: "BusyIntervals") -> "BusyIntervals":
        return BusyIntervals._make(map(np.append, self, more))


class Shifts(NamedTuple):
    """The moments at which some head count changes, from 0 on, and every pool's head count from then."""

    times: Floats
    head_counts: Ints


class Trace(NamedTuple):
    """All that a run leaves behind. Without `shifts` nothing is known of the time on duty."""

    records: Records
    shifts: Shifts | None = None
    own_intervals: BusyIntervals | None = (
        None  # only where they are not just the served calls' starts and ends
    )

    def busy_intervals(self) -> BusyIntervals:
        if self.own_intervals is not None:
            return self.own_intervals
        served = self.records.outcome == Outcome.SERVED
        return BusyIntervals(self.records.line[served], self.records.start[served], self.records.end[served])

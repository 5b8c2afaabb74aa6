"""The output of a run: a record for each call, and the agents' busy and on-duty times."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints

NO_LINE = NO_CALL = -1
REFUSED = -2  # in place of a line
TIMED_OUT, CALLED_BACK = 1, 2  # the marks of a call; the second is set when its caller accepts


class Outcome(IntEnum):
    """How a call ended. An unfinished call was still waiting when the run ended."""

    SERVED = 0
    ABANDONED = 1
    BLOCKED = 2
    UNFINISHED = 3


class Records(NamedTuple):
    """Arrays with an entry for each call, in order of arrival. A time is NaN if it never came."""

    arrival: Floats
    type: Ints
    start: Floats
    end: Floats  # when the call left, served or not
    line: Ints  # NO_LINE unless it was served
    outcome: Ints
    payoff: Floats
    previous: Ints = np.zeros(0, dtype=np.int32)  # the caller's previous call; empty unless callers return
    taken: Floats = np.zeros(0)  # when an agent's phone began to ring for the call; empty unless phones ring
    marks: Ints = np.zeros(0, dtype=np.int8)  # empty unless a type has a timeout or a callback
    suspended: Floats = np.zeros(
        0
    )  # the time in the queue after `start`; empty unless a call was interrupted


class BusyIntervals(NamedTuple):
    """Arrays with an entry for each time that an agent holds a call: its ringing, service and wrap-up."""

    line: Ints
    start: Floats
    end: Floats


class Suspensions(NamedTuple):
    """Arrays with an entry for each time that a call is interrupted. The end is infinite if it never came."""

    call: Ints
    start: Floats
    end: Floats


class Shifts(NamedTuple):
    """The times at which some head count changes, starting with 0, and the head counts by time and pool."""

    times: Floats
    head_counts: Ints


class Trace(NamedTuple):
    """The whole output of a run. `shifts` is None if the time on duty is unknown, as it is for a log."""

    records: Records
    shifts: Shifts | None = None
    # Set only if ringing, wrap-up or preemption makes the busy intervals differ from the served calls' times.
    own_intervals: BusyIntervals | None = None
    suspensions: Suspensions | None = None

    def with_suspensions(self, suspensions: Suspensions) -> "Trace":
        """Return a copy with these suspensions, and with their total in each call's record."""
        if not len(suspensions.call):
            return self
        total = np.bincount(suspensions.call, suspensions.end - suspensions.start, len(self.records.arrival))
        return self._replace(records=self.records._replace(suspended=total), suspensions=suspensions)

    def busy_intervals(self) -> BusyIntervals:
        """Return the intervals in which agents were busy. Skip those that start at NaN: calls nobody took."""
        return self.own_intervals or BusyIntervals(self.records.line, self.records.start, self.records.end)

"""Each call's sampled times and record, in plain lists, which Python reads faster than arrays."""

import math
from itertools import repeat

import numpy as np

from skillsim.engine.callers import NOT_DRAWN
from skillsim.engine.records import NO_CALL, NO_LINE, TIMED_OUT, Outcome, Records
from skillsim.engine.replication import Replication
from skillsim.engine.returns import AFTER_TIMEOUT, next_attempt, time_of_return
from skillsim.engine.runaway import LATEST_CALLS, ReturnsWatch


class CallLists:
    """Lists with an entry for each call, in order of arrival.

    If no caller can return, all calls are known at the start. Otherwise they are added as they arrive.
    """

    def __init__(self, replication: Replication) -> None:
        self._callers = callers = replication.callers
        self._returns, self.can_return = replication.returns, replication.scenario.has_returns
        self._watch = ReturnsWatch(replication)
        self._horizon_and_ticks = replication.center.horizon, replication.prepared.ticks
        self._variates: list[float] = callers.variates.tolist()
        offsets: list[list[int]] = [offset.tolist() for offset in callers.offsets]
        self._patience_from, self._payoff_from, self._factor_from, self._callback_from = offsets[:4]
        self._work_from, self._wrap_up_from, self._ring_from = offsets[4:]
        self._observed: list[float] = callers.observed.values.tolist()
        self._observed_from: list[int] = callers.observed.first.tolist()
        self._observed_count: list[int] = callers.observed.sizes.tolist()
        self.can_wrap_up = any(offset != NOT_DRAWN for offset in self._wrap_up_from)
        self.can_ring = any(offset != NOT_DRAWN for offset in self._ring_from)
        self._line_payoff: list[float] = replication.truth.payoff.tolist()

        known = 0 if self.can_return else len(callers.arrival)
        self.arrival: list[float] = callers.arrival[:known].tolist()
        self.type: list[int] = callers.type[:known].tolist()
        self.variate_index: list[int] = callers.variate_index[:known].tolist()
        self.start, self.end, self.payoff = ([*repeat(value, known)] for value in (math.nan, math.nan, 0.0))
        self.line, self.outcome = [NO_LINE] * known, [Outcome.UNFINISHED.value] * known
        self.taken = [math.nan] * known
        self.has_marks = replication.prepared.has_marks
        self.marks: dict[int, int] = {}  # only of the calls that have one
        self._history: list[tuple[int, int, int]] = []  # the caller, the attempt, and the previous call

    def add_fresh(self, caller: int) -> int:
        """Add the first call of a caller, and return its number."""
        arrival, call_type, variate_index = (column[caller].item() for column in self._callers[:3])
        return self._add(arrival, call_type, variate_index, (caller, 0, NO_CALL))

    def add_return(self, previous: int, now: float) -> int:
        """Add the call of a caller who returns after the call `previous`, and return its number."""
        caller, attempt, _ = self._history[previous]
        known = self.type[previous], self.variate_index[previous], self._return_cause(previous)
        call_type, variate_index = next_attempt(self._returns, *known, caller, attempt, now)
        return self._add(now, int(call_type), int(variate_index), (caller, attempt + 1, previous))

    def time_of_return(self, call: int, now: float) -> float:
        """Return when the caller of this unpaid call calls again, or infinity for never."""
        known = self.type[call], self._return_cause(call), *self._history[call][:2]
        return float(time_of_return(self._returns, *known, now, *self._horizon_and_ticks))

    def _return_cause(self, call: int) -> int:
        return AFTER_TIMEOUT if self.marks.get(call) == TIMED_OUT else self.outcome[call]

    def callback_after(self, call: int) -> float:
        """Return the wait after which the caller accepts a callback, or infinity."""
        offset = self._callback_from[self.type[call]]
        return math.inf if offset == NOT_DRAWN else self._variates[offset + self.variate_index[call]]

    def patience(self, call: int) -> float:
        offset = self._patience_from[self.type[call]]
        return math.inf if offset == NOT_DRAWN else self._variates[offset + self.variate_index[call]]

    def pays(self, call: int, line: int) -> bool:
        offset = self._payoff_from[self.type[call]]
        uniform = 0.0 if offset == NOT_DRAWN else self._variates[offset + self.variate_index[call]]
        return uniform < self._line_payoff[line]

    def work(self, call: int, line: int) -> float:
        """Return the call's service time on the line, at the speed of one agent."""
        work = self._variates[self._work_from[line] + self.variate_index[call]]
        if count := self._observed_count[line]:
            work = self._observed[self._observed_from[line] + int(work * count)]
        offset = self._factor_from[self.type[call]]
        return work if offset == NOT_DRAWN else work * self._variates[offset + self.variate_index[call]]

    def wrap_up(self, call: int, line: int) -> float:
        offset = self._wrap_up_from[line]
        return 0.0 if offset == NOT_DRAWN else self._variates[offset + self.variate_index[call]]

    def ring(self, call: int, line: int) -> float:
        offset = self._ring_from[line]
        return 0.0 if offset == NOT_DRAWN else self._variates[offset + self.variate_index[call]]

    def records(self) -> Records:
        marks = np.zeros(self.has_marks * len(self.arrival), dtype=np.int8)
        marks[list(self.marks)] = list(self.marks.values())
        return Records(
            arrival=np.array(self.arrival, dtype=float) if self.can_return else self._callers.arrival,
            type=np.array(self.type, dtype=np.int32) if self.can_return else self._callers.type,
            start=np.array(self.start, dtype=float),
            end=np.array(self.end, dtype=float),
            line=np.array(self.line, dtype=np.int32),
            outcome=np.array(self.outcome, dtype=np.int8),
            payoff=np.array(self.payoff, dtype=float),
            previous=np.array([previous for _, _, previous in self._history], dtype=np.int32),
            taken=np.array(self.taken if self.can_ring else (), dtype=float),
            marks=marks,
        )

    def _add(self, arrival: float, call_type: int, variate_index: int, history: tuple[int, int, int]) -> int:
        self.arrival.append(arrival)
        self.type.append(call_type)
        self.variate_index.append(variate_index)
        self.taken.append(math.nan)
        self.start.append(math.nan)
        self.end.append(math.nan)
        self.payoff.append(0.0)
        self.line.append(NO_LINE)
        self.outcome.append(Outcome.UNFINISHED.value)
        self._history.append(history)
        if len(self.arrival) == self._watch.due_at:
            previous = [previous for _, _, previous in self._history[-LATEST_CALLS:]]
            self._watch.check(arrival, self.type, self.outcome, previous)
        return len(self.arrival) - 1

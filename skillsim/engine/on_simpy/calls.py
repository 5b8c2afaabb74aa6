"""Each call's figures and record, in plain lists, which Python reads faster than arrays."""

import math
from itertools import repeat

import numpy as np

from skillsim._util.limits import CALLS
from skillsim.engine.callers import NOT_DRAWN
from skillsim.engine.records import NO_CALL, NO_LINE, Outcome, Records
from skillsim.engine.replication import Replication
from skillsim.engine.returns import delay_of_return, type_and_place


class Calls:
    """Calls are numbered in order of arrival. Where callers return, the lists grow as they come."""

    def __init__(self, replication: Replication) -> None:
        self._callers = callers = replication.callers
        self._returns, self.can_return = replication.returns, replication.scenario.has_returns
        self._luck: list[float] = callers.luck.tolist()
        offsets: list[list[int]] = [offset.tolist() for offset in callers.offsets]
        self._patience_from, self._payoff_from, self._work_from, self._wrap_up_from = offsets
        self._line_payoff: list[float] = replication.truth.payoff.tolist()

        known = 0 if self.can_return else len(callers.arrival)
        self.arrival: list[float] = callers.arrival[:known].tolist()
        self.type: list[int] = callers.type[:known].tolist()
        self.place: list[int] = callers.place[:known].tolist()
        self.start, self.end, self.payoff = ([*repeat(value, known)] for value in (math.nan, math.nan, 0.0))
        self.line, self.outcome = [NO_LINE] * known, [Outcome.UNFINISHED.value] * known
        self._history: list[tuple[int, int, int]] = []  # the caller, the attempt, and the call before

    def add_fresh(self, caller: int) -> int:
        arrival, call_type, place = (column[caller].item() for column in self._callers[:3])
        return self._add(arrival, call_type, place, (caller, 0, NO_CALL))

    def add_return(self, before: int, now: float) -> int:
        CALLS.check(len(self.arrival), "callers who return make a replication of over {} calls, which")
        caller, attempt, _ = self._history[before]
        known = self.type[before], self.place[before], self.outcome[before]
        call_type, place = type_and_place(self._returns, *known, caller, attempt, now)
        return self._add(now, int(call_type), int(place), (caller, attempt + 1, before))

    def delay_of_return(self, call: int) -> float:
        return float(
            delay_of_return(self._returns, self.type[call], self.outcome[call], *self._history[call][:2])
        )

    def patience(self, call: int) -> float:
        offset = self._patience_from[self.type[call]]
        return math.inf if offset == NOT_DRAWN else self._luck[offset + self.place[call]]

    def pays(self, call: int, line: int) -> bool:
        offset = self._payoff_from[self.type[call]]
        return (0 if offset == NOT_DRAWN else self._luck[offset + self.place[call]]) < self._line_payoff[line]

    def work(self, call: int, line: int) -> float:
        return self._luck[self._work_from[line] + self.place[call]]

    def wrap_up(self, call: int, line: int) -> float:
        offset = self._wrap_up_from[line]
        return 0.0 if offset == NOT_DRAWN else self._luck[offset + self.place[call]]

    def records(self) -> Records:
        return Records(
            arrival=np.array(self.arrival, dtype=float) if self.can_return else self._callers.arrival,
            type=np.array(self.type, dtype=np.int32) if self.can_return else self._callers.type,
            start=np.array(self.start, dtype=float),
            end=np.array(self.end, dtype=float),
            line=np.array(self.line, dtype=np.int32),
            outcome=np.array(self.outcome, dtype=np.int8),
            payoff=np.array(self.payoff, dtype=float),
            previous=np.array([before for _, _, before in self._history], dtype=np.int32),
        )

    def _add(self, arrival: float, call_type: int, place: int, history: tuple[int, int, int]) -> int:
        columns = (
            self.arrival,
            self.type,
            self.place,
            self.start,
            self.end,
            self.payoff,
            self.line,
            self.outcome,
        )
        values = (arrival, call_type, place, math.nan, math.nan, 0.0, NO_LINE, Outcome.UNFINISHED.value)
        for column, value in zip(columns, values, strict=True):
            column.append(value)  # type: ignore[attr-defined]
        self._history.append(history)
        return len(self.arrival) - 1

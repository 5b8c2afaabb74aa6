"""Counts a run's calls by period and type. A `Tally` has neither that cross nor periods of unequal length."""

from enum import IntEnum

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.records import Outcome, Records
from skillsim.model.scenario import Scenario


class Count(IntEnum):
    IN_TIME = 0
    LATE = 1
    GAVE_UP_EARLY = 2
    GAVE_UP_LATE = 3
    BLOCKED = 4
    UNFINISHED = 5
    WAIT = 6  # the sum over served calls


SERVED = [Count.IN_TIME, Count.LATE]
ARRIVED = [*SERVED, Count.GAVE_UP_EARLY, Count.GAVE_UP_LATE, Count.BLOCKED, Count.UNFINISHED]

_COUNT_OF = np.zeros((len(Outcome), 2), dtype=np.int64)  # by outcome, and whether the wait was too long
_COUNT_OF[Outcome.SERVED] = Count.IN_TIME, Count.LATE
_COUNT_OF[Outcome.ABANDONED] = Count.GAVE_UP_EARLY, Count.GAVE_UP_LATE
_COUNT_OF[Outcome.BLOCKED] = Count.BLOCKED
_COUNT_OF[Outcome.UNFINISHED] = Count.UNFINISHED


def count_calls(records: Records, scenario: Scenario, starts: Floats) -> Floats:
    """By period of arrival, type and `Count`, without the warm-up."""
    firsts = records.arrival.searchsorted(starts.clip(min=scenario.warmup))
    arrival, call_type, start, end, outcome = (
        column[firsts[0] :]
        for column in (records.arrival, records.type, records.start, records.end, records.outcome)
    )
    thresholds = np.array([kind.answer_within or scenario.answer_within for kind in scenario.types.values()])
    is_served = outcome == Outcome.SERVED.value
    is_late = np.where(is_served, start, end) >= arrival + thresholds.take(call_type)

    cells = len(starts) * len(thresholds)
    cell = (
        np.arange(0, cells, len(thresholds)).repeat(np.diff(firsts, append=len(records.arrival))) + call_type
    )
    column = _COUNT_OF.take(2 * outcome + is_late)
    counts = np.bincount(cell * len(Count) + column, minlength=cells * len(Count)).astype(float)
    counts[Count.WAIT :: len(Count)] = np.bincount(cell, np.where(is_served, start - arrival, 0), cells)
    return counts.reshape(len(starts), len(thresholds), len(Count))

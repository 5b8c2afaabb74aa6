"""What a study takes from each run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.records import Records, Trace
from skillsim.engine.ticks import on_ticks, ticks_in_a_unit
from skillsim.metrics.groups import Groups
from skillsim.metrics.summary import Summary, summarise
from skillsim.metrics.tally import tally
from skillsim.metrics.waits import Waits
from skillsim.model.scenario import Scenario


class RunResult(NamedTuple):
    """One run's summary. The two large parts are None unless they were asked for."""

    summary: Summary
    waits: Waits | None = None
    records: Records | None = None


@dataclass(frozen=True)
class Summariser:
    """A task's `measure` that gives a `RunResult`."""

    groups: Groups
    keep_waits: bool = False  # a percentile over several days needs the waits of each
    keep_records: bool = False

    def __call__(self, trace: Trace, scenario: Scenario) -> RunResult:
        counted = tally(trace, scenario, self.groups)
        return RunResult(
            summarise(counted, self.groups),
            counted.waits if self.keep_waits else None,
            _with_listed_times(trace.records, scenario) if self.keep_records else None,
        )


def _with_listed_times(records: Records, scenario: Scenario) -> Records:
    """Write listed arrival times to the last digit again, which the engines rounded to ticks."""
    listed = np.unique(
        np.concatenate([call_type.arrivals.times or () for call_type in scenario.types.values()])
    )
    rounded = on_ticks(listed, ticks_in_a_unit(scenario))
    if np.array_equal(listed, rounded):
        return records

    def restored(times: Floats) -> Floats:
        nearest = rounded.searchsorted(times).clip(max=len(listed) - 1)
        return np.where(rounded[nearest] == times, listed[nearest], times)

    return records._replace(
        arrival=restored(records.arrival), start=restored(records.start), end=restored(records.end)
    )

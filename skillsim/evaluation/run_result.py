"""What a study takes from each run."""

from dataclasses import dataclass
from typing import NamedTuple

from skillsim.engine.records import Records, Trace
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
            trace.records if self.keep_records else None,
        )

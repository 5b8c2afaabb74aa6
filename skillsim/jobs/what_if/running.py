"""Simulates cases on common random numbers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.errors import PolicyError
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.run_result import RunResult, Summariser
from skillsim.execution.task import RunSpec, Task
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.volume import VolumeTask
from skillsim.metrics.groups import Groups
from skillsim.metrics.summary import summarise
from skillsim.metrics.tally import Tally
from skillsim.model.streams import Streams
from skillsim.results.calls import call_tables

Draw = tuple[str, Streams]  # a day, and the streams from which its callers are drawn

_CALLS_IN_A_BATCH = 50_000
_MOST_IN_A_BATCH = 20


def groups_of(case: Case) -> Groups:
    """Return the groups by which a case is measured. The day is not cut into periods."""
    return Groups(Center(case.first), np.zeros(1))


def calls_a_day(case: Case) -> float:
    return float(np.mean([day.expected_calls().sum() for day in case.days.values()]))


@dataclass(frozen=True)
class Runner:
    """Runs cases under one policy, and calls `advance` after each day."""

    spec: RunSpec
    evaluator: Evaluator
    advance: Callable[[], None] = lambda: None
    keep_calls: Callable[[pd.DataFrame], object] | None = (
        None  # gets the calls, with the case as their policy
    )

    def totals(self, cases: dict[str, Case], replications: Sequence[Sequence[Draw]]) -> Iterator[Floats]:
        """Yield each case's totals by replication, group and `Total`. A replication's days are added up."""
        groups = {name: groups_of(case) for name, case in cases.items()}
        tasks = (
            VolumeTask(
                case.days[day],
                streams,
                (self.spec,),
                Summariser(groups[name], keep_waits=True, keep_records=self.keep_calls is not None),
                f'case "{name}", {f"day {day}, " if day else ""}replication {streams.replication}',
                volume=case.volume_of(day, streams),
            )
            for name, case in cases.items()
            for draws in replications
            for day, streams in draws
        )
        calls = calls_a_day(next(iter(cases.values())))
        batch_size = int(np.clip(_CALLS_IN_A_BATCH / (calls + 1), 1, _MOST_IN_A_BATCH))
        with closing(self.evaluator.evaluate(tasks, batch_size=batch_size)) as finished:
            for name in cases:
                totals = []
                for draws in replications:
                    days = [
                        self._tally(name, groups[name], task, *run)
                        for task, run in islice(finished, len(draws))
                    ]
                    totals.append(summarise(Tally.of_days(days), groups[name]).totals)
                yield np.array(totals)

    def _tally(
        self, case: str, groups: Groups, task: Task[RunResult], outcome: RunResult | PolicyError
    ) -> Tally:
        if isinstance(outcome, PolicyError):
            raise outcome
        if self.keep_calls and outcome.records is not None:
            for table in call_tables(case, task.streams, groups.center, outcome.records):
                self.keep_calls(table)
        self.advance()
        assert outcome.waits is not None
        return Tally(outcome.summary.totals, outcome.waits)

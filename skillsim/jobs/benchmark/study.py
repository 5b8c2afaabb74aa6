"""A study: which policies run on which days, how often, and from which seed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

from skillsim._util.limits import TASKS
from skillsim.engine.center import Center
from skillsim.engine.on_simpy.run import Process
from skillsim.errors import InputError
from skillsim.execution.run_result import RunResult, Summariser
from skillsim.execution.task import RunSpec, Task
from skillsim.metrics.groups import Groups, reporting_starts
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.rules.rule import Rule
from skillsim.policies.static.fcfs_alis import FcfsAlis

if TYPE_CHECKING:
    from skillsim.estimation.scenarios.replay import Replay

_THE_ONLY_DAY = ""  # a scenario counts as one day with this name
_VALIDATION_BASELINE = "\tfcfs-alis, for the model check"  # a label that no user would choose


class Study:
    """The plan of a study, which has a task for each replication and day.

    Attributes
    ----------
    replay
        The prepared log, or None for a scenario.
    days
        The scenario of each day.
    policies
        The runs that the user asked for.
    runs
        The same, with FCFS–ALIS added if a log's model check needs it.
    validation_baseline
        The label of the FCFS–ALIS run that is compared with the log.
    """

    def __init__(
        self,
        source: Scenario | Replay,
        policies: list[RunSpec],
        reps: int,
        seed: int,
        processes: tuple[Process, ...] = (),
        keep_records: bool = False,
        keep_learning: bool = False,
    ) -> None:
        if keep_learning:
            if isinstance(source, Scenario):
                raise InputError("--keep-learning is for the days of a log; give a scenario a longer horizon")
            source = replace(source, settings=source.settings | {"keep_learning": True})
        self.keep_learning = keep_learning
        self.replay = None if isinstance(source, Scenario) else source
        self.days = {_THE_ONLY_DAY: source} if isinstance(source, Scenario) else source.scenarios
        TASKS.check(reps * len(self.days), "a study of {} replications and days")
        self.reps, self.seed, self.processes = reps, seed, processes

        self.policies = self.runs = tuple(policies)
        labels = (spec.label for spec in policies if type(spec.policy) is FcfsAlis)
        self.validation_baseline = next(labels, _VALIDATION_BASELINE)
        if self.replay and self.validation_baseline == _VALIDATION_BASELINE:
            self.runs += (RunSpec(_VALIDATION_BASELINE, FcfsAlis(), policies[0].engine),)

        longest = max(self.days.values(), key=lambda scenario: scenario.horizon)
        self.groups = Groups(Center(longest), reporting_starts(longest))
        self.summariser = Summariser(self.groups, keep_waits=len(self.days) > 1, keep_records=keep_records)

    def __len__(self) -> int:
        return self.reps * len(self.days)

    def warnings_about_rules(self) -> list[str]:
        """Say where a rule fits the center only in part. One that does not fit raises `InputError`."""
        center, days = self.groups.center, self.days if self.replay else ()
        rules = {spec.label: spec.policy for spec in self.policies if isinstance(spec.policy, Rule)}
        return [warning for label, rule in rules.items() for warning in rule.warnings(center, label, days)]

    def tasks(self) -> Iterator[Task[RunResult]]:
        """Yield the tasks. A replication's days come in a row, so that its waits can be joined and freed."""
        for replication, (day, scenario) in product(range(self.reps), self.days.items()):
            place = f"day {day}, replication {replication}" if day else f"replication {replication}"
            streams = Streams(self.seed, replication, day)
            yield Task(scenario, streams, self.runs, self.summariser, place, self.processes)

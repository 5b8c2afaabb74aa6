"""Runs a study's tasks, less the runs that an earlier attempt finished."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from skillsim.errors import PolicyError
from skillsim.execution.chains import evaluate_in_chains
from skillsim.execution.checkpoints import CheckpointStore
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.run_result import RunResult
from skillsim.execution.task import Task
from skillsim.jobs.benchmark.study import Study
from skillsim.model.streams import Streams

Outcomes = dict[str, RunResult | PolicyError]  # by label


class ResumableRuns:
    """Saves each run in `folder` as it finishes, and reads those already there. None means no folder."""

    def __init__(self, study: Study, folder: Path | None) -> None:
        self._study = study
        self.checkpoints = None
        if folder is not None:
            inputs = study.days, study.processes, study.keep_learning
            self.checkpoints = CheckpointStore(folder, study.seed, inputs, study.runs)
        self.reused = 0  # the runs that were read, and not run again
        self._stored: dict[Streams, Outcomes] = {}

    def outcomes(self, evaluator: Evaluator) -> Generator[tuple[Streams, Outcomes], None, None]:
        """Yield the outcomes of all the study's runs, for one replication and day after another."""
        evaluate = partial(evaluate_in_chains, evaluator) if self._study.keep_learning else evaluator.evaluate
        with closing(evaluate(self._unfinished_tasks(), self._save)) as finished:
            for task, new in finished:
                outcomes = self._stored.pop(task.streams)
                outcomes.update(zip((spec.label for spec in task.runs), new, strict=True))
                yield task.streams, outcomes
                # Or the call records would stay in memory throughout the next task.
                outcomes.clear()
                new.clear()
        if self.checkpoints:  # a policy that failed has left replications incomplete
            self.checkpoints.secure(at_once=True)

    def _unfinished_tasks(self) -> Iterator[Task[RunResult]]:
        # What a learner has seen is not stored, so it resumes only after a whole replication.
        tasks, together = self._study.tasks(), len(self._study.days) if self._study.keep_learning else 1
        while chain := list(islice(tasks, together)):
            found = [self._load(task) for task in chain]
            whole = set(found[0]).intersection(*found)
            for task in chain:
                self._stored[task.streams] = {
                    label: run for label, run in found.pop(0).items() if label in whole
                }
                self.reused += len(whole)
                yield replace(task, runs=tuple(spec for spec in task.runs if spec.label not in whole))

    def _load(self, task: Task[RunResult]) -> Outcomes:
        if self.checkpoints is None:
            return {}
        streams, wanted = task.streams, self._study.summariser
        found = {
            spec.label: self.checkpoints.load(
                spec.label, streams.replication, streams.day, wanted.keep_waits, wanted.keep_records
            )
            for spec in task.runs
        }
        return {label: result for label, result in found.items() if result is not None}

    def _save(self, task: Task[RunResult], outcomes: list[RunResult | PolicyError]) -> None:
        for spec, outcome in zip(task.runs, outcomes, strict=True):
            if self.checkpoints and isinstance(outcome, RunResult):
                self.checkpoints.save(spec.label, task.streams.replication, task.streams.day, outcome)
        if self.checkpoints:
            self.checkpoints.secure()

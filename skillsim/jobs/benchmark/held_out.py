"""Runs a log's policies once more, so that none is scored by the calls that its estimates came from.

Each half of the days is replayed with its own service times and scored by its own outcomes, while the
policies are told only of the other half.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from skillsim.errors import PolicyError
from skillsim.estimation.scenarios.folds import folds_of
from skillsim.execution.chains import evaluate_in_chains
from skillsim.execution.checkpoints import CheckpointStore
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.task import Task
from skillsim.jobs.benchmark.failures import Failures
from skillsim.jobs.benchmark.study import Study
from skillsim.metrics.comparison import (
    COMPARED,
    SAME_MIX,
    Counts,
    Difference,
    PayoffCounts,
    by_group,
    count,
    measure_difference,
    same_mix_difference,
)
from skillsim.model.streams import Streams
from skillsim.results.document import HeldOut

_ENOUGH_DAYS = 40  # simulated; beyond them nearly all the noise that is left is the log's own


class HeldOutRuns:
    """The second pass of a study. Its length is its number of tasks, which may be 0."""

    def __init__(self, study: Study, checkpoints: CheckpointStore | None) -> None:
        assert study.replay
        self._study, self._checkpoints = study, checkpoints
        # Stretched payoffs are not the log's, so its outcomes cannot judge them.
        is_wanted = len(study.runs) > 1 and not study.replay.settings.get("stretched")
        self._folds = [fold for fold in folds_of(study.replay) if fold.can_judge] if is_wanted else []
        self._reps = min(study.reps, math.ceil(_ENOUGH_DAYS / len(study.days)))

    def __len__(self) -> int:
        return self._reps * sum(len(fold.days) for fold in self._folds)

    def judge(
        self, evaluator: Evaluator, failures: Failures, advance: Callable[[], object]
    ) -> dict[str, HeldOut]:
        """Run the policies that have not failed, and compare each with the first and with today's routing."""
        study = self._study
        by_fold = [self._run(number, evaluator, failures, advance) for number in range(len(self._folds))]
        labels = [spec.label for spec in study.policies if spec.label not in failures]
        if not (by_fold and labels) or study.validation_baseline in failures:
            return {}
        center = self._folds[0].center
        outcomes = [PayoffCounts.of_log(fold.held_out, fold.days, center) for fold in self._folds]
        weights = [len(fold.held_out) for fold in self._folds]

        def same_mix(own: str, other: str) -> Difference:
            parts = [
                same_mix_difference(counts[own], counts[other], scored_by, center)
                for counts, scored_by in zip(by_fold, outcomes, strict=True)
            ]
            # Each fold is scored by what the other was told, so their errors need not cancel at all.
            return Difference(*np.average(parts, axis=0, weights=weights))

        def judged(label: str) -> HeldOut:
            today = study.validation_baseline
            own, other = (Counts.of_days([counts[each] for counts in by_fold]) for each in (label, today))
            gains = {SAME_MIX: same_mix(label, today)}
            gains |= {name: measure_difference(name, own, other) for name in COMPARED}
            over_first = gains[SAME_MIX] if labels[0] == today else same_mix(label, labels[0])
            overall, types = by_group(gains, center)
            return HeldOut(
                payoff_at_same_mix=over_first.estimates().of_group(0), against_today=overall, types=types
            )

        return {label: judged(label) for label in labels}

    def _run(
        self, number: int, evaluator: Evaluator, failures: Failures, advance: Callable[[], object]
    ) -> dict[str, Counts]:
        fold = self._folds[number]
        study, checkpoints = self._study, self._checkpoints
        runs = [spec for spec in study.runs if spec.label not in failures]
        # The folds of a single day must not meet the same callers.
        reps = range(number * self._reps, (number + 1) * self._reps)
        keys = list(product([spec.label for spec in runs], reps, fold.days))
        found = {key: checkpoints.load_counts(*key) if checkpoints else None for key in keys}
        if study.keep_learning:  # a learner resumes only after all the fold's days
            unfinished = {key[:2] for key, counts in found.items() if counts is None}
            found = {key: None if key[:2] in unfinished else counts for key, counts in found.items()}
        tasks = (
            Task(
                fold.scenarios[day],
                Streams(study.seed, replication, day),
                tuple(spec for spec in runs if found[spec.label, replication, day] is None),
                partial(count, center=fold.center),
                f"held-out day {day}",
                study.processes,
                assumed_service=fold.assumed_service,
            )
            for replication, day in product(reps, fold.days)
        )
        # Learners start each fold afresh, since the other fold's payoffs are those that score this one.
        finished = evaluate_in_chains(evaluator, tasks) if study.keep_learning else evaluator.evaluate(tasks)
        for task, outcomes in finished:
            for spec, outcome in zip(task.runs, outcomes, strict=True):
                if isinstance(outcome, PolicyError):
                    failures.add(spec.label, outcome)
                    continue
                found[key := (spec.label, task.streams.replication, task.streams.day)] = outcome
                if checkpoints:
                    checkpoints.save_counts(*key, outcome)
            advance()
        by_label: dict[str, list[Counts]] = {}
        for (label, *_), counts in found.items():
            if counts is not None and label not in failures:
                by_label.setdefault(label, []).append(counts)
        return {label: Counts.stacked(own, len(fold.days)) for label, own in by_label.items()}

"""Runs a log's policies once more, so that none is scored by the calls that its estimates came from."""

import math
from typing import Any

from skillsim.context import Advance
from skillsim.estimation.scenarios.folds import folds_of
from skillsim.estimation.splits import HoldOut
from skillsim.execution.checkpoints import CheckpointStore, SavedCounts
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.failures import Failures
from skillsim.execution.grid import draws_of
from skillsim.jobs.held_out import FoldRuns, compare_on_folds, run_counts, slopes_of_work
from skillsim.jobs.study.plan import Study
from skillsim.metrics.comparison import SAME_MIX, by_group
from skillsim.results.document import HeldOut

_ENOUGH_DAYS = 40  # simulated; beyond them nearly all the noise that is left is the log's own


class HeldOutRuns:
    """The second pass of a study. Its length is its number of draws, which may be 0."""

    def __init__(self, study: Study, hold_out: HoldOut, checkpoints: CheckpointStore | None) -> None:
        assert study.replay
        self._study, self._saved = study, SavedCounts(checkpoints) if checkpoints else None
        # Stretched payoffs are not the log's, so its outcomes cannot judge them.
        is_wanted = len(study.runs) > 1 and not study.replay.settings.get("stretched")
        self._folds = folds_of(study.replay, hold_out) if is_wanted else []
        self._days = sum(len(fold.split.held_out) for fold in self._folds)
        judged_days = self._days if hold_out == "last" else len(study.days)
        self._reps = min(study.reps, math.ceil(_ENOUGH_DAYS / (judged_days or 1)))

    def __len__(self) -> int:
        return self._reps * self._days

    def judge(self, evaluator: Evaluator, failures: Failures, advance: Advance) -> dict[str, HeldOut]:
        """Run the policies that have not failed, and compare each with the first and with today's routing."""
        study, today, folds = self._study, self._study.today, []
        assert today
        for number, fold in enumerate(self._folds):
            # The folds of a single day must not meet the same callers.
            draws = draws_of(
                study.seed, range(number * self._reps, (number + 1) * self._reps), fold.split.held_out
            )
            # Learners start each fold afresh, since the other fold's payoffs are those that score this one.
            grid: dict[str, Any] = {"processes": study.processes, "keep_learning": study.keep_learning}
            runs = (run for run in study.runs if run.label not in failures)
            counts = run_counts(
                evaluator,
                fold.scenarios,
                runs,
                draws,
                fold.center,
                fold.assumed,
                advance=advance,
                failures=failures,
                saved=self._saved,
                **grid,
            )
            if today.label in failures:
                return {}
            folds.append(
                FoldRuns(
                    fold, counts, slopes_of_work(evaluator, fold, today, counts[today.label], draws, **grid)
                )
            )
        labels = [run.label for run in study.policies if run.label not in failures and folds]

        def judged(label: str) -> HeldOut:
            gains = over_first = compare_on_folds(folds, label, today.label).gains
            if labels[0] != today.label:
                over_first = compare_on_folds(folds, label, labels[0]).gains
            overall, types = by_group(gains, folds[0].fold.center)
            return HeldOut(
                payoff_at_same_mix=over_first[SAME_MIX].estimates().of_group(0),
                against_today=overall,
                types=types,
            )

        return {label: judged(label) for label in labels}

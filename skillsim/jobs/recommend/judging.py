"""Runs rules against today's routing on the days or callers that the search did not see."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from os import PathLike

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.policy import Policy
from skillsim.engine.truth import Truth
from skillsim.estimation.scenarios.folds import Fold
from skillsim.estimation.scenarios.replay import with_scenarios
from skillsim.execution.grid import work_of
from skillsim.jobs.days import Days, days_of
from skillsim.jobs.held_out import Comparison, FoldRuns, compare_on_callers, compare_on_folds, slopes_of_work
from skillsim.jobs.recommend.result import BEST_RULE, TODAY
from skillsim.jobs.recommend.trials import Trials, callers_key
from skillsim.jobs.study.plan import Study
from skillsim.jobs.study.run import StudyRuns
from skillsim.metrics.comparison import Counts
from skillsim.results.results import Results


class Judging:
    """The days that judge rules: a log's held-out days, or a scenario with fresh callers.

    Attributes
    ----------
    center
        The lines of the whole log or of the scenario.
    """

    def __init__(self, days: Days, fold: Fold | None, trials: Trials) -> None:
        self._fold, self._trials, self._assumed = fold, trials, fold.assumed if fold else None
        self._slopes: Mapping[str, Floats] = {}
        self._today: Counts | None = None  # from `judge`
        self.days = days_of(with_scenarios(days.replay, fold.scenarios)) if days.replay and fold else days
        self.center = fold.center if fold else Center(days.first)

    def replications_for(self, calls: float) -> int:
        """Return how many replications have about so many calls, within sensible bounds."""
        fewest, most = (5, 100) if self._fold else (20, 1000)
        return min(max(math.ceil(calls / work_of(self.days.scenarios)), fewest), most)

    def judge(
        self, rule: Policy, reps: int, calls: str | PathLike[str] | bool | None
    ) -> tuple[Comparison, Results]:
        """Compare the chosen rule with today's routing, and give all the measures of the two as a study."""
        trials = self._trials
        today, best = trials.run_of(TODAY, trials.today), trials.run_of(BEST_RULE, rule)
        study = Study(
            self.days, [today, best], reps, trials.seed, keep_records=bool(calls), assumed=self._assumed
        )
        with ExitStack() as stack:
            runs = StudyRuns(study, stack, calls)
            runs.run(trials.evaluator, trials.by_draw(2, study.days), callers_key(study.days))
            if failure := runs.accumulator.failures.as_error():
                raise failure
        before, after = map(runs.accumulator.counts, (TODAY, BEST_RULE))
        self._today = before
        if self._fold and not self._slopes:
            self._slopes = slopes_of_work(trials.evaluator, self._fold, today, before, study.draws)
        return self.between(after, before), Results(runs.accumulator.document(trials.evaluator), runs.calls())

    def compare(self, rules: Sequence[Policy], reps: int) -> list[Comparison]:
        """Compare more rules with today's routing after `judge`, without the cost of a whole study."""
        known = self._today is not None and len(self._today.served) >= reps
        policies = [*rules] if known else [*rules, self._trials.today]
        others = self._trials.counts(policies, self.days.scenarios, self.center, range(reps), self._assumed)
        today = Counts._make(part[:reps] for part in self._today or ()) if known else others.pop()
        return [self.between(counts, today) for counts in others]

    def between(self, rule: Counts, today: Counts) -> Comparison:
        """Compare two sets of counts from the judging days."""
        if self._fold is None:
            return compare_on_callers(rule, today, Truth(self.days.first, self.center).payoff, self.center)
        return compare_on_folds(
            [FoldRuns(self._fold, {BEST_RULE: rule, TODAY: today}, self._slopes)], BEST_RULE, TODAY
        )

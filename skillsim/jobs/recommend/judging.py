"""Runs rules against today's routing on the days or callers that the search did not see."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike

from skillsim._util.arrays import Floats
from skillsim.engine.policy import Policy
from skillsim.estimation.scenarios.folds import Fold, with_line_numbers
from skillsim.estimation.scenarios.replay import with_scenarios
from skillsim.execution.grid import work_of
from skillsim.jobs.days import Days, days_of
from skillsim.jobs.held_out import Comparison, FoldRuns, compare_on_callers, compare_on_folds, slopes_of_work
from skillsim.jobs.recommend.problem import RuleProblem, estimate_lines
from skillsim.jobs.recommend.result import BEST_RULE, TODAY
from skillsim.jobs.recommend.trials import Trials
from skillsim.jobs.study.plan import Study
from skillsim.jobs.study.run import StudyRuns
from skillsim.metrics.comparison import Counts
from skillsim.policies.rules.rule import LineSettings, Rule
from skillsim.results.results import Results


class Judging:
    """The days that judge rules: a log's held-out days, or a scenario with fresh callers.

    Attributes
    ----------
    center
        The lines of the whole log or of the scenario, for which rules are written.
    line_estimates
        What all the days say of those lines.
    """

    def __init__(self, days: Days, fold: Fold | None, problem: RuleProblem) -> None:
        self._fold, self._today, self._dates = fold, problem.today.policy, days.dates
        self._slopes: Mapping[str, Floats] = {}
        self.days, self.center, self.line_estimates = days, problem.center, problem.line_estimates
        if days.replay and fold:
            self.days, self.center = days_of(with_scenarios(days.replay, fold.scenarios)), fold.center
            self.line_estimates = estimate_lines(
                with_line_numbers(days.replay.served, fold.center), fold.center
            )
        self._assumed = fold.assumed if fold else None

    def rule(self, settings: LineSettings) -> Rule:
        """Write the settings by name: of agents for a log, and of pools for a scenario."""
        rule, dates = Rule.of(settings, self.center, by_member=bool(self._dates)), self._dates
        return replace(rule, tuned_on=[min(dates), max(dates)] if dates else [])

    def replications_for(self, calls: float) -> int:
        """Return how many replications have about so many calls, within sensible bounds."""
        fewest, most = (5, 100) if self._fold else (20, 1000)
        return min(max(math.ceil(calls / work_of(self.days.scenarios)), fewest), most)

    def judge(
        self, rule: Policy, trials: Trials, reps: int, calls: str | PathLike[str] | bool | None
    ) -> tuple[Comparison, Results]:
        """Compare the chosen rule with today's routing, and give all the measures of the two as a study."""
        today, best = trials.run_of(TODAY, self._today), trials.run_of(BEST_RULE, rule)
        study = Study(
            self.days, [today, best], reps, trials.seed, keep_records=bool(calls), assumed=self._assumed
        )
        with ExitStack() as stack:
            runs = StudyRuns(study, stack, calls)
            runs.run(trials.evaluator, trials.by_draw(2, study.days))
            if failure := runs.accumulator.failures.as_error():
                raise failure
        before, after = map(runs.accumulator.counts, (TODAY, BEST_RULE))
        if self._fold:
            self._slopes = slopes_of_work(trials.evaluator, self._fold, today, before, study.draws)
        return self._compared(after, before), Results(
            runs.accumulator.document(trials.evaluator), runs.calls()
        )

    def compare(self, rules: Sequence[Policy], trials: Trials, reps: int) -> list[Comparison]:
        """Compare more rules with today's routing after `judge`, without the cost of a whole study."""
        today, *others = trials.counts(
            [self._today, *rules], self.days.scenarios, self.center, range(reps), self._assumed
        )
        return [self._compared(counts, today) for counts in others]

    def _compared(self, rule: Counts, today: Counts) -> Comparison:
        if self._fold is None:
            return compare_on_callers(rule, today, self.line_estimates.payoff, self.center)
        return compare_on_folds(
            [FoldRuns(self._fold, {BEST_RULE: rule, TODAY: today}, self._slopes)], BEST_RULE, TODAY
        )

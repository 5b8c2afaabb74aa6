"""Chooses among the best rule and its fallbacks, on the days or callers that the search did not see."""

from collections.abc import Sequence
from os import PathLike
from typing import NamedTuple

from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend.guards import check_guards
from skillsim.jobs.recommend.judging import Judging
from skillsim.jobs.recommend.result import GuardCheck, GuardName
from skillsim.jobs.recommend.search import Brief
from skillsim.jobs.recommend.verdict import Verdict, decide, doubt_about_gain
from skillsim.metrics.comparison import Difference, widening_for
from skillsim.policies.rules.rule import Rule
from skillsim.results.results import Results


class Choice(NamedTuple):
    """The rule that the figures are of. `step` is its place in the ladder."""

    step: int
    comparison: Comparison  # its intervals allow for the choice
    checks: list[GuardCheck]
    results: Results
    verdict: Verdict
    best_failed: Sequence[GuardName] = ()  # the guards that made the best rule give way to this one


class Chooser:
    """Judges the rules of one `ladder`, the strongest first. `days` is the log's length, or 0."""

    def __init__(
        self,
        ladder: Sequence[Rule],
        judging: Judging,
        brief: Brief,
        reps: int,
        days: int,
        gaps: Sequence[str],
    ) -> None:
        self._ladder, self._judging, self._brief, self._reps = ladder, judging, brief, reps
        self._days, self._gaps = days, gaps

    def choose(self, calls: str | PathLike[str] | bool | None) -> Choice:
        """Return the first rule that earns the verdict "change", or else the best one with its "keep"."""
        best = self._judged(0, calls)
        center, goal = self._judging.center, self._brief.goal
        if (
            best.verdict.is_change
            or self._gaps
            or doubt_about_gain(best.comparison, goal, center, self._days)
        ):
            return best
        for step, rule in enumerate(self._ladder[1:], 1):
            if self.would_change(rule):
                failed = [check.guard for check in best.checks if not check.passes]
                return self._judged(step, calls)._replace(best_failed=failed)
        return best

    def would_change(self, rule: Rule) -> bool:
        (comparison,) = self._judging.compare([rule], self._reps)
        return self._decided(comparison)[2].is_change

    def _judged(self, step: int, calls: str | PathLike[str] | bool | None) -> Choice:
        comparison, results = self._judging.judge(self._ladder[step], self._reps, calls)
        widened, checks, verdict = self._decided(comparison)
        return Choice(step, widened, checks, results, verdict)

    def _decided(self, comparison: Comparison) -> tuple[Comparison, list[GuardCheck], Verdict]:
        center = self._judging.center
        checks = check_guards(comparison, self._brief.guards, center)
        # Any rule of the ladder could be the one that is reported, so the intervals must hold for all.
        factor = widening_for(len(self._ladder), len(self._judging.days.dates))
        gains = {name: Difference(mean, factor * margin) for name, (mean, margin) in comparison.gains.items()}
        widened = comparison._replace(gains=gains)
        return widened, checks, decide(widened, checks, self._brief.goal, center, self._days, self._gaps)

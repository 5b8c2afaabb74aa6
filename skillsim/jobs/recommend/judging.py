"""Runs rules against today's routing on the days or callers that the search did not see."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.policy import Policy
from skillsim.errors import PolicyError
from skillsim.estimation.scenarios.folds import Fold
from skillsim.estimation.scenarios.replay import with_scenarios
from skillsim.execution.task import RunSpec
from skillsim.jobs.benchmark.accumulator import Accumulator
from skillsim.jobs.benchmark.call_keeper import CallKeeper
from skillsim.jobs.benchmark.study import Study
from skillsim.jobs.recommend.document import BEST_RULE, TODAY
from skillsim.jobs.recommend.problem import RuleProblem
from skillsim.jobs.recommend.trials import Trials, calls_in
from skillsim.metrics.comparison import (
    COMPARED,
    SAME_MIX,
    Counts,
    Difference,
    PayoffCounts,
    measure_difference,
    same_mix_difference,
)
from skillsim.metrics.tally import Total
from skillsim.policies.static.fcfs_alis import FcfsAlis
from skillsim.results.results import Results

_SLOWER = 0.03  # by which all service is slowed, to see how much each measure depends on its speed
_NORMAL_MARGIN = 1.96


class Comparison(NamedTuple):
    """A rule beside today's routing, on the same callers."""

    own: Counts
    today: Counts
    gains: dict[str, Difference]  # by measure


def replications_for(problem: RuleProblem, calls: float) -> int:
    """Return how many replications of the judging days have about so many calls, within sensible bounds."""
    fewest, most = (20, 1000) if problem.fold is None else (5, 100)
    return min(max(math.ceil(calls / calls_in(problem.judging)), fewest), most)


def judge(
    problem: RuleProblem, rule: Policy, trials: Trials, reps: int, calls: Path | None
) -> tuple[Comparison, Results]:
    """Compare the chosen rule with today's routing, and give all the measures of the two as a study."""
    today = problem.today if problem.replay is None else FcfsAlis()
    specs = [RunSpec(TODAY, today, trials.engine), RunSpec(BEST_RULE, rule, trials.engine)]
    source = (
        problem.judging[""] if problem.replay is None else with_scenarios(problem.replay, problem.judging)
    )
    study = Study(source, specs, reps, trials.seed, keep_records=bool(calls))
    accumulator, groups = Accumulator(study), study.groups
    runs: list[Counts] = []
    with ExitStack() as stack:
        keeper = CallKeeper(study, calls, stack) if calls else None
        for task, outcomes in trials.evaluator.evaluate(study.tasks()):
            for outcome in outcomes:
                if isinstance(outcome, PolicyError):
                    raise outcome
                totals = outcome.summary.totals
                runs.append(Counts(totals[: groups.types.stop], totals[groups.lines, Total.SERVED]))
            by_label = dict(zip((TODAY, BEST_RULE), outcomes, strict=True))
            accumulator.add(task.streams, by_label)
            if keeper:
                keeper.add(task.streams, by_label)
            trials.advance(2 * calls_in(problem.judging) / len(problem.judging))
    before, after = (Counts.stacked(runs[first::2], len(problem.judging)) for first in (0, 1))
    comparison = _compared(problem, after, before)
    if problem.fold:
        comparison = _with_noise_of_service(comparison, problem.fold, trials)
    return comparison, Results(accumulator.document())


def compare_all(problem: RuleProblem, rules: Sequence[Policy], trials: Trials, reps: int) -> list[Comparison]:
    """Compare other rules likewise, without the cost of a whole study."""
    today, *others = trials.counts([problem.today, *rules], problem.judging, range(reps))
    return [_compared(problem, own, today) for own in others]


def _compared(problem: RuleProblem, own: Counts, today: Counts) -> Comparison:
    center, fold = problem.center, problem.fold
    if fold:
        outcomes = PayoffCounts.of_log(fold.held_out, fold.days, center)
    else:
        outcomes = PayoffCounts.exact(problem.line_estimates.payoff, today, center)
    gains = {SAME_MIX: same_mix_difference(own, today, outcomes, center)}
    return Comparison(own, today, gains | {name: measure_difference(name, own, today) for name in COMPARED})


def _with_noise_of_service(comparison: Comparison, fold: Fold, trials: Trials) -> Comparison:
    """Widen the intervals, because each line's mean service time is known only from its held-out calls.

    A rule moves calls between lines, so errors in those means add or take away work. A run with slower
    service shows how much each measure changes with the work.
    """
    reps = min(len(comparison.today.served), math.ceil(200_000 / calls_in(fold.scenarios)))
    (slower,) = trials.counts([FcfsAlis()], fold.slowed(1 + _SLOWER), range(reps))
    today = Counts._make(part[:reps] for part in comparison.today)
    means, errors = fold.service_errors()
    served: list[Floats] = [each.served.sum(axis=(0, 1)) for each in (comparison.own, comparison.today)]
    error_of_work = np.linalg.norm((served[0] - served[1]) * errors) / (served[1] @ means + 1e-9)
    gains = dict(comparison.gains)
    for name in COMPARED:
        slope = np.nan_to_num(measure_difference(name, slower, today).mean) / _SLOWER
        margin = np.hypot(gains[name].margin, _NORMAL_MARGIN * slope * error_of_work)
        gains[name] = gains[name]._replace(margin=margin)
    return comparison._replace(gains=gains)

"""`recommend`: search for a rule, judge it, and give the verdict."""

import math
import warnings
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from skillsim._util.progress import progress_bar
from skillsim._version import __version__
from skillsim.errors import InputError, SkillsimWarning
from skillsim.estimation.scenarios.replay import replay
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import choose_engine
from skillsim.jobs.benchmark.arguments import check_counts
from skillsim.jobs.benchmark.source import Source, replayed
from skillsim.jobs.recommend import evidence
from skillsim.jobs.recommend.candidates import Candidate
from skillsim.jobs.recommend.changes import changes_in_words
from skillsim.jobs.recommend.document import (
    RECOMMENDATION_FORMAT,
    TODAY,
    Alternative,
    GuardLimits,
    RecommendationDocument,
)
from skillsim.jobs.recommend.goals import Goal, Guards, goal_named
from skillsim.jobs.recommend.judging import Comparison, compare_all, judge, replications_for
from skillsim.jobs.recommend.problem import RuleProblem, of_replay, of_scenario
from skillsim.jobs.recommend.result import Recommendation
from skillsim.jobs.recommend.search import RuleSearch
from skillsim.jobs.recommend.systems.registry import system_named
from skillsim.jobs.recommend.trials import Trials, calls_in
from skillsim.jobs.recommend.verdict import Verdict, broken_guards, decide
from skillsim.logs.call_log import CallLog
from skillsim.metrics.comparison import COMPARED, SAME_MIX, by_group
from skillsim.model.scenario import Scenario
from skillsim.policies.rules.rule import LineSettings
from skillsim.results.results import Results, document_of

_JUDGING_CALLS, _ALTERNATIVE_CALLS = 1_500_000, 300_000  # that each rule meets


class _Found(NamedTuple):
    """The outcome of a search, once it is judged."""

    comparison: Comparison
    results: Results
    verdict: Verdict
    settings: LineSettings  # of the best rule, with estimates from all days if `is_refitted`
    is_refitted: bool
    trade_off: list[Alternative]


def recommend(
    source: Source,
    goal: str | None = None,
    *,
    system: str = "generic",
    no_guards: bool = False,
    max_wait_rise: float = 0.02,
    max_abandon_rise: float = 0.005,
    effort: float = 1.0,
    reps: int | None = None,
    seed: int = 1,
    engine: str = "auto",
    jobs: int | None = 1,
    calls: str | PathLike[str] | None = None,
    progress: bool = False,
    executor: object = None,
) -> Recommendation:
    """RuleSearch for the static routing rule that best meets a goal, and say whether to change to it.

    The rule is found on half of a log's days and judged on the others. On a scenario it is judged on fresh
    callers. Today's routing is `fcfs-alis` on a log, and `priority` on a scenario.

    Parameters
    ----------
    source
        A `Scenario`, a log from `read_log`, or chosen days of a log from `replay`. Each agent of a log gets
        settings of their own, unless `replay` has grouped them.
    goal
        "payoff", "wait", "service-level", "abandonment" or "cost". The default is payoff where the source has
        one, and else wait. Payoff is judged at today's mix of types.
    system
        "amazon-connect" or "asterisk" to search only the rules that this phone system can express.
    no_guards
        Whether to drop the two guards below.
    max_wait_rise
        The most that the mean wait may rise, as a share of today's.
    max_abandon_rise
        The most that any type's share of abandoned calls may rise: 0.005 is half a point.
    effort
        How much to simulate, as a multiple of the usual amount.
    reps
        The number of replications that judge the rule. By default they hold about 1.5 million calls.
    seed, engine, jobs, progress, executor
        As for `benchmark`.
    calls
        A .csv or .parquet file for a row for each call of the runs that judge the rule.

    Returns
    -------
    Recommendation
        The verdict "change" if the gain is clear and the guards hold, and otherwise "keep" with the reason.

    Raises
    ------
    InputError
        If a log is too short to hold days out, the source cannot measure the goal, or an argument is not
        valid.
    """
    check_counts(reps=2 if reps is None else reps, seed=seed, jobs=jobs)
    if not isinstance(effort, Real) or not 0 < effort < math.inf:
        raise InputError(f"--effort must be a number above 0, such as 0.5 or 4, not {effort!r}")
    guards = None if no_guards else Guards(max_wait_rise, max_abandon_rise)
    chosen_system, wanted = system_named(system), None if goal is None else goal_named(goal)
    problem = _problem(source)
    wanted = wanted or goal_named("wait" if "payoff" in problem.unmeasurable else "payoff")
    if cause := problem.unmeasurable.get(wanted.name):
        raise InputError(f"{problem.name}: cannot measure --goal {wanted.name}: {cause}")
    reps = reps or replications_for(problem, effort * _JUDGING_CALLS)
    engine, calls = choose_engine("a rule", problem.today, engine), Path(calls) if calls else None

    work = (
        RuleSearch.calls_to_simulate(effort) + 2 * reps * calls_in(problem.judging) + 9 * _ALTERNATIVE_CALLS
    )
    with (
        start_evaluator(jobs, executor) as evaluator,
        progress_bar("Searching", round(work), shown=progress) as advance,
    ):
        trials = Trials(evaluator, problem.center, engine, int(seed), advance, float(effort))
        search = RuleSearch(problem, wanted, guards, chosen_system, trials)
        found = _judged(problem, search, wanted, guards, trials, int(reps), calls)

    is_change = found.verdict.is_change
    rule = problem.rule(found.settings) if is_change else problem.today
    settings = found.settings if is_change else problem.today.settings(problem.center)
    fields = {"system": system, "rule": rule.sections, "rules_tried": search.rules_tried}
    document = _document(problem, wanted, guards, found, fields)
    for message in document.warnings:
        warnings.warn(message, SkillsimWarning, stacklevel=2)
    return Recommendation(
        document, rule, found.results, chosen_system.configuration(settings, problem.center)
    )


def _problem(source: Source) -> RuleProblem:
    if isinstance(source, Scenario):
        return of_scenario(source)
    if isinstance(source, CallLog) and source.calls["agent"].notna().any():
        return of_replay(replay(source, group_by="agent"))
    return of_replay(replayed(source))


def _judged(
    problem: RuleProblem,
    search: RuleSearch,
    goal: Goal,
    guards: Guards | None,
    trials: Trials,
    reps: int,
    calls: Path | None,
) -> _Found:
    best = search.best()
    settings, is_refitted = search.settings(best), False
    comparison, results = judge(problem, problem.rule(settings), trials, reps, calls)
    days = len(problem.replay.scenarios) if problem.replay else 0
    verdict = decide(comparison, goal, guards, problem.center, days)
    if verdict.is_change and problem.replay:
        # The weights are settled. Twice the days give better estimates for them to work on, and more agents.
        refitted = search.refitted(best)
        (again,) = compare_all(problem, [problem.rule(refitted)], trials, reps)
        if is_refitted := decide(again, goal, guards, problem.center, days).is_change:
            settings = refitted
    return _Found(
        comparison, results, verdict, settings, is_refitted, _trade_off(problem, search, best, guards, trials)
    )


def _trade_off(
    problem: RuleProblem, search: RuleSearch, best: Candidate, guards: Guards | None, trials: Trials
) -> list[Alternative]:
    if "payoff" in problem.unmeasurable:
        return []
    rules = [problem.rule(search.settings(each)) for each in search.around(best)]
    reps = replications_for(problem, trials.effort * _ALTERNATIVE_CALLS)
    return [
        Alternative(
            payoff_at_same_mix=each.gains[SAME_MIX].estimates().of_group(0),
            mean_wait=each.gains["mean_wait"].estimates().of_group(0),
            within_guards=not broken_guards(each, guards, problem.center, bool(problem.replay)),
        )
        for each in compare_all(problem, rules, trials, reps)
    ]


def _document(
    problem: RuleProblem, goal: Goal, guards: Guards | None, found: _Found, fields: dict[str, Any]
) -> RecommendationDocument:
    study, center = document_of(found.results), problem.center
    gain, types = by_group(found.comparison.gains, center)
    today, shown = study.policies[TODAY], ("arrived", "served", "payoff_per_call", *COMPARED)
    if problem.replay:
        fields |= {
            "training_days": list(problem.training),
            "held_out_days": list(problem.judging),
            "refitted": found.is_refitted,
            "payoff_meaning": None if "payoff" in problem.unmeasurable else problem.replay.log.payoff_meaning,
            "check": evidence.model_match(study),
        }
        if found.verdict.is_change:
            fields["trial_days"] = evidence.trial_days(study, goal, gain[goal.measure].mean or 0)
    return RecommendationDocument(
        format=RECOMMENDATION_FORMAT,
        skillsim=__version__,
        name=problem.name,
        time_unit=study.time_unit,
        seed=study.seed,
        replications=study.replications,
        goal=goal.name,
        guards=GuardLimits(max_wait_rise=guards.wait, max_abandon_rise=guards.abandonment)
        if guards
        else None,
        verdict="change" if found.verdict.is_change else "keep",
        reason=found.verdict.reason,
        more_days=found.verdict.more_days,
        changes=changes_in_words(
            found.settings, problem.today.settings(center), center, problem.line_estimates
        ),
        gain=gain,
        types=types,
        today={name: today.overall[name] for name in shown},
        today_by_type={kind: {name: own[name] for name in shown} for kind, own in today.types.items()},
        pools=evidence.loads(study),
        trade_off=found.trade_off,
        warnings=[*study.warnings, *evidence.warnings_about_source(problem)],
        **fields,
    )

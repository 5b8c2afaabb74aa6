"""Answers a request for `recommend`."""

from typing import Any, NamedTuple

from skillsim._version import __version__
from skillsim.context import Context
from skillsim.engine.center import Center
from skillsim.errors import InputError
from skillsim.estimation.scenarios.folds import Fold, folds_of
from skillsim.estimation.scenarios.replay import Replay
from skillsim.estimation.splits import HoldOut
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.grid import work_of
from skillsim.jobs.days import Days, hold_out_of, prepare
from skillsim.jobs.goals import Goal, goal_named
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend import evidence
from skillsim.jobs.recommend.candidates import Candidate
from skillsim.jobs.recommend.changes import changes_in_words
from skillsim.jobs.recommend.judging import Judging
from skillsim.jobs.recommend.problem import of_replay, of_scenario
from skillsim.jobs.recommend.request import RecommendRequest
from skillsim.jobs.recommend.result import (
    RECOMMENDATION_FORMAT,
    TODAY,
    Alternative,
    Guards,
    Recommendation,
    RecommendationDocument,
)
from skillsim.jobs.recommend.search import RuleSearch
from skillsim.jobs.recommend.systems.registry import system_named
from skillsim.jobs.recommend.trials import Trials
from skillsim.jobs.recommend.verdict import Verdict, broken_guards, decide
from skillsim.logs.options import column_option
from skillsim.metrics.comparison import COMPARED, SAME_MIX, by_group
from skillsim.policies.choices import NamedPolicy
from skillsim.policies.rules.rule import LineSettings, Rule
from skillsim.policies.static.fcfs_alis import FcfsAlis
from skillsim.results.results import Results

_JUDGING_CALLS, _ALTERNATIVE_CALLS = 1_500_000, 300_000  # that each rule meets


class _Found(NamedTuple):
    """The outcome of a search, once it is judged."""

    comparison: Comparison
    results: Results
    verdict: Verdict
    judged: LineSettings  # of the best rule
    refitted: LineSettings | None  # the same weights on the estimates from all days, if those are advised
    trade_off: list[Alternative]


def run(request: RecommendRequest, context: Context) -> Recommendation:
    system, wanted = system_named(request.system), None if request.goal is None else goal_named(request.goal)
    guards = (
        None
        if request.no_guards
        else Guards(
            max_wait_rise=float(request.max_wait_rise), max_abandon_rise=float(request.max_abandon_rise)
        )
    )
    days = prepare(request, request.source, by_agent=True)
    fold = _fold_of(days.replay, hold_out_of(request)) if days.replay else None
    unmeasurable = _unmeasurable(days)
    goal = wanted or goal_named("wait" if "payoff" in unmeasurable else "payoff")
    if cause := unmeasurable.get(goal.name):
        raise InputError(f"{days.name}: cannot measure the goal {goal.name}: {cause}")
    problem = of_replay(fold.training_days()) if fold else of_scenario(days.first)
    judging, effort = Judging(days, fold, problem), float(request.effort)
    reps = request.reps or judging.replications_for(effort * _JUDGING_CALLS)

    work = (
        RuleSearch.calls_to_simulate(effort)
        + 2 * reps * work_of(judging.days.scenarios)
        + 9 * effort * _ALTERNATIVE_CALLS
    )
    with start_evaluator(request.jobs, request.executor) as evaluator:
        trials = Trials(evaluator, request.engine, request.seed, context.stage("Searching", work), effort)
        search = RuleSearch(problem, goal, guards, system, trials)
        best, center = search.best(), judging.center
        judged, refitted = search.settings(best, center), None
        comparison, results = judging.judge(judging.rule(judged), trials, reps, request.calls)
        verdict = decide(comparison, goal, guards, center, len(days.dates))
        if verdict.is_change and fold:
            # The weights are settled, and twice the days give better estimates for them to work on. The
            # held-out days are among those, so running on them again only guards against a gross fault.
            (today,) = trials.counts([days.today.policy], days.scenarios, center, range(1))
            settings = search.refitted(best, center, judging.line_estimates, today)
            (again,) = judging.compare([judging.rule(settings)], trials, reps)
            refitted = settings if decide(again, goal, guards, center, len(days.dates)).is_change else None
        trade_off = [] if "payoff" in unmeasurable else _trade_off(judging, search, best, guards, trials)
    found = _Found(comparison, results, verdict, judged, refitted, trade_off)

    today_rule = _as_a_rule(problem.today)
    today_settings = (today_rule or Rule({})).settings(center)
    settings = (refitted or judged) if verdict.is_change else today_settings
    rule = judging.rule(settings) if verdict.is_change else today_rule
    document = RecommendationDocument(
        format=RECOMMENDATION_FORMAT,
        skillsim=__version__,
        name=days.name,
        goal=goal.name,
        system=request.system,
        guards=guards,
        changes=changes_in_words(refitted or judged, today_settings, center, judging.line_estimates),
        rule=rule.sections if rule else {},  # type: ignore[arg-type]
        rules_tried=search.rules_tried,
        warnings=[*results.warnings, *days.warnings, *evidence.warnings_about_source(judging.days)],
        todays_routing=problem.today.label,
        hold_out=hold_out_of(request) if fold else None,
        training_days=fold.split.training if fold else [],
        held_out_days=judging.days.dates,
        payoff_meaning=days.replay.log.payoff_meaning if days.replay and trade_off else None,
        **_evidence(found, goal, center),
    )
    configuration = system.configuration(settings, center) if rule else None
    return Recommendation(document, rule, results, configuration, judging.rule(judged) if refitted else None)


def _fold_of(replay: Replay, hold_out: HoldOut) -> Fold:
    folds = folds_of(replay, hold_out) if len(replay.scenarios) > 1 else []
    if not folds:
        raise InputError(
            f"{replay.log.name}: too short to hold days out. A rule is found on some days and judged on "
            "others, so recommend needs served calls on at least 2 days, and a clear verdict usually takes "
            "some weeks. To compare policies on one day, use skillsim benchmark"
        )
    return folds[0]


def _unmeasurable(days: Days) -> dict[str, str]:
    """Say, for each goal that the source cannot measure, why not."""
    causes = {}
    if days.replay:
        causes["cost"] = "a log has no holding costs; fit a scenario, and give its types a holding_cost"
        if days.replay.served["payoff"].nunique() < 2:
            causes["payoff"] = (
                "the log does not say which calls succeeded; name such a column with "
                f"{column_option('payoff')}"
            )
        if days.replay.log.calls["served"].all():
            causes["abandonment"] = "no call in the log was abandoned"
        return causes
    if all(skill.payoff == 1 for pool in days.first.pools.values() for skill in pool.skills.values()):
        causes["payoff"] = "no skill has a payoff below 1"
    if not any(call_type.patience or call_type.balk for call_type in days.first.types.values()):
        causes["abandonment"] = "no type has a patience, so nobody abandons"
    return causes


def _as_a_rule(today: NamedPolicy) -> Rule | None:
    if isinstance(today.policy, Rule):
        return today.policy
    return Rule({}) if type(today.policy) is FcfsAlis else None


def _trade_off(
    judging: Judging, search: RuleSearch, best: Candidate, guards: Guards | None, trials: Trials
) -> list[Alternative]:
    rules = [judging.rule(search.settings(each, judging.center)) for each in search.around(best)]
    return [
        Alternative(
            payoff_at_same_mix=each.gains[SAME_MIX].estimates().of_group(0),
            mean_wait=each.gains["mean_wait"].estimates().of_group(0),
            within_guards=not broken_guards(each, guards, judging.center, bool(judging.days.replay)),
        )
        for each in judging.compare(
            rules, trials, judging.replications_for(trials.effort * _ALTERNATIVE_CALLS)
        )
    ]


def _evidence(found: _Found, goal: Goal, center: Center) -> dict[str, Any]:
    """Return the fields of the document that come from judging the rule."""
    study, is_change = found.results.document, found.verdict.is_change
    gain, types = by_group(found.comparison.gains, center)
    today, shown = study.policies[TODAY], ("arrived", "served", "payoff_per_call", *COMPARED)
    return {
        "time_unit": study.time_unit,
        "seed": study.seed,
        "replications": study.replications,
        "verdict": "change" if is_change else "keep",
        "reason": found.verdict.reason,
        "more_days": found.verdict.more_days,
        "gain": gain,
        "types": types,
        "today": {name: today.overall[name] for name in shown},
        "today_by_type": {
            call_type: {name: measures[name] for name in shown} for call_type, measures in today.types.items()
        },
        "pools": evidence.loads(study),
        "trade_off": found.trade_off,
        "refitted": found.refitted is not None,
        "check": evidence.model_match(study) if study.log else None,
        "trial_days": evidence.trial_days(study, goal, gain[goal.measure].mean or 0) if is_change else None,
    }

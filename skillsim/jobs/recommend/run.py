"""Answers a request for `recommend`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from skillsim._version import __version__
from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.estimation.scenarios.folds import Fold, folds_of
from skillsim.estimation.scenarios.replay import Replay
from skillsim.estimation.splits import HoldOut
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.grid import work_of
from skillsim.jobs.days import Days, hold_out_of, prepare
from skillsim.jobs.goals import goal_named
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend import evidence
from skillsim.jobs.recommend.choosing import Choice, Chooser
from skillsim.jobs.recommend.configuration.asterisk import check_own_file
from skillsim.jobs.recommend.configuration.change import Configuration, RoutingChange
from skillsim.jobs.recommend.full.changes import changes_in_words, duration
from skillsim.jobs.recommend.full.rounding import ROUNDINGS
from skillsim.jobs.recommend.full.search import FullSearch
from skillsim.jobs.recommend.guards import check_guards
from skillsim.jobs.recommend.judging import Judging
from skillsim.jobs.recommend.problem import RuleProblem, of_replay, of_scenario, unmeasurable_goals
from skillsim.jobs.recommend.request import RecommendRequest
from skillsim.jobs.recommend.result import (
    RECOMMENDATION_FORMAT,
    Alternative,
    Guards,
    Recommendation,
    RecommendationDocument,
)
from skillsim.jobs.recommend.search import Brief, Search
from skillsim.jobs.recommend.systems import system_named
from skillsim.jobs.recommend.tiers.changes import tiers_in_words
from skillsim.jobs.recommend.tiers.moves import as_lists, moves_between, tiers_of
from skillsim.jobs.recommend.tiers.search import TierSearch
from skillsim.jobs.recommend.trials import Trials
from skillsim.jobs.trial.length import days_needed
from skillsim.metrics.comparison import COMPARED, SAME_MIX
from skillsim.policies.choices import NamedPolicy
from skillsim.policies.rules.file import shared_settings
from skillsim.policies.rules.rule import Rule
from skillsim.policies.static.fcfs_alis import FcfsAlis

_JUDGING_CALLS, _ALTERNATIVE_CALLS = 1_500_000, 300_000  # that each rule meets
_JUDGING_CALLS_OF_A_LOG = 1_000_000  # there the log's own noise sets the intervals


def run(request: RecommendRequest, context: Context) -> Recommendation:
    system, effort = system_named(request.system), float(request.effort)
    if request.goal is not None:
        goal_named(request.goal)  # refused before the log is read
    own_file = None if request.queues_conf is None else Path(request.queues_conf)
    days = prepare(request, request.source, by_agent=True)
    if own_file:
        check_own_file(own_file, days.first.types)
    fold = _fold_of(days.replay, hold_out_of(request)) if days.replay else None
    has_payoff, detail = "payoff" not in unmeasurable_goals(days), _detail_of(request, days)
    brief = _brief_of(request, days)
    whole = of_replay(days.replay) if days.replay else of_scenario(days.first)
    problem = of_replay(fold.training_days()) if fold else whole

    kind = TierSearch if detail == "tiers" else FullSearch
    # A search for tiers is short. Workers would each prepare the days again, and double the memory.
    jobs = request.jobs or (1 if detail == "tiers" else None)
    with start_evaluator(jobs, request.executor) as evaluator:
        advance = context.stage("Searching", work := kind.calls_to_simulate(effort))
        trials = Trials(evaluator, request.engine, request.seed, advance, whole.today.policy, effort)
        check, whole_log = evidence.whole_log(days, trials) if fold else (None, {})
        search = kind(problem, whole, brief, trials)
        ladder = search.ladder()
        advance(work)  # a search may need less than is usual

        judging = Judging(days, fold, trials)
        reps = request.reps or judging.replications_for(
            effort * (_JUDGING_CALLS_OF_A_LOG if fold else _JUDGING_CALLS)
        )
        work = 4 * reps * work_of(judging.days.scenarios) + 9 * effort * _ALTERNATIVE_CALLS
        trials.advance = context.stage("Judging", work)
        chooser = Chooser(ladder, judging, brief, reps, len(days.dates), check.gaps if check else [])
        choice = chooser.choose(request.calls)
        is_change, judged = choice.verdict.is_change, ladder[choice.step]
        # The choices are settled, and twice the days give better estimates for them to work on. The held-out
        # days are among those, so running on them again only guards against a gross fault.
        refitted = search.refitted(choice.step) if is_change and fold else None
        refitted = refitted if refitted and chooser.would_change(refitted) else None
        others = _other_rules(judging, search, judged, choice.step, brief, has_payoff, effort)
        trials.advance(work)

    dates = [min(days.dates), max(days.dates)] if days.dates else []
    best, today = replace(refitted or judged, tuned_on=dates), _as_a_rule(whole.today)
    rule, configuration = best if is_change else today, None
    if is_change and system.writer:
        log = days.replay.log if days.replay else None
        configuration = system.writer.configure(RoutingChange(best, today, whole.agents, log, own_file))
    document = RecommendationDocument(
        format=RECOMMENDATION_FORMAT,
        skillsim=__version__,
        name=days.name,
        goal=brief.goal.name,
        system=request.system,
        detail=detail,
        guards=brief.guards,
        rules_tried=search.rules_tried,
        warnings=[*choice.results.warnings, *days.warnings, *evidence.warnings_about_source(judging.days)],
        todays_routing=problem.today.label,
        hold_out=hold_out_of(request) if fold else None,
        training_days=fold.split.training if fold else [],
        payoff_meaning=days.replay.log.payoff_meaning if days.replay and has_payoff else None,
        refitted=refitted is not None,
        check=check,
        whole_log=whole_log,
        agents=evidence.agent_records(days.replay.log) if days.replay and detail == "tiers" else {},
        hide_names=bool(request.hide_names),
        **others,
        **_about_rule(best, today, is_change, detail, whole),
        **_about_configuration(configuration),
        **_evidence(choice, brief, judging, whole),
    )
    return Recommendation(
        document,
        rule,
        choice.results,
        judged_rule=replace(judged, tuned_on=dates) if refitted else None,
        earlier_rule=today if is_change and today and (today.sections or shared_settings(today)) else None,
        configuration_files=configuration.contents() if configuration else None,
    )


def _brief_of(request: RecommendRequest, days: Days) -> Brief:
    unmeasurable = unmeasurable_goals(days)
    goal = goal_named(request.goal or ("wait" if "payoff" in unmeasurable else "payoff"))
    if cause := unmeasurable.get(goal.name):
        raise InputError(f"{days.name}: cannot measure the goal {goal.name}: {cause}")
    if request.no_guards:
        return Brief(goal, None, request.system)
    guards_payoff = goal.name != "payoff" and "payoff" not in unmeasurable
    guards = Guards(
        max_wait_rise=float(request.max_wait_rise),
        max_abandon_rise=float(request.max_abandon_rise),
        max_occupancy=float(request.max_occupancy),
        max_payoff_fall=float(request.max_payoff_fall) if guards_payoff else None,
    )
    return Brief(goal, guards, request.system)


def _detail_of(request: RecommendRequest, days: Days) -> Literal["tiers", "full"]:
    system = system_named(request.system)
    # Finer settings for single agents would need a routing profile for each, which replaces their own.
    can_be_full = request.system in ROUNDINGS and not (days.replay and system.least_step)
    if request.detail == "full" and not can_be_full:
        raise InputError(
            f"{system.name} can be given only tiers for {days.name}; leave out {option('detail', 'full')}"
        )
    return (
        "full"
        if request.detail == "full" or (not request.detail and can_be_full and not days.replay)
        else "tiers"
    )


def _fold_of(replay: Replay, hold_out: HoldOut) -> Fold:
    folds = folds_of(replay, hold_out) if len(replay.scenarios) > 1 else []
    if not folds:
        raise InputError(
            f"{replay.log.name}: too short to hold days out. A rule is found on some days and judged on "
            "others, so recommend needs served calls on at least 2 days, and a clear verdict usually takes "
            "some weeks. To compare policies on one day, use skillsim benchmark"
        )
    return folds[0]


def _as_a_rule(today: NamedPolicy) -> Rule | None:
    if isinstance(today.policy, Rule):
        return today.policy
    return Rule({}) if type(today.policy) is FcfsAlis else None


def _other_rules(
    judging: Judging, search: Search, judged: Rule, step: int, brief: Brief, has_payoff: bool, effort: float
) -> dict[str, Any]:
    """Return the fields of the document on what other rules would do. They have no say in the choice."""

    def alternative(gains: Comparison, against_today: Comparison) -> Alternative:
        return Alternative(
            **{name: gains.gains[name].estimates().of_group(0) for name in (SAME_MIX, *COMPARED)},
            within_guards=all(
                each.passes for each in check_guards(against_today, brief.guards, judging.center)
            ),
        )

    reps, finer = judging.replications_for(effort * _ALTERNATIVE_CALLS), search.finer(step)
    rules = [*(search.around(step) if has_payoff else ()), *([judged, finer] if finer else ())]
    compared = judging.compare(rules, reps) if rules else []
    added = None
    if finer:
        *compared, with_tiers, without = compared
        added = alternative(judging.between(without.policy, with_tiers.policy), without)
    return {"trade_off": [alternative(each, each) for each in compared], "finer": added}


def _about_rule(
    best: Rule, today: Rule | None, is_change: bool, detail: str, whole: RuleProblem
) -> dict[str, Any]:
    """Return the fields of the document that describe the advised rule, and what the best one changes."""
    rule, center = (best if is_change else today) or Rule({}), whole.center
    fields: dict[str, Any] = {"rule": rule.sections, "rule_numbers": shared_settings(rule)}
    if detail == "full":
        before = (today or Rule({})).settings(center)
        changes = changes_in_words(best.settings(center), before, center, whole.line_estimates)
        if best.idle_per_rank:
            changes.append(f"Lift an agent by one rank for each {duration(best.idle_per_rank)} of idling.")
        return fields | {"changes": changes, "tiers": {}, "moves": None}
    todays_tiers, tiers = tiers_of(today), tiers_of(rule)
    if today is not None and (tiers or "rank" not in rule.sections):
        everyone = {name: dict.fromkeys(agents, 0.0) for name, agents in whole.agents.items()}
        tiers = tiers | {name: middle | tiers.get(name, {}) for name, middle in everyone.items()}
    moves = moves_between(todays_tiers, tiers, whole) if todays_tiers else None
    return fields | {"changes": list(tiers_in_words(best)), "tiers": as_lists(tiers), "moves": moves}


def _about_configuration(configuration: Configuration | None) -> dict[str, Any]:
    return {
        "instructions": configuration.instructions if configuration else None,
        "configuration_files": list(configuration.files) if configuration else [],
    }


def _evidence(choice: Choice, brief: Brief, judging: Judging, whole: RuleProblem) -> dict[str, Any]:
    """Return the fields of the document that come from judging the rule."""
    is_change, measure = choice.verdict.is_change, brief.goal.measure
    fields, trial_days = (
        evidence.of_judging(choice.comparison, choice.results.document, choice.checks, judging),
        None,
    )
    if is_change and (replay := judging.days.replay):
        threshold = judging.days.first.answer_within
        trial_days = days_needed(replay.log, measure, fields["gain"][measure].mean, answer_within=threshold)
    if measure == SAME_MIX:
        fields["most_gain"] = evidence.most_gain(
            choice.comparison.baseline, judging, whole.line_estimates.payoff
        )
    return fields | {
        "verdict": "change" if is_change else "keep",
        "reason": choice.verdict.reason,
        "more_days": choice.verdict.more_days,
        "fallbacks": choice.step,
        "best_failed": list(choice.best_failed),
        "trial_days": trial_days,
    }

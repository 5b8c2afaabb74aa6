"""Answers a request to check a recommendation."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.estimation.scenarios.folds import whole_fold
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.grid import work_of
from skillsim.jobs.check.recommend import findings
from skillsim.jobs.check.recommend.result import Finding, Newcomers, RuleCheck, RuleCheckDocument
from skillsim.jobs.check.request import CheckRequest
from skillsim.jobs.check.result import CHECK_FORMAT
from skillsim.jobs.days import Days, prepare
from skillsim.jobs.goals import GOALS
from skillsim.jobs.recommend import evidence
from skillsim.jobs.recommend.guards import check_guards
from skillsim.jobs.recommend.judging import Judging
from skillsim.jobs.recommend.problem import unmeasurable_goals
from skillsim.jobs.recommend.result import Recommendation
from skillsim.jobs.recommend.trials import Trials
from skillsim.jobs.sources import load_log
from skillsim.policies.choices import USUAL_POLICY, NamedPolicy, named_policy
from skillsim.policies.registry import BUILT_IN
from skillsim.policies.rules.file import shared_settings
from skillsim.policies.rules.rule import Rule

_CALLS = 1_500_000  # that each of the two routings meets
_HOLDS = "Its gain is still clear, and no guard is broken."
_NO_RULE = Finding(
    about="no rule",
    calls_for="renew",
    text="The advice was to keep today's routing, so there is no rule to check.",
)


def run(advice: Recommendation, folder: Path | None, request: CheckRequest, context: Context) -> RuleCheck:
    advised, rule = advice.document, advice.rule or Rule({})
    if request.clock_shift:
        raise InputError(f"{option('clock_shift')} is for a trial, and not for a recommendation")
    log = load_log(request.log, request, calls_only=True)
    days = prepare(request, log, [NamedPolicy("the rule", rule)], by_agent=True)
    assert days.replay is not None
    earlier, goal, lacking = _earlier_routing(advice, days), GOALS[advised.goal], unmeasurable_goals(days)
    if cause := lacking.get(goal.name):
        raise InputError(f"{days.name}: cannot measure {goal.name}, which is the rule's goal: {cause}")
    guards = advised.guards
    if guards and "payoff" in lacking:
        guards = guards.model_copy(update={"max_payoff_fall": None})

    with start_evaluator(request.jobs, request.executor) as evaluator:
        trials = Trials(evaluator, request.engine, request.seed, lambda _: None, earlier.policy)
        judging = Judging(days, whole_fold(days.replay), trials)
        reps = request.reps or judging.replications_for(_CALLS)
        trials.advance = context.stage("Simulating", 2 * reps * work_of(days.scenarios))
        comparison, results = judging.judge(rule, reps, request.calls)
        match, whole_log = evidence.whole_log(days, trials)
    checks = check_guards(comparison, guards, judging.center)
    fields = evidence.of_judging(comparison, results.document, checks, judging)

    calls = days.replay.log.calls
    agents = _newcomers(calls["agent"].dropna(), _known_agents(advice, rule))
    types = _newcomers(calls["type"], advised.types)
    promised = advised.gain if advice.verdict == "change" and advised.held_out_days else {}
    found = [*findings.about_newcomers(agents, types)]
    if not (rule.sections or shared_settings(rule)):
        found = [_NO_RULE]
    elif match.far_apart:
        found.insert(0, findings.about_model(match))
    else:
        gain = fields["gain"][goal.measure]
        found[:0] = [
            *findings.about_gain(gain, promised.get(goal.measure, gain), goal),
            *findings.about_guards(checks),
        ]
    found.sort(key=lambda finding: finding.calls_for != "stop")
    document = RuleCheckDocument(
        format=CHECK_FORMAT,
        checked="recommend",
        name=days.name,
        warnings=[*days.replay.log.warnings, *days.replay.warnings, *days.warnings],
        verdict=found[0].calls_for if found else "holds",
        reason=" ".join(finding.text for finding in found) or _HOLDS,
        findings=found,
        goal=goal.name,
        guards=guards,
        promised=promised,
        found_on=advised.name,
        compared_with=earlier.label,
        todays_routing=days.today.label,
        new_agents=agents,
        new_types=types,
        hide_names=advised.hide_names,
        payoff_meaning=None if "payoff" in lacking else days.replay.log.payoff_meaning,
        check=match,
        whole_log=whole_log,
        **fields,
    )
    return RuleCheck(document)


def _earlier_routing(advice: Recommendation, days: Days) -> NamedPolicy:
    """Return the routing that the rule replaced. A rule that was kept is set beside FCFS–ALIS."""
    label = advice.document.todays_routing
    if advice.earlier_rule:
        return NamedPolicy(label, advice.earlier_rule)
    if advice.verdict == "keep" or label in (USUAL_POLICY, "priority"):
        return named_policy(None)
    if label == days.today.label:
        return days.today
    # A stored label may name a file of Python, which only the user may ask to run.
    if label.partition(":")[0] in BUILT_IN and ".py" not in label.lower():
        return named_policy(label)
    raise InputError(
        f"the rule was found against {label}, which its folder does not hold; give that with "
        f"{option('today')}"
    )


def _known_agents(advice: Recommendation, rule: Rule) -> set[str]:
    document = advice.document
    listed = (names for lists in document.tiers.values() for names in lists)
    return {*rule.names, *document.pools}.union(*listed)


def _newcomers(of_calls: "pd.Series[Any]", known: Collection[str]) -> Newcomers:
    counts = of_calls[~of_calls.isin(list(known))].value_counts()
    return Newcomers(names=list(counts.index), share=float(counts.sum() / max(len(of_calls), 1)))

"""Answers a request for `what-if`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from skillsim._util.arrays import Floats
from skillsim._util.limits import TASKS
from skillsim._util.working_days import working_days
from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.grid import ONLY_DAY, draws_of
from skillsim.execution.task import run_spec
from skillsim.jobs.goals import goal_named
from skillsim.jobs.sources import is_scenario, paths_in
from skillsim.jobs.what_if.applying import Assumptions, changed
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.changes import Change, read_amount, read_tries
from skillsim.jobs.what_if.cross_training import best_skills, ranked
from skillsim.jobs.what_if.kept import Kept, kept_for
from skillsim.jobs.what_if.measuring import (
    CaseRuns,
    Simulated,
    calls_a_day,
    curves_of,
    differences_of,
    groups_of,
    measures_of,
    recorded_measures,
)
from skillsim.jobs.what_if.request import WhatIfRequest
from skillsim.jobs.what_if.result import (
    AS_IS,
    WHAT_IF_FORMAT,
    CaseMeasures,
    TrainedAgents,
    WhatIf,
    WhatIfDocument,
)
from skillsim.jobs.what_if.sources import prepare_days, read_source
from skillsim.jobs.what_if.words import in_words
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN
from skillsim.policies.choices import USUAL_POLICY, named_policy
from skillsim.results.calls import calls_file
from skillsim.results.costs import about_lost_callers, has_own_costs
from skillsim.results.diagnostics import about_drains, about_routing, about_scenarios

_CALLS_IN_A_CASE = 300_000  # what the default number of replications aims at


def run(request: WhatIfRequest, context: Context) -> WhatIf:
    goal, assumed = goal_named(request.goal), _assumptions(request)
    source, paths = request.scenario, paths_in(request.scenario)
    tries = request.tries if isinstance(request.tries, Mapping) else list(_listed(request.tries))
    if len(paths) > 1 and all(map(is_scenario, paths)):
        named = tries if isinstance(tries, Mapping) else {text: text for text in _listed(tries)}
        source, tries = paths[0], {**{str(path): load_scenario(path) for path in paths[1:]}, **named}
    policies = [] if request.policy is None else [named_policy(request.policy)]
    prepared = prepare_days(*read_source(request, source), policies, _needs_each_agent(tries))
    spec = run_spec(policies[0] if policies else prepared.today, request.engine, on=prepared.first)
    kept = kept_for(prepared)
    original, replay, seed = kept.case, prepared.replay, request.seed
    changes, others = _read(tries, original)
    if not (changes or others or request.cross_train):
        raise InputError(
            f"nothing to compare: give {option('tries', 'CHANGE')}, {option('cross_train', 'N')}, or "
            "several scenarios"
        )
    cases = {AS_IS: original, **others} | {
        name: changed(original, each, assumed) for name, each in changes.items()
    }
    days = list(original.days)
    reps = int(request.reps or np.clip(_CALLS_IN_A_CASE / (len(days) * calls_a_day(original) + 1), 10, 200))
    TASKS.check(reps * len(days) * len(cases), "a what-if of {} runs")

    if isinstance(request.calls, bool) and request.calls:
        raise InputError(f"{option('calls')}: give the name of a .csv or .parquet file")
    writing = calls_file(Path(request.calls)) if request.calls else nullcontext()
    with writing as keep_calls, start_evaluator(request.jobs, request.executor) as evaluator:
        shortlist = None
        if request.cross_train:
            searching = CaseRuns(spec, evaluator, context.stage("Trying added skills"))
            shortlist = best_skills(original, request.cross_train, goal, assumed, seed, searching)
            for skills in (*([each] for each in shortlist.changes), shortlist.changes):
                cases[",".join(each.text for each in skills)] = changed(original, skills, assumed)
        advance = context.stage("Simulating", len(cases) * reps * len(days))
        runner = CaseRuns(spec, evaluator, advance, keep_calls)
        # Only today's routing is sure to be the same from one call to the next.
        settings = None if policies or keep_calls else (spec.engine, seed, reps)
        totals = _totals(runner, cases, kept, seed, reps, settings)
    if replay and kept.recorded is None:
        kept.recorded = recorded_measures(replay)

    unit = original.first.time_unit
    runs = {
        name: Simulated(groups_of(cases[name]), case_totals).in_unit(unit)
        for name, case_totals in zip(cases, totals, strict=True)
    }
    measures = {name: measures_of(run) for name, run in runs.items()}
    differences = {name: differences_of(run, runs[AS_IS]) for name, run in runs.items() if name != AS_IS}
    kinds = {change.kind for each in changes.values() for change in each}
    trains = request.cross_train or kinds & {"skill", "merge"}
    # A log's days are added up here, so only a scenario's drain is known.
    drains = [
        warning
        for name, case_totals in zip(cases, totals, strict=True)
        if len(days) == 1
        for warning in about_drains(cases[name].days, {name: {days[0]: case_totals}})
    ]
    shows_cost = goal.measure == "cost" or has_own_costs(measures[AS_IS].overall)
    comparable = {name: each for name, each in zip(cases, totals, strict=True) if name not in others}
    lost = about_lost_callers(original.first, comparable) if shows_cost and not replay else ()
    document = WhatIfDocument(
        format=WHAT_IF_FORMAT,
        name=prepared.name,
        time_unit=unit,
        answer_within=_common_threshold(cases),
        policy=spec.label,
        engine=spec.engine,
        seed=seed,
        replications=reps,
        days=days if original.is_a_log else [],
        working_days=working_days(original.calls) if original.is_a_log else None,
        labels={name: pool.label for name, pool in original.first.pools.items() if pool.label},
        cases=measures,
        differences=differences,
        curves=list(curves_of(changes)),
        recorded=kept.recorded,
        trained=TrainedAgents(handle=request.trained_handle, payoff=request.trained_payoff)
        if trains
        else None,
        in_words={
            name: in_words(each, original.first)
            for name, each in changes.items()
            if name.replace(" ", "") == ",".join(change.text for change in each).replace(" ", "")
        },
        callback_accept=float(request.callback_accept) if "callback" in kinds else None,
        cross_train=shortlist and ranked(shortlist, original, goal, differences),
        warnings=[
            *((*replay.log.warnings, *replay.warnings) if replay else ()),
            *prepared.warnings,
            *about_routing(original.first, [spec.policy]),
            *_warnings(cases, measures, seed),
            *drains,
            *lost,
        ],
    )
    return WhatIf(document)


def _totals(
    runner: CaseRuns, cases: dict[str, Case], kept: Kept, seed: int, reps: int, settings: object
) -> list[Floats]:
    """Simulate each case. The center as it is need not run again if it last ran with these `settings`."""
    totals, days = {}, kept.case.days
    if settings and (latest := kept.latest) and latest[0] == settings:
        totals[AS_IS] = latest[1]
        if runner.advance:
            runner.advance(reps * len(days))
    for name, case in cases.items():
        if name not in totals and runner.can_share(case, kept) and not runner.keep_calls:
            totals[name] = runner.shared_totals(name, case, kept, seed, reps)
    if others := {name: case for name, case in cases.items() if name not in totals}:
        totals |= zip(
            others, runner.totals(others, draws_of(seed, range(reps), days), len(days)), strict=True
        )
    if settings:
        kept.latest = settings, totals[AS_IS]
    return [totals[name] for name in cases]


def _needs_each_agent(tries: str | Iterable[str] | Mapping[str, str | Scenario]) -> bool:
    """Routing by speed gains nothing in pools that average their agents. But a change may name one."""
    given = tries.values() if isinstance(tries, Mapping) else _listed(tries)
    text = ",".join(each for each in given if isinstance(each, str))
    names_a_pool = re.search(r"(^|,)\s*(agents|skill|ring|shut|outage)\.", text)
    return bool(re.search(rf"routing\s*=\s*(?!{USUAL_POLICY})", text) and not names_a_pool)


def _assumptions(request: WhatIfRequest) -> Assumptions:
    try:
        handle = read_amount(request.trained_handle, ["%", "time"], "+20% or +30s")
        return Assumptions(
            handle, read_amount(request.trained_payoff, ["%"], "-10%"), request.callback_accept
        )
    except InputError as error:
        raise InputError(f"trained handle or payoff: {error}") from None


def _read(
    tries: str | Iterable[str] | Mapping[str, str | Scenario], original: Case
) -> tuple[dict[str, tuple[Change, ...]], dict[str, Case]]:
    """Return the cases that are changes, and those that are whole scenarios, by name."""
    if not isinstance(tries, Mapping):
        return read_tries(_listed(tries), original.first), {}
    if AS_IS in tries:
        raise InputError(f'"{AS_IS}" is the name of the unchanged center; choose another')
    changes: dict[str, tuple[Change, ...]] = {}
    others = {}
    for name, given in tries.items():
        if not isinstance(given, Scenario):
            read = read_tries([given], original.first)
            changes |= read if len(read) > 1 else {name: read.popitem()[1]}
        elif list(original.days) == [ONLY_DAY]:
            others[name] = Case({ONLY_DAY: given})
        else:
            raise InputError(f'"{name}": a scenario can be compared only with a scenario, not with a log')
    return changes, others


def _listed(tries: str | Iterable[str]) -> Iterable[str]:
    return [tries] if isinstance(tries, str) else tries


def _common_threshold(cases: dict[str, Case]) -> float | None:
    scenarios = [case.first for case in cases.values()]
    seconds = {
        round(each.answer_within_of(name) * SECONDS_IN[each.time_unit], 6)
        for each in scenarios
        for name in each.types
    }
    return seconds.pop() / SECONDS_IN[scenarios[0].time_unit] if len(seconds) == 1 else None


def _warnings(cases: dict[str, Case], measures: dict[str, CaseMeasures], seed: int) -> Iterator[str]:
    """Yield each case's warnings, without those that the center as it is already has."""
    known: list[str] = []
    for name, case in cases.items():
        case_warnings = list(case.warnings)
        if not case.is_a_log:  # on a log, the results show an overload better than a warning for each queue
            (draw,) = draws_of(seed, [0])
            scenario = case.volume_of(draw).expected_in(case.written().first, draw)
            case_warnings += about_scenarios({ONLY_DAY: scenario})
        if unfinished := measures[name].overall["unfinished"].mean:
            case_warnings.append(
                f"{unfinished:,.3g} calls in a replication find no agent, and are not in the mean wait"
            )
        yield from (f"{name}: {warning}" for warning in case_warnings if warning not in known)
        known = case_warnings if name == AS_IS else known

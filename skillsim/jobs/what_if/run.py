"""`what_if`: run changed copies of a scenario or a log, and compare them with the original."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

import numpy as np
from rich.console import Console

from skillsim._util.limits import TASKS
from skillsim._util.progress import progress_bar
from skillsim.errors import InputError, SkillsimWarning, suggest
from skillsim.estimation.scenarios.replay import Replay, replay
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import RunSpec, choose_engine
from skillsim.jobs.benchmark.arguments import PolicyChoice, check_counts, labelled
from skillsim.jobs.benchmark.source import Source
from skillsim.jobs.what_if.applying import Training, changed
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.changes import Change, read_amount, read_tries
from skillsim.jobs.what_if.cross_training import GOALS, best_skills, ranked
from skillsim.jobs.what_if.document import (
    AS_IS,
    WHAT_IF_FORMAT,
    CaseMeasures,
    TrainedAgents,
    WhatIfDocument,
)
from skillsim.jobs.what_if.measuring import (
    Simulated,
    curves_of,
    differences_of,
    measures_of,
    recorded_measures,
)
from skillsim.jobs.what_if.result import WhatIf
from skillsim.jobs.what_if.running import Runner, calls_a_day, groups_of
from skillsim.logs.call_log import CallLog
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.model.units import SECONDS_IN
from skillsim.results.calls import calls_file
from skillsim.results.diagnostics import about_drains, about_routing, about_scenarios

_CALLS_IN_A_CASE = 300_000  # what the default number of replications aims at


def what_if(
    scenario: Source,
    tries: str | Iterable[str] | Mapping[str, str | Scenario] = (),
    policy: PolicyChoice = "fcfs-alis",
    *,
    cross_train: int | None = None,
    goal: str = "service-level",
    trained_handle: str = "+0%",
    trained_payoff: str = "+0%",
    reps: int | None = None,
    seed: int = 1,
    engine: str = "auto",
    jobs: int | None = 1,
    calls: str | PathLike[str] | None = None,
    progress: bool = False,
    executor: object = None,
) -> WhatIf:
    """Simulate changes to a center, on the same callers as far as each allows, and compare them with it.

    Parameters
    ----------
    scenario
        The center as it is: a `Scenario`, a log from `read_log`, or chosen days of a log from `replay`.
    tries
        The cases, each a text of changes with commas between them: "volume=+10%", "handle=-20s" or
        "handle=-5%", each also for one type as "volume.TYPE=…"; "agents=+2" or "agents.POOL=+2"; and
        "skill.POOL=TYPE". A list of values, such as "agents=-1,+1,+2" or "agents=-2..+2", gives a case for
        each. A mapping gives each case a name, and may also hold whole scenarios.
    policy
        The routing in every case, given as for `simulate`.
    cross_train
        How many added skills to rank. They are chosen on other callers than those of the results.
    goal
        What they should improve: "service-level", "wait", "abandonment", "payoff" or "cost".
    trained_handle
        A pool's service time on an added skill, against the mean of the agents who have that skill, such as
        "+20%" or "+30s".
    trained_payoff
        Its payoff on an added skill against that mean, such as "-10%".
    reps
        The number of replications. The default is from 10 to 200, fewer for more calls.
    calls
        A .csv or .parquet file to which to write a row for each call. Its column `policy` holds the case.
    seed, engine, jobs, progress, executor
        As for `benchmark`.

    Returns
    -------
    WhatIf
        Each case's measures and paired differences, overall and by type and pool.

    Raises
    ------
    InputError
        If a change or another argument cannot be used.
    PolicyError
        If the policy fails.
    """
    if not isinstance(scenario, Source):
        raise InputError(
            f"expected a scenario or a log, not {scenario!r:.60}; see load_scenario and read_log"
        )
    given = {"reps": reps, "cross_train": cross_train}
    check_counts(seed=seed, jobs=jobs, **{name: count for name, count in given.items() if count is not None})
    if goal not in GOALS:
        raise InputError(f'no goal "{goal}"{suggest(goal, GOALS)}')
    ((label, chosen),) = labelled([policy]).items()
    spec = RunSpec(label, chosen, choose_engine(label, chosen, engine))
    training = _training(trained_handle, trained_payoff)
    source = replay(scenario) if isinstance(scenario, CallLog) else scenario
    original = Case(source.scenarios if isinstance(source, Replay) else {"": source})
    changes, others = _read(tries, original)
    if not (changes or others or cross_train):
        raise InputError("nothing to compare: give --try CHANGE, --cross-train N, or several scenarios")
    cases = {AS_IS: original, **others} | {
        name: changed(original, each, training) for name, each in changes.items()
    }
    days = list(original.days)
    reps = int(reps or np.clip(_CALLS_IN_A_CASE / (len(days) * calls_a_day(original) + 1), 10, 200))
    TASKS.check(reps * len(days) * len(cases), "a what-if of {} runs")

    if calls is not None and len({case.first.has_returns for case in cases.values()}) > 1:
        raise InputError("calls: one file cannot hold scenarios with and without callers who return")
    writing = nullcontext() if calls is None else calls_file(Path(calls))
    with writing as keep_calls, start_evaluator(jobs, executor) as evaluator:
        runner, shortlist = Runner(spec, evaluator), None
        if cross_train:
            with Console(stderr=True).status("Trying added skills") if progress else nullcontext():
                shortlist = best_skills(original, int(cross_train), goal, training, int(seed), runner)
            for skills in (*([each] for each in shortlist.changes), shortlist.changes):
                cases[",".join(each.text for each in skills)] = changed(original, skills, training)
        replications = [[(day, Streams(int(seed), number, day)) for day in days] for number in range(reps)]
        with progress_bar("Simulating", len(cases) * reps * len(days), shown=progress) as advance:
            totals = list(Runner(spec, evaluator, advance, keep_calls).totals(cases, replications))

    unit = original.first.time_unit
    runs = {
        name: Simulated(groups_of(cases[name]), own).in_unit(unit)
        for name, own in zip(cases, totals, strict=True)
    }
    measures = {name: measures_of(run) for name, run in runs.items()}
    differences = {name: differences_of(run, runs[AS_IS]) for name, run in runs.items() if name != AS_IS}
    trains = cross_train or any(change.kind == "skill" for each in changes.values() for change in each)
    doubts = source.log.warnings if isinstance(source, Replay) else ()
    # A log's days are added up here, so only a scenario's drain is known.
    drains = [
        warning
        for name, own in zip(cases, totals, strict=True)
        if len(days) == 1
        for warning in about_drains(cases[name].days, {name: {days[0]: own}})
    ]
    document = WhatIfDocument(
        format=WHAT_IF_FORMAT,
        name=source.log.name if isinstance(source, Replay) else source.name,
        time_unit=unit,
        answer_within=_common_threshold(cases),
        policy=label,
        engine=spec.engine,
        seed=int(seed),
        replications=reps,
        days=days if isinstance(source, Replay) else [],
        labels={name: pool.label for name, pool in original.first.pools.items() if pool.label},
        cases=measures,
        differences=differences,
        curves=list(curves_of(changes)),
        recorded=recorded_measures(source) if isinstance(source, Replay) else None,
        trained=TrainedAgents(handle=trained_handle, payoff=trained_payoff) if trains else None,
        cross_train=shortlist and ranked(shortlist, original, goal, differences),
        warnings=[
            *doubts,
            *about_routing(original.first, [spec.policy]),
            *_warnings(cases, measures, int(seed)),
            *drains,
        ],
    )
    for message in document.warnings:
        warnings.warn(message, SkillsimWarning, stacklevel=2)
    return WhatIf(document)


def _training(handle: str, payoff: str) -> Training:
    try:
        return Training(
            read_amount(handle, ["%", "time"], "+20% or +30s"), read_amount(payoff, ["%"], "-10%")
        )
    except InputError as error:
        raise InputError(f"trained handle or payoff: {error}") from None


def _read(
    tries: str | Iterable[str] | Mapping[str, str | Scenario], original: Case
) -> tuple[dict[str, tuple[Change, ...]], dict[str, Case]]:
    """Return the cases that are changes, and those that are whole scenarios, by name."""
    if not isinstance(tries, Mapping):
        return read_tries([tries] if isinstance(tries, str) else tries, original.first), {}
    if AS_IS in tries:
        raise InputError(f'"{AS_IS}" is the name of the unchanged center; choose another')
    changes: dict[str, tuple[Change, ...]] = {}
    others = {}
    for name, given in tries.items():
        if not isinstance(given, Scenario):
            read = read_tries([given], original.first)
            changes |= read if len(read) > 1 else {name: read.popitem()[1]}
        elif list(original.days) == [""]:
            others[name] = Case({"": given})
        else:
            raise InputError(f'"{name}": a scenario can be compared only with a scenario, not with a log')
    return changes, others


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
        streams = {day: Streams(seed, 0, day) for day in case.days}
        days = {
            day: case.volume_of(day, own).expected_in(case.days[day], own) for day, own in streams.items()
        }
        own = [*case.warnings, *about_scenarios(days)]
        if unfinished := measures[name].overall["unfinished"].mean:
            own.append(
                f"{unfinished:,.3g} calls in a replication find no agent, and are not in the mean wait"
            )
        yield from (f"{name}: {warning}" for warning in own if warning not in known)
        known = own if name == AS_IS else known

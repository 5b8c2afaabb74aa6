"""Answers a request for `simulate` or `benchmark`."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.execution.checkpoints import CheckpointStore
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.grid import work_of
from skillsim.execution.task import for_small_job, run_spec
from skillsim.jobs.benchmark.grid import run_points
from skillsim.jobs.benchmark.request import BenchmarkRequest, SimulateRequest
from skillsim.jobs.days import Days, days_of, hold_out_of, prepare
from skillsim.jobs.study.plan import Study
from skillsim.jobs.study.run import StudyRuns
from skillsim.policies.choices import NamedPolicy, named_policy
from skillsim.policies.sweeps import PolicyChoice, sweep
from skillsim.results.document import RECORDED
from skillsim.results.grid import Grid
from skillsim.results.results import Results

BENCHMARK_POLICIES = ("fcfs-alis", "random", "greedy", "theta-mu", "oracle", "ucb-qr", "ucb-qr-tree")
_BEYOND_THE_PAPER = ("greedy-ucb", "prices")


def run(request: SimulateRequest | BenchmarkRequest, context: Context) -> Results | Grid:
    request = replace(request, processes=(processes := tuple(request.processes)))
    days, policies = _days_and_policies(request)
    calls = request.reps * len(policies) * work_of(days.scenarios)
    is_one_study = not days.replay and not getattr(request, "vary", None)  # and so, all that will be run
    engine = for_small_job(request.engine, calls) if is_one_study else request.engine
    specs = [run_spec(each, engine, bool(processes), on=days.first) for each in policies]
    if isinstance(request, BenchmarkRequest) and request.vary:
        return run_points(request, days, specs, context)
    study = Study(
        days,
        specs,
        request.reps,
        request.seed,
        processes=processes,
        keep_records=bool(request.calls),
        keep_learning=bool(request.keep_learning),
    )
    checkpoints, held_out = None, None
    if request.work is not None:
        inputs = study.days, processes, study.keep_learning, days.replay and days.replay.settings
        checkpoints = CheckpointStore(Path(request.work), study.seed, inputs, study.runs)
    if days.replay:
        from skillsim.jobs.benchmark.held_out import HeldOutRuns  # logs need pandas, which is slow to import

        held_out = HeldOutRuns(study, hold_out_of(request), checkpoints)

    yardstick = None
    if isinstance(request, BenchmarkRequest) and request.gap:
        from skillsim.jobs.benchmark.gap import Yardstick  # SciPy's solvers are slow to import

        yardstick = Yardstick(days, context.stage("Finding the best cost", len(days.scenarios)))

    with ExitStack() as stack:
        runs = StudyRuns(study, stack, request.calls, checkpoints)
        accumulator = runs.accumulator
        evaluator = stack.enter_context(start_evaluator(request.jobs, request.executor, len(study.draws)))
        advance = context.stage("Simulating", len(study.draws) + len(held_out or ()))
        runs.run(evaluator, advance)
        added: dict[str, object] = {}
        if held_out is not None:
            added["held_out"] = held_out.judge(evaluator, accumulator.failures, advance)
        failure = accumulator.failures.as_error()
        if failure and not accumulator.succeeded:
            raise failure
        document = accumulator.document(evaluator)
    if yardstick:
        document = yardstick.added_to(document)
    results = Results(
        document.model_copy(update=added | {"warnings": [*document.warnings, *days.warnings]}), runs.calls()
    )
    if runs.saved and runs.saved.reused:
        context.notify(
            "status", f"Resumed: {runs.saved.reused:,} finished runs were read from {request.work}."
        )
    if failure:
        failure.results = results
        raise failure
    return results


def _days_and_policies(request: SimulateRequest | BenchmarkRequest) -> tuple[Days, list[NamedPolicy]]:
    if isinstance(request, SimulateRequest):
        policies = _named([request.policy])
        days = prepare(request, request.scenario, policies)
    else:
        policies = [] if request.policies is None else _named(request.policies, request.sweep)
        days = prepare(request, request.scenario, policies, paper=request.paper)
        policies = policies or _usual_policies(days, request.sweep)
        if request.vary and days.replay:
            raise InputError(
                f"{option('vary')} changes the keys of a scenario. For a log, make one with fit, or use "
                "what-if"
            )
        if request.stretch and not request.vary:  # a grid stretches each point's own payoffs
            days = replace(days_of((days.replay or days.first).stretched()), warnings=days.warnings)
    if request.keep_learning and not days.replay:
        raise InputError(
            f"{option('keep_learning')} is for the days of a log; give a scenario a longer horizon"
        )
    if days.replay:  # the results say how the study was run
        added: dict[str, str | bool] = {"keep_learning": True} if request.keep_learning else {}
        added |= {"hold_out": "last"} if hold_out_of(request) == "last" else {}
        days = replace(days, replay=replace(days.replay, settings=days.replay.settings | added))
    return days, policies


def _usual_policies(days: Days, sweeps: Mapping[str, Iterable[object]] | None) -> list[NamedPolicy]:
    as_in_paper = days.replay and days.replay.settings["paper"]
    usual = _named(BENCHMARK_POLICIES + (() if as_in_paper else _BEYOND_THE_PAPER), sweeps)
    return [days.today, *(each for each in usual if each.label != days.today.label)]


def _named(
    policies: Iterable[PolicyChoice] | Mapping[str, PolicyChoice],
    sweeps: Mapping[str, Iterable[object]] | None = None,
) -> list[NamedPolicy]:
    """Turn names, classes and objects into policies, each under the label that results will show."""
    choices: list[tuple[str | None, PolicyChoice]]
    if isinstance(policies, Mapping):
        if sweeps:
            raise InputError(f"{option('sweep')} makes its own labels, so give the policies as a list")
        choices = list(policies.items())
    else:
        listed = [policies] if isinstance(policies, str) else policies
        choices = [(None, choice) for choice in (sweep(listed, **sweeps) if sweeps else listed)]
    found: dict[str, NamedPolicy] = {}
    for label, choice in choices:
        if RECORDED in (label, None if label else choice):
            raise InputError(
                f'"{RECORDED}" is not a policy to choose: it is the name of a log\'s own figures'
            )
        named = named_policy(choice, label)
        if found.setdefault(named.label, named) is not named:
            raise InputError(
                f'policy "{named.label}" is given twice; from Python, a dict gives each its own label'
            )
    if not found:
        raise InputError("give at least one policy")
    return list(found.values())

"""`simulate` and `benchmark`: run policies on a scenario or a log, and return the results."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from skillsim._util.progress import progress_bar
from skillsim.engine.on_simpy.run import Process
from skillsim.errors import SkillsimWarning
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import RunSpec, choose_engine
from skillsim.jobs.benchmark.accumulator import Accumulator
from skillsim.jobs.benchmark.arguments import PolicyChoice, check_counts, labelled
from skillsim.jobs.benchmark.resuming import ResumableRuns
from skillsim.jobs.benchmark.study import Study
from skillsim.model.scenario import Scenario
from skillsim.results.results import Results

if TYPE_CHECKING:
    from skillsim.jobs.benchmark.source import Source

BENCHMARK_POLICIES = ("fcfs-alis", "random", "greedy", "theta-mu", "oracle", "ucb-qr", "ucb-qr-tree")
_BEYOND_THE_PAPER = ("greedy-ucb", "prices")


class RunOptions(TypedDict, total=False):
    """The keywords of `benchmark`, which `simulate` passes on."""

    reps: int
    seed: int
    engine: str
    jobs: int | None
    calls: bool | str | PathLike[str]
    processes: Iterable[Process]
    progress: bool
    executor: object
    work: str | PathLike[str] | None
    keep_learning: bool


def default_policies(source: Source) -> tuple[str, ...]:
    """Return the policies that `benchmark` compares unless it is given others."""
    as_in_paper = getattr(source, "settings", {}).get("paper")
    return BENCHMARK_POLICIES if as_in_paper else BENCHMARK_POLICIES + _BEYOND_THE_PAPER


def simulate(scenario: Source, policy: PolicyChoice = "fcfs-alis", **options: Unpack[RunOptions]) -> Results:
    """Simulate one routing policy.

    Parameters
    ----------
    scenario
        A `Scenario`, a log from `read_log`, or chosen days of a log from `replay`.
    policy
        A name such as "ucb-qr", a name with parameters such as "ucb-qr:episode=5min", "file.py:Class", or a
        policy class or object.
    **options
        The keywords of `benchmark`: `reps`, `seed`, `engine`, `jobs`, `calls`, `processes`, `progress`,
        `executor`, `work` and `keep_learning`.

    Returns
    -------
    Results
        Means and 95% confidence intervals, overall and by type, pool, line and period.

    Raises
    ------
    InputError
        If an argument cannot be used.
    PolicyError
        If the policy fails.
    """
    return benchmark(scenario, [policy], **options)


def benchmark(
    scenario: Source,
    policies: Iterable[PolicyChoice] | Mapping[str, PolicyChoice] | None = None,
    *,
    reps: int = 10,
    seed: int = 1,
    engine: str = "auto",
    jobs: int | None = 1,
    calls: bool | str | PathLike[str] = False,
    processes: Iterable[Process] = (),
    progress: bool = False,
    executor: object = None,
    work: str | PathLike[str] | None = None,
    keep_learning: bool = False,
) -> Results:
    """Simulate several routing policies with common random numbers, and compare them.

    Every policy meets the same callers. Adding a policy, a replication or a worker changes no other result.
    Results that need care, such as those of an overloaded center, come with a `SkillsimWarning`.

    Parameters
    ----------
    scenario
        A `Scenario`, a log from `read_log`, or chosen days of a log from `replay`.
    policies
        Each is a name such as "ucb-qr", a name with parameters such as "ucb-qr:episode=5min",
        "file.py:Class", or a policy class or object. A mapping gives each a label of your own. The default
        is the seven policies of the UCB–QR paper, "greedy-ucb" and "prices". On a log that is replayed with
        `paper=True`, it is the seven alone.
    reps
        The number of independent replications. Confidence intervals need at least 2. On a log, one
        replication covers all the chosen days.
    seed
        The same seed gives the same results.
    engine
        "simpy", "compiled", or "auto" for the compiled engine wherever it can run.
    jobs
        The number of worker processes. With None, all cores are used once the study has run long enough to
        repay starting them. The results do not depend on it.
    calls
        True keeps a row for each call in `Results.calls`. A path that ends in .csv or .parquet writes the
        rows to that file instead.
    processes
        SimPy generator functions of your own. Each is called with the environment and the `Run` at the
        start of every run. They need the SimPy engine.
    progress
        Whether to show a progress bar on standard error.
    executor
        Where to run, in place of `jobs`: a Dask scheduler's address, a Dask client, or any
        `concurrent.futures.Executor`.
    work
        A folder in which each finished run is saved. If the study is cut short, the same call resumes it.
    keep_learning
        For a log: whether a replication's learners carry what they have seen from each day to the next, as
        a router in use would. By default they start each day knowing nothing.

    Returns
    -------
    Results
        Means, 95% confidence intervals, and paired differences between the policies. For a log,
        `held_out` judges each policy on days that its estimates did not come from.

    Raises
    ------
    InputError
        If an argument cannot be used.
    PolicyError
        If a policy fails. The others still finish, and their results are in the error's `results`.
    """
    check_counts(reps=reps, seed=seed, jobs=jobs)
    processes = tuple(processes)
    specs = [
        RunSpec(label, policy, choose_engine(label, policy, engine, bool(processes)))
        for label, policy in labelled(default_policies(scenario) if policies is None else policies).items()
    ]
    if not isinstance(scenario, Scenario):
        from skillsim.jobs.benchmark.source import replayed

        scenario = replayed(scenario, [spec.policy for spec in specs])
    study = Study(scenario, specs, int(reps), int(seed), processes, bool(calls), bool(keep_learning))
    about_rules = study.warnings_about_rules()
    runs = ResumableRuns(study, None if work is None else Path(work))
    held_out = None
    if study.replay:
        from skillsim.jobs.benchmark.held_out import HeldOutRuns

        held_out = HeldOutRuns(study, runs.checkpoints)
    accumulator = Accumulator(study, runs.checkpoints)

    with ExitStack() as stack:
        keeper = None
        if calls:
            from skillsim.jobs.benchmark.call_keeper import CallKeeper

            keeper = CallKeeper(study, None if calls is True else Path(calls), stack)
        evaluator = stack.enter_context(start_evaluator(jobs, executor, most_jobs=len(study)))
        advance = stack.enter_context(
            progress_bar("Simulating", len(study) + len(held_out or ()), shown=progress)
        )
        for streams, outcomes in stack.enter_context(closing(runs.outcomes(evaluator))):
            accumulator.add(streams, outcomes)
            if keeper:
                keeper.add(streams, outcomes)
            advance()
            # With checkpoints the remaining runs are worth doing, since the next attempt will read them.
            if not (accumulator.succeeded or work):
                break
        judged = held_out.judge(evaluator, accumulator.failures, advance) if held_out else {}
        failure = accumulator.failures.as_error()
        if failure and not accumulator.succeeded:
            raise failure
        document = accumulator.document()  # here, because it uses the scenarios that the evaluator prepared

    added: dict[str, object] = {"warnings": [*document.warnings, *about_rules]}
    document = document.model_copy(update=added | ({"held_out": judged} if study.replay else {}))
    results = Results(document, keeper.table() if keeper else None)
    if runs.reused:
        print(f"Resumed: {runs.reused:,} finished runs were read from {work}.", file=sys.stderr)
    for message in document.warnings:
        warnings.warn(message, SkillsimWarning, stacklevel=2)
    if failure:
        failure.results = results
        raise failure
    return results

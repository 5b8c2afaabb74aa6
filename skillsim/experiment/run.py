"""`simulate` and `benchmark`."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TypedDict, Unpack

import pandas as pd
from rich.console import Console
from rich.progress import Progress

from skillsim.engine.on_simpy.run import Process
from skillsim.engine.policy import Policy
from skillsim.errors import InputError, SkillsimWarning
from skillsim.estimation.replay import Replay, replay
from skillsim.evaluation.task import Contender, Outcomes, Task, choose_engine
from skillsim.evaluation.workers import run_in_order, workers
from skillsim.experiment.study import Study
from skillsim.logs.call_log import CallLog
from skillsim.model.scenario import Scenario
from skillsim.policies.registry import BUILT_IN, make_policy
from skillsim.results.calls import call_tables, calls_file
from skillsim.results.results import Results
from skillsim.results.schema import RECORDED

Source = Scenario | CallLog | Replay
PolicyChoice = str | Policy | type[Policy]

BENCHMARK_POLICIES = ("fcfs-alis", "random", "greedy", "theta-mu", "oracle", "ucb-qr", "ucb-qr-tree")


class RunOptions(TypedDict, total=False):
    reps: int
    seed: int
    engine: str
    jobs: int
    calls: bool | str | PathLike[str]
    processes: Iterable[Process]
    progress: bool
    executor: object
    work: str | PathLike[str] | None


def simulate(scenario: Source, policy: PolicyChoice = "fcfs-alis", **options: Unpack[RunOptions]) -> Results:
    """Run one policy. The options are those of `benchmark`: reps, seed, engine, jobs, calls and so on."""
    return benchmark(scenario, [policy], **options)


def benchmark(
    scenario: Source,
    policies: Iterable[PolicyChoice] | Mapping[str, PolicyChoice] = BENCHMARK_POLICIES,
    *,
    reps: int = 10,
    seed: int = 1,
    engine: str = "auto",
    jobs: int = 1,
    calls: bool | str | PathLike[str] = False,
    processes: Iterable[Process] = (),
    progress: bool = False,
    executor: object = None,
    work: str | PathLike[str] | None = None,
) -> Results:
    """Run several policies on the same callers.

    scenario: a scenario, a log, or chosen days of a log from `replay`.
    policies: names, `name:key=value`, `file.py:Class` or objects; a mapping gives them labels.
    engine: "simpy", "compiled", or "auto" for the compiled one wherever it can run.
    jobs: the number of worker processes. It does not change the results.
    calls: True keeps a row for each call in `results.calls`; a .csv or .parquet path writes them there.
    processes: SimPy generator functions of your own, each called with the environment and the run.
    executor: a Dask scheduler's address, a Dask client, or any `concurrent.futures.Executor`.
    work: a folder that keeps each finished run, so that the same call goes on where it was cut short.

    If a policy raises, the others go on; the `PolicyError` at the end has their `results`.
    """
    if not isinstance(scenario, Source):
        raise InputError(
            f"expected a scenario or a log, not {scenario!r:.60}; see load_scenario and read_log"
        )
    check_counts(reps=reps, seed=seed, jobs=jobs)
    processes = tuple(processes)
    contenders = [
        Contender(label, policy, choose_engine(label, policy, engine, bool(processes)))
        for label, policy in labelled(policies).items()
    ]
    study = Study(
        replay(scenario) if isinstance(scenario, CallLog) else scenario, contenders, int(reps), int(seed)
    )
    if work is not None:
        study.keep_work_in(Path(work), processes)

    kept: list[pd.DataFrame] = []
    with ExitStack() as stack:
        keep: Callable[[pd.DataFrame], object] = kept.append
        if not isinstance(calls, bool):
            keep = stack.enter_context(calls_file(Path(calls)))
        using = stack.enter_context(workers(min(jobs, len(study)), executor))
        finished = stack.enter_context(
            closing(run_in_order(study.tasks(processes, bool(calls)), using, study.keep))
        )
        advance = stack.enter_context(progress_bar("Simulating", len(study), shown=progress))
        for task, outcomes in finished:
            _take_in(study, task, outcomes, keep)
            advance()
            if not (study.has_survivors or work):
                break
        if not study.has_survivors and (failure := study.failure()):
            raise failure

    results = Results(study.document(), pd.concat(kept, ignore_index=True) if kept else None)
    if study.reused:
        print(f"Resumed: {study.reused:,} finished runs were read from {work}.", file=sys.stderr)
    for caution in results["warnings"]:
        warnings.warn(caution, SkillsimWarning, stacklevel=2)
    if failure := study.failure():
        failure.results = results
        raise failure
    return results


def _take_in(study: Study, task: Task, outcomes: Outcomes, keep: Callable[[pd.DataFrame], object]) -> None:
    for label, records in study.add(task.streams, outcomes):
        for table in call_tables(label, task.streams, task.groups.center, records):
            keep(table)
    outcomes.clear()  # or they would stay in memory throughout the next task


@contextmanager
def progress_bar(title: str, steps: int, shown: bool) -> Iterator[Callable[[], None]]:
    if not shown:
        yield lambda: None
        return
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        yield partial(bar.advance, bar.add_task(title, total=steps))


def check_counts(**counts: int) -> None:
    for name, number in counts.items():
        least = 0 if name == "seed" else 1
        if not isinstance(number, Integral) or number < least:
            raise InputError(f"{name} must be a whole number of {least} or more, not {number!r}")


def labelled(policies: Iterable[PolicyChoice] | Mapping[str, PolicyChoice]) -> dict[str, Policy]:
    if isinstance(policies, Mapping):
        choices = list(policies.items())
    else:
        listed = [policies] if isinstance(policies, str) else policies
        choices = [(_label(choice), choice) for choice in listed]
    found: dict[str, Policy] = {}
    for label, choice in choices:
        if label in found:
            raise InputError(f'policy "{label}" is given twice; from Python, a dict gives each its own label')
        if label == RECORDED:
            raise InputError(
                f'"{RECORDED}" is not a policy to choose: it is the name of a log\'s own figures'
            )
        found[label] = _policy(choice)
    if not found:
        raise InputError("give at least one policy")
    return found


def _label(choice: PolicyChoice) -> str:
    if isinstance(choice, str):
        return choice
    kind = choice if isinstance(choice, type) else type(choice)
    return next((name for name, built_in in BUILT_IN.items() if built_in is kind), kind.__name__)


def _policy(choice: PolicyChoice) -> Policy:
    if isinstance(choice, str):
        return make_policy(choice)
    policy = choice() if isinstance(choice, type) and issubclass(choice, Policy) else choice
    if not isinstance(policy, Policy):
        raise InputError(f"{choice!r:.60} is not a policy: give a name, a TablePolicy or a CallByCall")
    return policy

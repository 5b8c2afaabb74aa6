"""The one loop over variants, days and replications. Every job simulates through `run_grid`."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from typing import Any, Generic, Protocol

from skillsim.context import Advance
from skillsim.engine.experience import Experience
from skillsim.engine.on_simpy.run import Process
from skillsim.engine.records import Trace
from skillsim.engine.truth import Assumed
from skillsim.engine.volume import Volume
from skillsim.errors import PolicyError
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.failures import Failures
from skillsim.execution.task import Learned, Measured, RunSpec, Task
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams

ONLY_DAY = ""  # a scenario that is no day of a log counts as one day with this name

_CALLS_IN_A_BATCH = 200_000  # with far fewer, sending a batch to a worker takes as long as running it
_WORK_OF_A_START = 300  # of a run, in calls

_Finished = Generator[tuple[Task[Any], list[Any]], None, None]


@dataclass(frozen=True)
class Variant(Generic[Measured]):
    """A center by day, and the runs that share its callers.

    Attributes
    ----------
    days
        The scenario of each day. Pass the same objects each time, since each is prepared only once.
    runs
        The policies, each with its own label.
    measure, assumed
        See `Task`.
    name
        Says in error messages which variant this is.
    volume
        Gives the change in the number of calls for one replication of a day.
    saved
        Where its runs are kept, in place of the `saved` of `run_grid`. It then needs its own `name`.
    """

    days: Mapping[str, Scenario]
    runs: tuple[RunSpec, ...]
    measure: Callable[[Trace, Scenario], Measured]
    assumed: Assumed | None = None
    name: str = ""
    volume: Callable[[Streams], Volume] | None = None
    saved: "SavedRuns | None" = None


class SavedRuns(Protocol):
    """Where the runs of one variant are kept, so that a job that was cut short can resume."""

    reused: int  # `run_grid` counts here the runs that it did not have to do again

    def load(self, label: str, streams: Streams) -> Any | None: ...

    def save(self, streams: Streams, measured: Mapping[str, Any]) -> None: ...


def draws_of(
    seed: int, replications: Iterable[int], days: Iterable[str] = (ONLY_DAY,), sample: str = ""
) -> list[Streams]:
    """Return the streams of each day of each replication. A replication's days come in a row."""
    days = list(days)
    return [Streams(seed, replication, day, sample) for replication in replications for day in days]


def work_of(days: Mapping[str, Scenario]) -> float:
    """Return the work of one policy's replication of all these days, counted in calls."""
    return sum(float(scenario.expected_calls().sum()) + _WORK_OF_A_START for scenario in days.values())


def run_grid(
    evaluator: Evaluator,
    variants: Iterable[Variant[Measured]],
    draws: Sequence[Streams],
    *,
    advance: Advance | None = None,
    failures: Failures | None = None,
    saved: SavedRuns | None = None,
    processes: tuple[Process, ...] = (),
    keep_learning: bool = False,
    keep_callers_as: str | None = None,
) -> Generator[tuple[Streams, dict[str, Measured]], None, None]:
    """Run each variant on each draw of callers. Yield, in that order, the draw and its measures by label.

    Parameters
    ----------
    variants
        Taken only a little ahead of what is yielded, so there may be very many.
    draws
        From `draws_of`. All variants meet the same ones: common random numbers.
    advance
        Called with 1 after each draw of each variant.
    failures
        Takes the error of a policy that fails, which is then left out of that draw. Without it, the first
        such error is raised.
    saved
        Runs that it has are not done again, and each new one is added as soon as it ends.
    processes, keep_callers_as
        See `Task`.
    keep_learning
        Whether each run starts from what its policy has seen on the replication's earlier days.
    """
    variants = iter(variants)
    if (first := next(variants, None)) is None or not draws:
        return
    loaded: deque[dict[str, Any]] = deque()  # for each task under way, in order
    places: dict[tuple[str, Streams], SavedRuns] = {}  # where each of them is to be saved

    def tasks_of(variant: Variant[Measured]) -> Iterator[Task[Any]]:
        tasks = (_task(variant, streams, processes, keep_callers_as) for streams in draws)
        kept = variant.saved or saved
        for task, found in _unfinished(tasks, kept, keep_learning):
            loaded.append(found)
            if kept:
                places[task.place, task.streams] = kept
            yield task

    def save(task: Task[Any], outcomes: list[Any]) -> None:
        if kept := places.pop((task.place, task.streams), None):
            pairs = zip(task.runs, outcomes, strict=True)
            kept.save(task.streams, {run.label: new for run, new in pairs if not _has_failed(new)})

    tasks = chain.from_iterable(map(tasks_of, chain([first], variants)))
    if keep_learning:
        finished = _in_chains(evaluator, tasks, save)
    else:
        batch_size = 1 if saved or first.saved else _batch_size(first, draws, evaluator)
        finished = evaluator.evaluate(tasks, save, batch_size)
    with closing(finished):
        for task, outcomes in finished:
            measured = loaded.popleft()
            for run in task.runs:
                if not _has_failed(outcomes[0]):
                    measured[run.label] = outcomes.pop(0)  # call records must not outlive their use
                elif failures is None:
                    raise outcomes[0]
                else:
                    failures.add(run.label, outcomes.pop(0))
            if advance:
                advance(1)
            yield task.streams, measured


def _has_failed(outcome: object) -> bool:
    return isinstance(outcome, PolicyError)


def _task(
    variant: Variant[Measured], streams: Streams, processes: tuple[Process, ...], callers_key: str | None
) -> Task[Measured]:
    place = variant.name, streams.day and f"day {streams.day}", f"replication {streams.replication}"
    return Task(
        variant.days[streams.day],
        streams,
        variant.runs,
        variant.measure,
        ", ".join(filter(None, place)),
        processes,
        callers_key,
        variant.assumed,
        variant.volume(streams) if variant.volume else None,
    )


def _batch_size(variant: Variant[Any], draws: Sequence[Streams], evaluator: Evaluator) -> int:
    days = {streams.day: variant.days[streams.day] for streams in draws[:3]}
    calls = len(variant.runs) * work_of(days) / len(days)
    return max(min(int(_CALLS_IN_A_BATCH / calls), math.ceil(len(draws) / (2 * evaluator.workers))), 1)


def _by_replication(tasks: Iterable[Task[Any]]) -> Iterator[list[Task[Any]]]:
    return (list(days) for _, days in groupby(tasks, lambda task: task.streams.replication))


def _unfinished(
    tasks: Iterable[Task[Any]], saved: SavedRuns | None, keep_learning: bool
) -> Iterator[tuple[Task[Any], dict[str, Any]]]:
    """Yield each task without the runs that are saved, and those runs by label."""
    if saved is None:
        yield from ((task, {}) for task in tasks)
        return
    # What a learner has seen is not saved, so it resumes only after a whole replication.
    for group in _by_replication(tasks) if keep_learning else ([task] for task in tasks):
        found = [{run.label: saved.load(run.label, task.streams) for run in task.runs} for task in group]
        labels = [label for label in found[0] if all(day[label] is not None for day in found)]
        for task in group:
            loaded = {label: run for label, run in found.pop(0).items() if label in labels}
            saved.reused += len(labels)
            yield replace(task, runs=tuple(run for run in task.runs if run.label not in labels)), loaded


def _in_chains(
    evaluator: Evaluator, tasks: Iterable[Task[Any]], on_finish: Callable[[Task[Any], list[Any]], None]
) -> _Finished:
    """Run each replication's days in order, and as many replications at once as there are workers."""
    replications = _by_replication(tasks)
    while group := list(islice(replications, evaluator.workers)):
        experience = [[Experience()] * len(days[0].runs) for days in group]
        held_back: list[list[Any]] = [[] for _ in group]  # the order of the tasks is kept
        for day in zip(*group, strict=True):
            started = [
                replace(task, experience=tuple(seen)) for task, seen in zip(day, experience, strict=True)
            ]
            with closing(evaluator.evaluate(started)) as finished:
                for place, (task, outcomes) in enumerate(finished):
                    for run, outcome in enumerate(outcomes):
                        if isinstance(outcome, Learned):
                            outcomes[run], experience[place][run] = outcome
                    on_finish(task, outcomes)
                    held_back[place].append((task, outcomes))
            yield held_back[0].pop()
        for days in held_back:
            yield from days

"""Runs tasks in this process, in worker processes, on a Dask cluster or on any executor.

Jobs do not make tasks themselves: `run_grid` does.
"""

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import islice
from pickle import PicklingError
from typing import Any

import numpy as np

from skillsim.context import current
from skillsim.engine.center import Center
from skillsim.engine.jit import seconds_compiling
from skillsim.errors import InputError, PolicyError, StoppedError
from skillsim.execution.caller_cache import CallerCache
from skillsim.execution.cluster import Cluster, connected
from skillsim.execution.packing import Packer, forget_job, run_packed
from skillsim.execution.run_result import Summariser
from skillsim.execution.task import Measured, RunSpec, Task
from skillsim.execution.workers import WorkerProcesses, copies_that_fit_in_memory, usable_cores
from skillsim.metrics.groups import Groups
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.registry import make_policy

_AHEAD = 4  # batches under way for each worker; finished ones must not pile up in memory
_SECONDS_TO_START = 2.0  # about what a worker takes
_SECONDS_BEFORE_WORKERS = 3.0  # a run that has gone on this long is likely to repay starting them
_PATIENCE_FOR_TWO = 4  # two workers at best halve the rest, so they must wait this many times as long
_SECONDS_BETWEEN_CHECKS = 0.2  # of whether the job is to stop

_Batch = list[Task[Any]]
_Outcomes = list[list[Any]]  # by task and run


class Evaluator:
    """Runs tasks, and gives the same outcomes wherever it runs them. `start_evaluator` makes one.

    Parameters
    ----------
    executor
        Where to run. None stands for this process.
    workers
        How many tasks can run at once.
    spare_workers
        The most processes to start once this one has run tasks for a few seconds. No more are started than
        there are cores and memory for, and this one goes on until they are ready.
    """

    def __init__(self, executor: Any = None, workers: int = 1, spare_workers: int = 0) -> None:
        self.executor, self.workers = executor, workers
        self._spare_workers = spare_workers
        self._seconds_here = self._seconds_of_last = 0.0  # on all batches run here, and on the last
        self._started: WorkerProcesses | None = None
        self._packer, self.callers, self._context = Packer(), CallerCache(), current()

    def evaluate(
        self,
        tasks: Iterable[Task[Measured]],
        on_finish: Callable[[Task[Measured], list[Measured | PolicyError]], None] | None = None,
        batch_size: int = 1,
    ) -> Generator[tuple[Task[Measured], list[Measured | PolicyError]], None, None]:
        """Yield each task with the outcomes of its runs, in the order of `tasks`.

        It raises `CancelledError` between two tasks if the job's context asks for that.

        Parameters
        ----------
        tasks
            Taken only a few ahead of the one that is yielded, so there may be very many.
        on_finish
            Called as soon as a task is done, in any order: the place to save finished work.
        batch_size
            The number of tasks sent to a worker together. Raise it if a task takes only milliseconds.
        """
        queue: deque[tuple[_Batch, Future[_Outcomes]]] = deque()
        running: dict[Future[_Outcomes], _Batch] = {}

        def first_in_queue() -> Iterator[tuple[Task[Measured], list[Measured | PolicyError]]]:
            batch, future = queue.popleft()
            while future in running:
                self._context.check_stop()
                for done in self._wait(running):
                    finished = running.pop(done)
                    for task, outcomes in zip(finished, _result(done, finished), strict=True):
                        if on_finish:
                            on_finish(task, outcomes)
            return zip(batch, future.result(), strict=True)

        remaining = iter(tasks)
        try:
            while batch := list(islice(remaining, batch_size)):
                queue.append((batch, self._submit(batch)))
                running[queue[-1][1]] = batch
                if self.executor is None or len(queue) >= _AHEAD * self.workers:
                    yield from first_in_queue()
            while queue:
                yield from first_in_queue()
        finally:
            for future in running:
                future.cancel()

    def stop(self) -> None:
        """Stop the spare workers, if they were started, and free the callers."""
        self.callers = CallerCache()
        forget_job(self._packer.job)
        if self._started:
            self._started.stop()

    def _wait(self, futures: Collection["Future[_Outcomes]"]) -> Iterable["Future[_Outcomes]"]:
        if isinstance(self.executor, Cluster):
            return self.executor.wait(futures)
        return wait(futures, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done

    def _submit(self, batch: _Batch) -> "Future[_Outcomes]":
        if self._spare_workers and self.executor is None and self._seconds_here >= _SECONDS_BEFORE_WORKERS:
            self._move_to_workers()
        if self.executor is not None and any(task.runs for task in batch):
            try:
                return self.executor.submit(run_packed, self._packer.pack(batch))
            except (TypeError, PicklingError):
                if not self._spare_workers:  # nobody asked for spare workers, so they must not fail a run
                    raise
        future: Future[_Outcomes] = Future()
        began = time.perf_counter() - seconds_compiling()
        future.set_result([task.run(self.callers) for task in batch])
        self._seconds_of_last = time.perf_counter() - seconds_compiling() - began
        self._seconds_here += self._seconds_of_last
        return future

    @cached_property
    def _cores(self) -> int:
        return usable_cores()

    def _move_to_workers(self) -> None:
        """Start the spare workers, and use them once one is ready, or at once if batches take longer."""
        if self._started is None:
            self._spare_workers = min(self._spare_workers, self._cores, copies_that_fit_in_memory())
            if self._spare_workers < 2:
                self._spare_workers = 0
                return
            if self._spare_workers == 2 and self._seconds_here < _PATIENCE_FOR_TWO * _SECONDS_BEFORE_WORKERS:
                return
            self._started = WorkerProcesses(self._spare_workers)
            self._warm_up = [self._started.submit(compile_engine, False) for _ in range(self._spare_workers)]
        if self._seconds_of_last > _SECONDS_TO_START or any(future.done() for future in self._warm_up):
            self.executor, self.workers = self._started, self._spare_workers


@contextmanager
def start_evaluator(
    jobs: int | None = 1, executor: Any = None, most_jobs: int = sys.maxsize
) -> Iterator[Evaluator]:
    """Yield an evaluator on `jobs` processes, or on `executor`, and stop whatever was started for it.

    With `jobs=None` it starts in this process, and moves to all the cores that it may use once it has run
    long enough to repay starting them. That is the default of every command. `most_jobs` caps the processes,
    for a caller that has only so many tasks.

    `executor` is a Dask scheduler's address, a Dask client, or a `concurrent.futures.Executor`.
    """
    with ExitStack() as stack:
        spare_workers = most_jobs if jobs is None and executor is None else 0
        jobs = min(int(jobs or 1), most_jobs)
        if isinstance(executor, str):
            executor = stack.enter_context(connected(executor))
        if hasattr(executor, "get_executor"):
            executor = Cluster(executor)
            jobs = max(jobs, executor.threads, 8)  # more workers may join later
        if executor is not None:
            if not hasattr(executor, "submit"):
                raise InputError(
                    f"executor must be an address, a Dask client or an Executor, not {executor!r:.60}"
                )
            jobs = max(jobs, os.cpu_count() or 1)
        elif jobs > 1:
            compile_engine()  # or every worker would
            executor = WorkerProcesses(jobs)
            stack.callback(executor.stop)
        evaluator = Evaluator(executor, jobs, spare_workers)
        stack.callback(evaluator.stop)
        yield evaluator


def compile_engine(with_learners: bool = True) -> None:
    """Run a tiny task, so that Numba compiles the engine and stores it, if it has not yet."""
    skill = {"service": {"dist": "fixed", "value": 1}, "wrap_up": {"dist": "fixed", "value": 1}}
    agents = {"counts": [2, 1], "every": 0.5}
    types, pools = (
        {"a": {"arrivals": {"rate": 1}}},
        {"p": {"agents": agents, "skills": {"a": skill}}},
    )
    scenario = Scenario.model_validate({"horizon": 1, "types": types, "pools": pools})
    policy = make_policy("ucb-qr:episode=0.5" if with_learners else "fcfs-alis")
    spec, groups = RunSpec("any", policy, "compiled"), Groups(Center(scenario), np.zeros(1))
    Task(scenario, Streams(0, 0), (spec,), Summariser(groups), "compiling").run()


def _result(future: "Future[_Outcomes]", batch: _Batch) -> _Outcomes:
    error = future.exception()
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        place = " to ".join(dict.fromkeys((batch[0].place, batch[-1].place)))
        raise StoppedError(
            f"{place}: the worker died while running it, perhaps for want of memory"
        ) from error
    return future.result()

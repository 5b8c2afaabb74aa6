"""Runs tasks in this process, in worker processes, on a Dask cluster or on any executor."""

import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from skillsim._util.extras import extra
from skillsim.engine.center import Center
from skillsim.errors import InputError, PolicyError
from skillsim.evaluation.fingerprint import package_fingerprint
from skillsim.evaluation.kept_callers import forget_callers
from skillsim.evaluation.run_result import Summariser
from skillsim.evaluation.task import Measured, RunSpec, Task
from skillsim.evaluation.workers import WorkerProcesses
from skillsim.metrics.groups import Groups
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.learning.ucb_qr import UcbQr

_AHEAD = 4  # batches under way for each worker; finished ones must not pile up in memory

_Batch = list[Task[Any]]
_Outcomes = list[list[Any]]  # by task and run


class Evaluator(NamedTuple):
    """Runs tasks, and gives the same outcomes wherever it runs them. `start_evaluator` makes one."""

    executor: Any = None  # None stands for this process
    workers: int = 1  # how many tasks can run at once

    def evaluate(
        self,
        tasks: Iterable[Task[Measured]],
        on_finish: Callable[[Task[Measured], list[Measured | PolicyError]], None] | None = None,
        batch_size: int = 1,
    ) -> Generator[tuple[Task[Measured], list[Measured | PolicyError]], None, None]:
        """Yield each task with the outcomes of its runs, in the order of `tasks`.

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
                for done in wait(running, return_when=FIRST_COMPLETED).done:
                    finished = running.pop(done)
                    for task, outcomes in zip(finished, _result(done, finished), strict=True):
                        if on_finish:
                            on_finish(task, outcomes)
            return zip(batch, future.result(), strict=True)

        remaining, ahead = iter(tasks), 1 if self.executor is None else _AHEAD * self.workers
        try:
            while batch := list(islice(remaining, batch_size)):
                queue.append((batch, self._submit(batch)))
                running[queue[-1][1]] = batch
                if len(queue) >= ahead:
                    yield from first_in_queue()
            while queue:
                yield from first_in_queue()
        finally:
            for future in running:
                future.cancel()

    def _submit(self, batch: _Batch) -> "Future[_Outcomes]":
        if self.executor is not None and any(task.runs for task in batch):
            # Unlike pickle, cloudpickle can send a policy class from a notebook, a script or a plug-in file.
            return self.executor.submit(_run_packed, package_fingerprint(), cloudpickle.dumps(batch))
        future: Future[_Outcomes] = Future()
        future.set_result([task.run() for task in batch])
        return future


@contextmanager
def start_evaluator(jobs: int = 1, executor: Any = None) -> Iterator[Evaluator]:
    """Yield an evaluator on `jobs` processes, or on `executor`, and stop whatever was started for it.

    `executor` is a Dask scheduler's address, a Dask client, or a `concurrent.futures.Executor`.
    """
    with ExitStack() as stack:
        stack.callback(forget_callers)
        if isinstance(executor, str):
            executor = stack.enter_context(_connect(executor))
        if hasattr(executor, "get_executor"):
            jobs = max(jobs, sum(executor.nthreads().values()), 8)  # more workers may join later
            executor = executor.get_executor(pure=False)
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
        yield Evaluator(executor, jobs)


def _connect(address: str) -> Any:
    distributed = extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there: {error}") from None
    if not client.nthreads():
        print(f"Waiting for a worker; start one with: dask worker {address}", file=sys.stderr)
    return client


def compile_engine() -> None:
    """Run a tiny task, so that Numba compiles the engine and stores it, if it has not yet."""
    skill = {"service": {"dist": "fixed", "value": 1}}
    types, pools = {"a": {"arrivals": {"rate": 1}}}, {"p": {"agents": 2, "skills": {"a": skill}}}
    scenario = Scenario.model_validate({"horizon": 1, "types": types, "pools": pools})
    spec, groups = RunSpec("ucb-qr", UcbQr(episode=0.5), "compiled"), Groups(Center(scenario), np.zeros(1))
    Task(scenario, Streams(0, 0), (spec,), Summariser(groups), "compiling").run()


def _run_packed(package: str, batch: bytes) -> _Outcomes:
    if package != package_fingerprint():
        raise InputError("a worker has another version of skillsim; install the same one everywhere")
    return [task.run() for task in cloudpickle.loads(batch)]


def _result(future: "Future[_Outcomes]", batch: _Batch) -> _Outcomes:
    error = future.exception()
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        place = " to ".join(dict.fromkeys((batch[0].place, batch[-1].place)))
        raise InputError(f"{place}: the worker died while running it, perhaps for want of memory") from error
    return future.result()

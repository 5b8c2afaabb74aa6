"""Runs tasks in this process, in worker processes, on a Dask cluster or on any executor."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from itertools import cycle
from typing import Any, NamedTuple

import cloudpickle

from skillsim._util.extras import extra
from skillsim.errors import InputError
from skillsim.evaluation.fingerprint import package_fingerprint
from skillsim.evaluation.task import Outcomes, Task, compile_engine

_AHEAD = 4  # tasks under way for each worker; finished ones must not pile up in memory


class Workers(NamedTuple):
    submit: Callable[[Task], "Future[Outcomes]"]
    ahead: int


@contextmanager
def workers(jobs: int, executor: object = None) -> Iterator[Workers]:
    """`executor` is a Dask scheduler's address, a Dask client, or a `concurrent.futures.Executor`."""
    with ExitStack() as stack:
        if isinstance(executor, str):
            executor = stack.enter_context(_connect(executor))
        if hasattr(executor, "get_executor"):
            jobs = max(jobs, sum(executor.nthreads().values()), 8)  # type: ignore[attr-defined]
            executor = executor.get_executor(pure=False)
        if executor is not None:
            if not hasattr(executor, "submit"):
                raise InputError(
                    f"executor must be an address, a Dask client or an Executor, not {executor!r:.60}"
                )
            send = executor.submit
            yield Workers(lambda task: send(*_packed(task)), _AHEAD * max(jobs, os.cpu_count() or 1))
        elif jobs > 1:
            compile_engine()  # or every worker would
            own = _OwnWorkers(jobs)
            stack.callback(own.stop)
            yield Workers(own.submit, _AHEAD * jobs)
        else:
            yield Workers(lambda task: _done(task.run()), 1)


def run_in_order(
    tasks: Iterable[tuple[Task, Outcomes]], using: Workers, on_finish: Callable[[Task, Outcomes], None]
) -> Generator[tuple[Task, Outcomes], None, None]:
    """Adds each task's outcomes to those known beforehand. `on_finish` gets them at once, in any order."""
    line: deque[tuple[Task, Outcomes, Future[Outcomes]]] = deque()
    running: dict[Future[Outcomes], Task] = {}

    def first_in_line() -> tuple[Task, Outcomes]:
        task, known, future = line.popleft()
        while future in running:
            for done in wait(running, return_when=FIRST_COMPLETED).done:
                on_finish(running[done], _result(done, running.pop(done)))
        return task, known | future.result()

    try:
        for task, known in tasks:
            line.append((task, known, using.submit(task) if task.contenders else _done({})))
            running[line[-1][2]] = task
            if len(line) >= using.ahead:
                yield first_in_line()
        while line:
            yield first_in_line()
    finally:
        for future in running:
            future.cancel()


class _OwnWorkers:
    """Each worker is a pool of its own, because a pool that loses one worker drops the work of all."""

    def __init__(self, jobs: int) -> None:
        self._pools = [_new_pool() for _ in range(jobs)]
        self._turns, self._own, self._is_stopped = cycle(range(jobs)), threading.local(), False
        self._lock = threading.Lock()
        # With two feeders, a worker finds its next task waiting.
        self._feeders = ThreadPoolExecutor(
            2 * jobs, initializer=lambda: setattr(self._own, "turn", next(self._turns))
        )

    def submit(self, task: Task) -> "Future[Outcomes]":
        return self._feeders.submit(self._run, task)

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
        self._feeders.shutdown(wait=False, cancel_futures=True)
        for pool in self._pools:
            pool.shutdown(kill_workers=True)

    def _run(self, task: Task) -> Outcomes:
        pool = self._pools[self._own.turn]
        try:
            return pool.submit(*_packed(task)).result()
        except BrokenExecutor:
            with self._lock:
                if self._is_stopped:
                    raise
                if self._pools[self._own.turn] is pool:
                    self._pools[self._own.turn] = _new_pool()
                self._pools.append(alone := _new_pool())  # there, a second death is surely this task's doing
            with alone:
                return alone.submit(*_packed(task)).result()


def _new_pool() -> Any:
    # Unlike the standard pool, loky starts no second copy of the user's script.
    from loky import ProcessPoolExecutor

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return ProcessPoolExecutor(1, initializer=_start_worker, initargs=(os.getpid(),), env=one_thread)


def _start_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    sys.stdout = sys.stderr  # standard output may be carrying JSON, which a plug-in's prints would spoil
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    if os.getppid() == parent:  # on Windows a launcher stands between them
        threading.Thread(target=end_with_parent, daemon=True).start()


def _connect(address: str) -> Any:
    distributed = extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there: {error}") from None
    if not client.nthreads():
        print(f"Waiting for a worker; start one with: dask worker {address}", file=sys.stderr)
    return client


def _packed(task: Task) -> tuple[Callable[[str, bytes], Outcomes], str, bytes]:
    """cloudpickle can send a policy class from a notebook, a script or a plug-in file."""
    return _run_packed, package_fingerprint(), cloudpickle.dumps(task)


def _run_packed(package: str, task: bytes) -> Outcomes:
    if package != package_fingerprint():
        raise InputError("a worker has another version of skillsim; install the same one everywhere")
    return cloudpickle.loads(task).run()


def _done(outcomes: Outcomes) -> "Future[Outcomes]":
    future: Future[Outcomes] = Future()
    future.set_result(outcomes)
    return future


def _result(future: "Future[Outcomes]", task: Task) -> Outcomes:
    error = future.exception()
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        raise InputError(
            f"{task.place}: the worker died while running it, perhaps for want of memory"
        ) from error
    return future.result()

"""Worker processes on this machine, which survive the death of one of them."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from itertools import cycle
from typing import Any


class WorkerProcesses:
    """An executor that runs a call once more, in a process of its own, if its worker dies.

    Each worker is a pool by itself, because a pool that loses one worker drops the work of all. Threads take
    calls from a shared queue, hand each to their worker, and wait for it.
    """

    def __init__(self, jobs: int) -> None:
        self._pools = [_new_pool() for _ in range(jobs)]
        self._turns, self._thread, self._is_stopped = cycle(range(jobs)), threading.local(), False
        self._lock = threading.Lock()
        # With two threads for each worker, a worker finds its next call waiting.
        self._threads = ThreadPoolExecutor(
            2 * jobs, initializer=lambda: setattr(self._thread, "worker", next(self._turns))
        )

    def submit(self, function: Callable[..., Any], *arguments: object) -> "Future[Any]":
        return self._threads.submit(self._run, function, *arguments)

    def stop(self) -> None:
        """Cancel the waiting calls, and kill the workers."""
        with self._lock:
            self._is_stopped = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in self._pools:
            pool.shutdown(kill_workers=True)

    def _run(self, function: Callable[..., Any], *arguments: object) -> Any:
        pool = self._pools[self._thread.worker]
        try:
            return pool.submit(function, *arguments).result()
        except BrokenExecutor:
            with self._lock:
                if self._is_stopped:
                    raise
                if self._pools[self._thread.worker] is pool:
                    self._pools[self._thread.worker] = _new_pool()
                self._pools.append(alone := _new_pool())  # there, a second death is surely this call's doing
            with alone:
                return alone.submit(function, *arguments).result()


def usable_cores() -> int:
    """Return how many cores this process may use, within its CPU affinity and any container's quota."""
    from loky import cpu_count

    return cpu_count()


def copies_that_fit_in_memory() -> int:
    """Return how many processes as large as this one has been fit in half of the machine's memory."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2 // peak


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

"""Runs calls on a Dask cluster, and says in a line what went wrong if the cluster fails."""

import logging
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from skillsim._util.extras import extra
from skillsim.context import current, option, warn
from skillsim.errors import InputError, StoppedError

_SECONDS_BETWEEN_CHECKS = 2.0
_LOGS = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")


class Cluster:
    """An executor on a Dask client. Its futures finish only within `wait`, which also watches the cluster."""

    def __init__(self, client: Any) -> None:
        self._client, self._address = client, client.scheduler.address
        self._sent: dict[Future[Any], tuple[Future[Any], bytes]] = {}  # Dask's own future, and the call
        self._unfit: set[str] = set()  # the workers that cannot import skillsim
        self._only: list[str] | None = None  # the others, if there are such workers
        self._has_workers = True
        self.threads = sum(self._workers().values())

    def submit(self, function: Callable[..., Any], *arguments: object) -> "Future[Any]":
        future: Future[Any] = Future()
        self._send(future, cloudpickle.dumps((function, arguments)))
        future.add_done_callback(self._forget)
        return future

    def wait(self, futures: Collection["Future[Any]"]) -> list["Future[Any]"]:
        """Wait until some of the futures are done, and return those."""
        while not (done := [future for future in futures if future.done()]):
            ours = {self._sent[future][0]: future for future in futures}
            finished = wait(ours, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done
            for each in finished:
                self._take(each, ours[each])
            if not finished:
                current().check_stop()
                self._workers()
        return done

    def _send(self, future: "Future[Any]", call: bytes) -> None:
        with self._scheduler_answering():
            executor = self._client.get_executor(pure=False, workers=self._only)
            self._sent[future] = executor.submit(_runner(), call), call

    def _take(self, finished: "Future[Any]", future: "Future[Any]") -> None:
        if finished.cancelled():
            raise self._lost()
        if error := finished.exception():
            future.set_exception(error)
            return
        result, worker, fault = finished.result()
        if worker is None:
            future.set_result(result)
            return
        is_news = worker not in self._unfit
        self._unfit.add(worker)
        self._only = [other for other in self._workers() if other not in self._unfit]
        message = f"the Dask worker at {worker} cannot import skillsim ({fault})"
        if not self._only:
            raise StoppedError(f"{message}; install the same version there")
        if is_news:
            warn(f"{message}, and is left out")
        self._send(future, self._sent[future][1])

    def _forget(self, future: "Future[Any]") -> None:
        self._sent.pop(future)[0].cancel()

    def _workers(self) -> dict[str, int]:
        """Return the threads of each worker. Say so if there is none, since the run then stands still."""
        with self._scheduler_answering():
            workers = self._client.nthreads()
        if self._only and not workers.keys() & self._only:
            raise StoppedError("the Dask workers that could import skillsim are gone")
        if self._has_workers and not workers:
            current().notify("status", f"Waiting for a worker; start one with: dask worker {self._address}")
        self._has_workers = bool(workers)
        return workers

    @contextmanager
    def _scheduler_answering(self) -> Iterator[None]:
        if self._client.status != "running":
            raise self._lost()
        try:
            yield
        except Exception as error:  # Dask raises a bare Exception for a closed client
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from error
            raise

    def _lost(self) -> StoppedError:
        return StoppedError(f"the Dask scheduler at {self._address} stopped answering, or dropped the work")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler. Meanwhile Dask's own log is off: it has a traceback for each fault."""
    distributed = extra("distributed", "cluster", option("executor"))
    levels = {log: log.level for log in map(logging.getLogger, _LOGS)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{option('executor', address)}: no Dask scheduler answers there: {error}"
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close()
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _runner() -> Callable[[bytes], tuple[Any, str | None, str]]:
    """Return what a worker runs. It gives the call's result, or else the worker's address and its fault.

    A nested function is pickled by value, so a scheduler or worker needs no skillsim to unpack it.
    """

    def skillsim_task(call: bytes) -> tuple[Any, str | None, str]:
        import pickle

        from distributed import get_worker

        try:
            function, arguments = pickle.loads(call)
        except ImportError as error:
            return None, get_worker().address, str(error)
        return function(*arguments), None, ""

    return skillsim_task

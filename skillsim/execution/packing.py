"""Turns tasks into bytes for another process, and runs them there.

A replayed day is large, and slow to unpack and prepare. So each side does that once for each scenario. Most
of a day is the log's service times, which all days share, so those are packed apart.
"""

import hashlib
import io
import pickle
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

# Unlike pickle, cloudpickle can send a policy class from a notebook, a script or a plug-in file.
import cloudpickle

from skillsim.errors import InputError
from skillsim.execution.caller_cache import CallerCache
from skillsim.execution.fingerprint import package_fingerprint
from skillsim.execution.task import Task
from skillsim.model.distributions import Empirical
from skillsim.model.scenario import Scenario

_MOST_BYTES_KEPT = 100e6  # of packed parts; unpacked they take about five times as much
_MOST_JOBS_KEPT = 3  # on one worker

_ServiceTimes = list[tuple[float, ...]]


class Packed(NamedTuple):
    """A batch of tasks. In place of its scenario, each has the digests of its service times and the rest."""

    package: str  # the sender's `package_fingerprint`
    job: str  # tells the sender's batches from those of other jobs on the same worker
    tasks: bytes
    parts: dict[str, bytes]  # by digest


class _Part(NamedTuple):
    digest: str
    content: bytes
    source: object  # keeps the ids in use by which the part is known


class Packer:
    """Packs batches, and remembers the bytes of each scenario object that it has seen."""

    def __init__(self) -> None:
        self._known: dict[object, _Part] = {}
        self._bytes = 0
        self.job = uuid4().hex

    def pack(self, batch: list[Task[Any]]) -> Packed:
        scenarios = {id(task.scenario): task.scenario for task in batch}
        pairs = {key: self._parts_of(scenario) for key, scenario in scenarios.items()}
        tasks = [
            replace(task, scenario=[part.digest for part in pairs[id(task.scenario)]])  # type: ignore[arg-type]
            for task in batch
        ]
        contents = {part.digest: part.content for pair in pairs.values() for part in pair}
        return Packed(package_fingerprint(), self.job, cloudpickle.dumps(tasks), contents)

    def _parts_of(self, scenario: Scenario) -> tuple[_Part, _Part]:
        laws = (skill.service for pool in scenario.pools.values() for skill in pool.skills.values())
        times = [law.values for law in laws if type(law) is Empirical and law.values]
        return (
            self._part(tuple(map(id, times)), times, lambda: pickle.dumps(times)),
            self._part(id(scenario), scenario, lambda: _dumps_without(times, scenario)),
        )

    def _part(self, key: object, source: object, dump: Callable[[], bytes]) -> _Part:
        if (part := self._known.get(key)) is None:
            content = dump()
            part = _Part(hashlib.sha256(content).hexdigest(), content, source)
            if self._bytes + len(content) <= _MOST_BYTES_KEPT:
                self._known[key] = part
                self._bytes += len(content)
        return part


def _dumps_without(times: _ServiceTimes, scenario: Scenario) -> bytes:
    """Pickle the scenario with each of `times` replaced by its place in that list."""
    places, file = {id(values): place for place, values in enumerate(times)}, io.BytesIO()

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, thing: object) -> int | None:
            return places.get(id(thing))

    Pickler(file).dump(scenario)
    return file.getvalue()


def _loads_with(times: _ServiceTimes, content: bytes) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> tuple[float, ...]:
            return times[place]

    return Unpickler(io.BytesIO(content)).load()


class _Unpacked:
    """The scenarios that a worker has unpacked for one job, and their callers."""

    def __init__(self) -> None:
        self.callers = CallerCache()
        self._parts: dict[tuple[str, ...], tuple[Any, int]] = {}  # by digests, each with its size in bytes

    def scenario(self, packed: Packed, of_times: str, of_rest: str) -> Any:
        """Return the scenario whose service times, and whose rest, have these digests."""
        times = self._part((of_times,), packed.parts[of_times], pickle.loads)
        return self._part((of_times, of_rest), packed.parts[of_rest], partial(_loads_with, times))

    def _part(self, digests: tuple[str, ...], content: bytes, load: Callable[[bytes], Any]) -> Any:
        if (known := self._parts.get(digests)) is None:
            if sum(size for _, size in list(self._parts.values())) > _MOST_BYTES_KEPT:
                self._parts, self.callers = {}, CallerCache()
            known = self._parts[digests] = load(content), len(content)
        return known[0]


# A worker is handed nothing but batches, so only its module can hold a cache between them. It changes no
# outcome, and each job has its own.
_by_job: dict[str, _Unpacked] = {}
_lock = threading.Lock()


def run_packed(packed: Packed) -> list[list[Any]]:
    """Run a packed batch, and return the outcomes by task and run."""
    if packed.package != package_fingerprint():
        raise InputError("a worker has another version of skillsim; install the same one everywhere")
    with _lock:
        unpacked = _by_job.pop(packed.job, _Unpacked())
        _by_job[packed.job] = unpacked  # last, so that the job used longest ago goes first
        if len(_by_job) > _MOST_JOBS_KEPT:
            del _by_job[next(iter(_by_job))]
    return [
        replace(task, scenario=unpacked.scenario(packed, *task.scenario)).run(unpacked.callers)
        for task in cloudpickle.loads(packed.tasks)
    ]


def forget_job(job: str) -> None:
    """Free what this process has unpacked for a job, as it does if the job's executor runs on threads."""
    with _lock:
        _by_job.pop(job, None)

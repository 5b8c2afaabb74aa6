"""Turns tasks into bytes for another process, and runs them there.

A replayed day is large, and slow to unpack and prepare. So each side does that once for each scenario. Most
of a day is the log's service times, which all days share, so those are packed apart.
"""

import hashlib
import io
import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

# Unlike pickle, cloudpickle can send a policy class from a notebook, a script or a plug-in file.
import cloudpickle

from skillsim.errors import InputError
from skillsim.execution.fingerprint import package_fingerprint
from skillsim.execution.kept_callers import forget_callers
from skillsim.execution.task import Task
from skillsim.model.distributions import Empirical
from skillsim.model.scenario import Scenario

_MOST_BYTES_KEPT = 100e6  # of packed parts; unpacked they take about five times as much

_ServiceTimes = list[tuple[float, ...]]


class Packed(NamedTuple):
    """A batch of tasks. In place of its scenario, each has the digests of its service times and the rest."""

    package: str  # the sender's `package_fingerprint`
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

    def pack(self, batch: list[Task[Any]]) -> Packed:
        scenarios = {id(task.scenario): task.scenario for task in batch}
        pairs = {key: self._parts_of(scenario) for key, scenario in scenarios.items()}
        tasks = [
            replace(task, scenario=[part.digest for part in pairs[id(task.scenario)]])  # type: ignore[arg-type]
            for task in batch
        ]
        contents = {part.digest: part.content for pair in pairs.values() for part in pair}
        return Packed(package_fingerprint(), cloudpickle.dumps(tasks), contents)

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


_unpacked: dict[tuple[str, ...], tuple[Any, int]] = {}  # by digests, each with its size in bytes


def run_packed(packed: Packed) -> list[list[Any]]:
    """Run a packed batch, and return the outcomes by task and run."""
    if packed.package != package_fingerprint():
        raise InputError("a worker has another version of skillsim; install the same one everywhere")

    def scenario_of(shared: str, own: str) -> Any:
        times = _unpack((shared,), packed.parts[shared], pickle.loads)
        return _unpack((shared, own), packed.parts[own], lambda content: _loads_with(times, content))

    return [
        replace(task, scenario=scenario_of(*task.scenario)).run() for task in cloudpickle.loads(packed.tasks)
    ]


def _unpack(digests: tuple[str, ...], content: bytes, load: Callable[[bytes], Any]) -> Any:
    if (known := _unpacked.get(digests)) is None:
        if sum(size for _, size in list(_unpacked.values())) > _MOST_BYTES_KEPT:
            _unpacked.clear()
            forget_callers()
        known = _unpacked[digests] = load(content), len(content)
    return known[0]

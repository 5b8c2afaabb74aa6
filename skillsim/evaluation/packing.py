"""Turns tasks into bytes for another process, and runs them there.

A replayed day is large, and slow to unpack and prepare. So each side does that once for each scenario.
"""

import hashlib
from dataclasses import replace
from typing import Any, NamedTuple

# Unlike pickle, cloudpickle can send a policy class from a notebook, a script or a plug-in file.
import cloudpickle

from skillsim.errors import InputError
from skillsim.evaluation.fingerprint import package_fingerprint
from skillsim.evaluation.kept_callers import forget_callers
from skillsim.evaluation.task import Task
from skillsim.model.scenario import Scenario

_MOST_BYTES_KEPT = 100e6  # of packed scenarios; unpacked they take about five times as much


class Packed(NamedTuple):
    """A batch of tasks, each with a digest in place of its scenario."""

    package: str  # the sender's `package_fingerprint`
    tasks: bytes
    scenarios: dict[str, bytes]  # by digest


class Packer:
    """Packs batches, and remembers the bytes of each scenario object that it has seen."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[str, bytes, Scenario]] = {}  # by id, which the scenario keeps in use
        self._bytes = 0

    def pack(self, batch: list[Task[Any]]) -> Packed:
        scenarios = [self._packed(task.scenario) for task in batch]
        tasks = [
            replace(task, scenario=digest)  # type: ignore[arg-type]
            for task, (digest, _) in zip(batch, scenarios, strict=True)
        ]
        return Packed(package_fingerprint(), cloudpickle.dumps(tasks), dict(scenarios))

    def _packed(self, scenario: Scenario) -> tuple[str, bytes]:
        if id(scenario) in self._known:
            return self._known[id(scenario)][:2]
        content = cloudpickle.dumps(scenario)
        digest = hashlib.sha256(content).hexdigest()
        if self._bytes + len(content) <= _MOST_BYTES_KEPT:
            self._known[id(scenario)] = digest, content, scenario
            self._bytes += len(content)
        return digest, content


_unpacked: dict[str, tuple[Scenario, int]] = {}  # by digest, each with its size in bytes


def run_packed(packed: Packed) -> list[list[Any]]:
    """Run a packed batch, and return the outcomes by task and run."""
    if packed.package != package_fingerprint():
        raise InputError("a worker has another version of skillsim; install the same one everywhere")
    scenarios = {digest: _unpack(digest, content) for digest, content in packed.scenarios.items()}
    return [
        replace(task, scenario=scenarios[task.scenario]).run() for task in cloudpickle.loads(packed.tasks)
    ]


def _unpack(digest: str, content: bytes) -> Scenario:
    if (known := _unpacked.get(digest)) is None:
        if sum(size for _, size in list(_unpacked.values())) > _MOST_BYTES_KEPT:
            _unpacked.clear()
            forget_callers()
        known = _unpacked[digest] = cloudpickle.loads(content), len(content)
    return known[0]

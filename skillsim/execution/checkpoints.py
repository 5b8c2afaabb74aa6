"""Keeps each finished run on disk, so that a study that was cut short can resume.

A file's name holds a digest of all that its run depends on, so a run on other inputs is never mixed in.
"""

import json
import re
import time
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from skillsim._util.atomic import check_writable, replacing
from skillsim._version import __version__
from skillsim.context import warn
from skillsim.engine.records import Records
from skillsim.execution.fingerprint import fingerprint, package_fingerprint
from skillsim.execution.run_result import RunResult, Summariser
from skillsim.execution.task import RunSpec
from skillsim.metrics.comparison import Counts
from skillsim.metrics.summary import Summary
from skillsim.metrics.waits import Waits
from skillsim.model.streams import Streams

CHECKPOINT_FORMAT = 1
ALL_DAYS = "all"  # in place of a day: the summary of a replication's days together
# Waits are needed only until their replication is complete, which is often sooner than this.
_SECONDS_AT_RISK = 2.0

_FILE_NAME = re.compile(r"\.?([0-9a-f]{24})-\d+-[\w-]*\.(summary|waits|calls|counts)\.npz(\.\d+\.part)?")


class CheckpointStore:
    """A folder with up to three files for each policy, replication and day: summary, waits and calls.
    A run on a held-out day has one file, of counts.

    `shared_inputs` is whatever all the runs depend on besides the seed and the policy.
    """

    def __init__(self, folder: Path, seed: int, shared_inputs: object, specs: Iterable[RunSpec]) -> None:
        check_writable(folder)
        shared = fingerprint(CHECKPOINT_FORMAT, package_fingerprint(), np.__version__, seed, shared_inputs)
        self._folder, self._seed = folder, seed
        self._digests = {spec.label: fingerprint(shared, tuple(spec))[:24] for spec in specs}
        self._held_back: dict[tuple[str, int, str], Waits] = {}  # by label, replication and day
        self._all_safe_at = time.monotonic()
        found = {match[1] for file in folder.glob("*") if (match := _FILE_NAME.fullmatch(file.name))}
        if found.difference(self._digests.values()):
            cause = "holds work on other inputs (a changed scenario, log, policy, seed or version)"
            warn(f"{folder}: {cause}; that work is not used")

    def load(
        self, label: str, replication: int, day: str, with_waits: bool = False, with_calls: bool = False
    ) -> RunResult | None:
        """Return a stored run, or None if a part that is needed is missing or damaged.

        The waits are no longer needed once the summary of all the replication's days is stored.
        """
        key = label, replication, day
        with_waits = with_waits and self._read(label, replication, ALL_DAYS, "summary", Summary) is None
        summary = self._read(*key, "summary", Summary)
        waits = self._read(*key, "waits", Waits) if with_waits else None
        calls = self._read(*key, "calls", Records) if with_calls else None
        if summary is None or (with_waits and waits is None) or (with_calls and calls is None):
            return None
        return RunResult(summary, waits, calls)

    def save(self, label: str, replication: int, day: str, result: RunResult) -> None:
        """Store a run. Its waits are held back until `secure`."""
        self._write(label, replication, day, "summary", result.summary)
        if result.records is not None:
            self._write(label, replication, day, "calls", result.records)
        if result.waits is not None:
            self._held_back[label, replication, day] = result.waits

    def secure(self, at_once: bool = False) -> None:
        """Write the waits that were held back, `at_once` or if a crash would cost over a few seconds."""
        if at_once or time.monotonic() - self._all_safe_at >= _SECONDS_AT_RISK:
            while self._held_back:
                key, waits = self._held_back.popitem()
                self._write(*key, "waits", waits)
            self._all_safe_at = time.monotonic()

    def drop_waits(self, label: str, replication: int, days: Iterable[str]) -> None:
        """Delete the waits, which are large, once the replication's days have been joined."""
        for day in days:
            if self._held_back.pop((label, replication, day), None) is None:
                self._path(label, replication, day, "waits").unlink(missing_ok=True)
        if not self._held_back:
            self._all_safe_at = time.monotonic()

    def _write(self, label: str, replication: int, day: str, part: str, arrays: Any) -> None:
        about = {
            "format": CHECKPOINT_FORMAT,
            "skillsim": __version__,
            "seed": self._seed,
            "inputs": self._digests[label],
            "policy": label,
        }
        with replacing(self._path(label, replication, day, part)) as scratch, scratch.open("wb") as file:
            np.savez(file, about=json.dumps(about), **arrays._asdict())

    def _read(self, label: str, replication: int, day: str, part: str, kind: Any) -> Any:
        try:
            with (
                self._path(label, replication, day, part).open("rb") as file,
                np.load(file, allow_pickle=False) as stored,
            ):
                is_ours = json.loads(stored["about"].item())["inputs"] == self._digests[label]
                return kind(*(stored[field] for field in kind._fields)) if is_ours else None
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
            return None

    def _path(self, label: str, replication: int, day: str, part: str) -> Path:
        return self._folder / f"{self._digests[label]}-{replication}-{day}.{part}.npz"


@dataclass
class SavedSummaries:
    """A study's runs in a store, for `run_grid`. A run counts as saved if it has all that is `wanted`."""

    store: CheckpointStore
    wanted: Summariser
    reused: int = 0

    def load(self, label: str, streams: Streams) -> RunResult | None:
        parts = self.wanted.keep_waits, self.wanted.keep_records
        return self.store.load(label, streams.replication, streams.day, *parts)

    def save(self, streams: Streams, measured: Mapping[str, RunResult]) -> None:
        for label, result in measured.items():
            self.store.save(label, streams.replication, streams.day, result)
        self.store.secure()


@dataclass
class SavedCounts:
    """The runs on held-out days in a store, for `run_grid`."""

    store: CheckpointStore
    reused: int = 0

    def load(self, label: str, streams: Streams) -> Counts | None:
        return self.store._read(label, streams.replication, streams.day, "counts", Counts)

    def save(self, streams: Streams, measured: Mapping[str, Counts]) -> None:
        for label, counts in measured.items():
            self.store._write(label, streams.replication, streams.day, "counts", counts)


def clear_checkpoints(folder: Path) -> None:
    """Delete the checkpoints once the results are safely stored. Other files in the folder stay."""
    with suppress(OSError):
        for file in folder.iterdir():
            if _FILE_NAME.fullmatch(file.name):
                file.unlink()
        folder.rmdir()

"""Keeps each finished run on disk, so that a study that was cut short can go on.

A file is named by the digest of all that its run depends on, so work on other inputs is never mixed in.
"""

import json
import re
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from skillsim._util.safe_write import check_writable, replacing
from skillsim._version import __version__
from skillsim.engine.records import Records
from skillsim.errors import SkillsimWarning
from skillsim.evaluation.fingerprint import fingerprint, package_fingerprint
from skillsim.evaluation.task import Played
from skillsim.metrics.measures import Summary
from skillsim.metrics.waits import Waits

WORK_FORMAT = 1
ALL_DAYS = "all"

_OURS = re.compile(r"\.?([0-9a-f]{24})-\d+-[\w-]*\.(summary|waits|calls)\.npz(\.\d+\.part)?")


class Work:
    def __init__(
        self, folder: Path, seed: int, shared_inputs: object, policies: Mapping[str, object]
    ) -> None:
        check_writable(folder)
        shared = fingerprint(WORK_FORMAT, package_fingerprint(), np.__version__, seed, shared_inputs)
        self._folder, self._seed = folder, seed
        self._digests = {label: fingerprint(shared, label, policy)[:24] for label, policy in policies.items()}
        if {match[1] for file in folder.glob("*") if (match := _OURS.fullmatch(file.name))} - set(
            self._digests.values()
        ):
            message = (
                f"{folder}: holds work on other inputs (a changed scenario, log, policy, seed or version)"
            )
            warnings.warn(f"{message}; that work is not used", SkillsimWarning, stacklevel=4)

    def load(
        self, label: str, replication: int, day: str, with_waits: bool, with_calls: bool
    ) -> Played | None:
        """None unless every part that is needed is there, and whole."""
        key = label, replication, day
        with_waits = with_waits and self._read(label, replication, ALL_DAYS, "summary", Summary) is None
        summary = self._read(*key, "summary", Summary)
        waits = self._read(*key, "waits", Waits) if with_waits else None
        calls = self._read(*key, "calls", Records) if with_calls else None
        is_whole = (
            summary is not None and with_waits == (waits is not None) and with_calls == (calls is not None)
        )
        return Played(summary, waits, calls) if is_whole else None

    def save(self, label: str, replication: int, day: str, played: Played) -> None:
        about = {
            "format": WORK_FORMAT,
            "skillsim": __version__,
            "seed": self._seed,
            "inputs": self._digests[label],
        }
        for part, arrays in zip(("summary", "waits", "calls"), played, strict=True):
            if arrays is not None:
                with (
                    replacing(self._path(label, replication, day, part)) as scratch,
                    scratch.open("wb") as file,
                ):
                    np.savez(file, about=json.dumps(about | {"policy": label}), **arrays._asdict())

    def drop_waits(self, label: str, replication: int, days: list[str]) -> None:
        """They are large, and needed only until the replication's days are joined."""
        for day in days:
            self._path(label, replication, day, "waits").unlink(missing_ok=True)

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


def clear_work(folder: Path) -> None:
    """For when the results are safely stored. Other files in the folder stay."""
    with suppress(OSError):
        for file in folder.iterdir():
            if _OURS.fullmatch(file.name):
                file.unlink()
        folder.rmdir()

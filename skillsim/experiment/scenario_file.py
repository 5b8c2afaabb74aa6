"""Saves a scenario, and never over a file that somebody else wrote or edited."""

import hashlib
import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from skillsim.errors import InputError
from skillsim.experiment.folder import check_writable, replacing
from skillsim.model.scenario import Scenario
from skillsim.model.writing import to_toml

_STAMP = b"\n# skillsim may replace this file until it is edited: "


def write_scenario(
    scenario: Scenario, path: str | PathLike[str], notes: Mapping[str, str] | None = None
) -> None:
    """`notes` become comments: "" at the top, and "types" and "pools" above those."""
    check_scenario_file(Path(path))
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(_stamped(to_toml(scenario, notes).encode()))


def check_scenario_file(path: Path) -> None:
    check_writable(path.parent)
    if os.path.lexists(path):
        content = path.read_bytes() if path.is_file() and not path.is_symlink() else b"?"
        if content and content != _stamped(content.rpartition(_STAMP)[0]):
            raise InputError(
                f"{path}: skillsim did not write this file, or it was edited; it will not be overwritten"
            )


def _stamped(content: bytes) -> bytes:
    return content + _STAMP + hashlib.sha256(content).hexdigest()[:12].encode() + b"\n"

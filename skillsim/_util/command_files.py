"""The files that the running command reads and will write. No file may be both, or be written twice.

Outside a command nothing is noted: a Python program may well read a file and then write it anew.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skillsim.errors import InputError

_INPUT = "input"
_uses: dict[Path, str] | None = None  # by real path: `_INPUT`, or what will be written there


@contextmanager
def one_command() -> Iterator[None]:
    """Note the files that are read and written within the block."""
    global _uses
    _uses = {}
    try:
        yield
    finally:
        _uses = None


def is_in_a_command() -> bool:
    return _uses is not None


def note_input(path: Path) -> None:
    """Note that the command reads this file. Raise InputError if it is also to write it."""
    if _uses is not None and _uses.setdefault(_real(path), _INPUT) != _INPUT:
        raise _is_input(path)


def is_input(path: Path) -> bool:
    """Return whether the command has read this file."""
    return _uses is not None and _uses.get(_real(path)) == _INPUT


def note_output(path: Path, kind: str) -> None:
    """Note that the command will write `kind`, such as "the calls". Raise InputError if the path is taken."""
    if _uses is None:
        return
    if is_input(path):
        raise _is_input(path)
    real = _real(path)
    for other, use in _uses.items():
        if use not in (_INPUT, kind) and (real.is_relative_to(other) or other.is_relative_to(real)):
            raise InputError(f"{path}: {kind} and {use} cannot both go here; choose another name for one")
    _uses[real] = kind


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_input(path: Path) -> InputError:
    return InputError(f"{path}: this command reads it, so it will not be overwritten; choose another name")

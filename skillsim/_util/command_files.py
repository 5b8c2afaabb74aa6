"""The files that the running command reads and will write. No file may be both, or be written twice.

They are noted in the `files` of the job's context, if it has any.
"""

import os
from pathlib import Path

from skillsim.context import current
from skillsim.errors import InputError

_INPUT = "input"


def is_in_a_command() -> bool:
    return current().files is not None


def note_input(path: Path) -> None:
    """Note that the command reads this file. Raise InputError if it is also to write it."""
    if (uses := current().files) is not None and uses.setdefault(_real(path), _INPUT) != _INPUT:
        raise _is_input(path)


def is_input(path: Path) -> bool:
    """Return whether the command has read this file."""
    return (current().files or {}).get(_real(path)) == _INPUT


def note_output(path: Path, kind: str) -> None:
    """Note that the command will write `kind`, such as "the calls". Raise InputError if the path is taken."""
    if (uses := current().files) is None:
        return
    if is_input(path):
        raise _is_input(path)
    real = _real(path)
    for other, use in uses.items():
        if use not in (_INPUT, kind) and (real.is_relative_to(other) or other.is_relative_to(real)):
            raise InputError(f"{path}: {kind} and {use} cannot both go here; choose another name for one")
    uses[real] = kind


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_input(path: Path) -> InputError:
    return InputError(f"{path}: this command reads it, so it will not be overwritten; choose another name")

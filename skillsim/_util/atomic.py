"""Writes a file whole or not at all."""

import errno
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skillsim.errors import InputError

_LONGEST_PLAIN_NAME = 200  # in bytes; it leaves room for an ending within the usual limit of 255
_PART_FILE = re.compile(r"(\..+)\.(\d{1,9})\.part")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a part file, which takes the place of `path` only if the block ends without an error."""
    part = hidden_beside(path, f".{os.getpid()}.part")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield part
            part.replace(path)
    finally:
        with suppress(OSError):
            part.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError into an InputError about `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def hidden_beside(path: Path, ending: str) -> Path:
    """Return the path of a hidden file that belongs to `path`."""
    name = os.fsencode(path.name)
    stem = path.name if len(name) <= _LONGEST_PLAIN_NAME else hashlib.sha256(name).hexdigest()
    return path.parent / f".{stem}{ending}"


def remove_leftovers(folder: Path, names: Iterable[str]) -> None:
    """Delete the part files for these names that killed processes have left."""
    stems = {hidden_beside(folder / name, "").name for name in names}
    with suppress(OSError):
        for file in folder.glob(".*.part"):
            match = _PART_FILE.fullmatch(file.name)
            if match and match[1] in stems and _has_ended(int(match[2])):
                file.unlink()


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse now, not after a long run, a folder that cannot be made, or given files of these names."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, where a folder is needed")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: cannot be written to")
    new_parts = folder.absolute().parts[len(nearest.absolute().parts) :]
    # Only the file system knows its limits, and it tells them for a name in a folder that exists.
    for path in (*(nearest / part for part in (*new_parts, *names)), folder):
        try:
            path.lstat()
        except OSError as error:
            if error.errno == errno.ENAMETOOLONG:
                raise InputError(f"{path.name:.40}…: the name is too long for the file system") from None


def _has_ended(process: int) -> bool:
    if os.name != "posix":
        return True  # Windows itself refuses to delete a file that a process has open
    try:
        os.kill(process, 0)  # signal 0 only asks whether the process exists
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False

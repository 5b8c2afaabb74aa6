"""Lets one run at a time write into a folder. The system lifts the lock if its process dies."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skillsim._util.atomic import writing
from skillsim.errors import InputError


@contextmanager
def locked(folder: Path, patience: float) -> Iterator[None]:
    """Hold the folder within the block, waiting up to `patience` seconds for it.

    The folder is made if need be, and removed again if nothing was written to it.
    """
    new = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    deadline = time.monotonic() + patience
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        while (handle := _try_lock(folder)) is None:
            if time.monotonic() >= deadline:
                raise InputError(
                    f"{folder}: another run is writing here; let it end, or choose another folder"
                )
            time.sleep(0.05)
    try:
        yield
    finally:
        os.close(handle)
        with suppress(OSError):
            for place in new:
                place.rmdir()


def _try_lock(folder: Path) -> int | None:
    """Return a file descriptor that holds the lock until it is closed, or None if another run has it."""
    if sys.platform == "win32":
        try:
            return os.open(folder / ".skillsim.lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        except (FileExistsError, PermissionError):
            return None
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other error means that this file system has no such locks
        if error.errno == errno.EWOULDBLOCK:
            os.close(handle)
            return None
    return handle

"""Finds a folder for compiled code where Numba's own choice fails, as in a container with no home."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import config, njit


def cached_on_disk(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return the function as Numba compiles and caches it, or None if no folder can be written to."""
    if not _would_use_an_unknown_home(Path(function.__code__.co_filename).parent):
        with suppress(RuntimeError):
            return njit(function, cache=True, **options)
    if (folder := _private_folder()) is None:
        return None
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return njit(function, cache=True, **options)
    except RuntimeError:
        return None
    finally:
        config.CACHE_DIR = usual


def _would_use_an_unknown_home(sources: Path) -> bool:
    """Return True if Numba would need the home folder, and make a folder named `~` for want of one."""
    if os.path.expanduser("~") != "~" or os.environ.get("XDG_CACHE_HOME"):  # noqa: PTH111
        return False
    for folder in filter(None, (config.CACHE_DIR, sources / "__pycache__")):
        with suppress(OSError):
            Path(folder).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return False
    return True


def _private_folder() -> Path | None:
    """Return a temporary folder that no other user can write to, since the code in it will be run."""
    if not hasattr(os, "getuid"):
        return None
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"skillsim-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            return folder
    return None

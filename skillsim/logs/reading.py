"""Reads a call log from files and folders."""

from os import PathLike
from pathlib import Path

from skillsim.errors import InputError
from skillsim.logs import anonymous_bank
from skillsim.logs.call_log import CallLog

_TABLE_SUFFIXES = (".txt", ".csv", ".tsv", ".dat")


def read_log(path: str | PathLike[str], *more_paths: str | PathLike[str]) -> CallLog:
    """Read one log from files or folders. Every row is used, or counted as skipped with its reason."""
    paths = [Path(given) for given in (path, *more_paths)]
    files = {file.resolve(): file for given in paths for file in _files_in(given)}
    name = paths[0].resolve().name + (f" and {len(more_paths)} more" if more_paths else "")
    return anonymous_bank.read(list(files.values()), name)


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.iterdir())
        if file.suffix.lower() in _TABLE_SUFFIXES and not file.name.lower().startswith((".", "readme"))
    ]
    if not files:
        raise InputError(f"{path}: the folder holds no file that ends in {', '.join(_TABLE_SUFFIXES)}")
    return files

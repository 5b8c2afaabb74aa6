"""Writes files whole or not at all, and never over a file that somebody else wrote or edited.

Each kind of file shows in its own way that it is skillsim's to replace:

- a results folder has a ledger with the digest of each file (`ResultsFolder`);
- a text file that people edit, such as a scenario, ends in a comment with its digest (`write_stamped`);
- a table is recognised by its columns (`check_table`).
"""

import hashlib
import json
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skillsim.errors import InputError

_LEDGER = "skillsim-files.json"
_STAMP = b"\n# skillsim may replace this file until it is edited: "


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file, which takes the place of `path` only if the block ends without an error."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_writable(folder: Path) -> None:
    """Refuse now, not after a long run, a folder that can neither be written to nor made."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, where a folder is needed")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: cannot be written to")


def write_stamped(path: Path, text: str) -> None:
    """Write `text` and a closing `#` comment, by which a later call can tell that nobody edited the file."""
    check_stamped(path)
    with replacing(path) as scratch:
        scratch.write_bytes(_stamped(text.encode()))


def check_stamped(path: Path) -> None:
    """Raise now what `write_stamped` would raise."""
    check_writable(path.parent)
    if os.path.lexists(path):
        content = path.read_bytes() if path.is_file() and not path.is_symlink() else b"?"
        if content and content != _stamped(content.rpartition(_STAMP)[0]):
            raise InputError(
                f"{path}: skillsim did not write this file, or it was edited; it will not be overwritten"
            )


def check_table(
    path: Path, kind: str, read_columns: Callable[[Path], Iterable[str]], known: Collection[tuple[str, ...]]
) -> None:
    """Refuse a path that holds anything but an empty file, or a table with one of the `known` headers."""
    check_writable(path.parent)
    if not path.exists():
        return
    with suppress(OSError, ValueError):
        if path.is_file() and (path.stat().st_size == 0 or tuple(read_columns(path)) in known):
            return
    raise InputError(f"{path}: is not a {kind} from skillsim, so it will not be overwritten")


class ResultsFolder:
    """A folder with a ledger of the files that skillsim wrote. A file edited since then is the user's."""

    def __init__(self, path: Path) -> None:
        check_writable(path)
        self.path = path
        self._digests = self._read_ledger()

    def check_free(self, names: Iterable[str]) -> None:
        """Raise now if one of these files is there and may not be replaced."""
        for name in names:
            if os.path.lexists(self.path / name) and not self._is_ours(name):
                raise self._refusal(name)

    def write(self, files: dict[str, bytes], remove_others: bool = False) -> None:
        """Write `files`. `remove_others` deletes skillsim's earlier files, so that no old plot stays."""
        self.check_free(files)
        digests = {name: [_digest(content)] for name, content in files.items()}
        # Old and new are both listed meanwhile, so an interrupted write leaves no file disowned.
        self._write_ledger(
            self._digests | {name: self._digests.get(name, []) + digests[name] for name in files}
        )
        for name, content in files.items():
            with replacing(self.path / name) as scratch:
                scratch.write_bytes(content)
        for old in list(self.path.iterdir()) if remove_others else ():
            if old.name not in files and self._is_ours(old.name):
                old.unlink()
        self._write_ledger(digests if remove_others else self._digests | digests)

    def _is_ours(self, name: str) -> bool:
        file = self.path / name
        is_plain_file = name in self._digests and file.is_file() and not file.is_symlink()
        return is_plain_file and _digest(file.read_bytes()) in self._digests[name]

    def _read_ledger(self) -> dict[str, list[str]]:
        if not os.path.lexists(self.path / _LEDGER):
            return {}
        try:
            ledger = json.loads((self.path / _LEDGER).read_bytes())["written_by_skillsim"]
            return {name: list(digests) for name, digests in ledger.items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise self._refusal(_LEDGER) from None

    def _write_ledger(self, digests: dict[str, list[str]]) -> None:
        with replacing(self.path / _LEDGER) as scratch:
            scratch.write_text(json.dumps({"written_by_skillsim": digests}, indent=1), encoding="utf-8")
        self._digests = digests

    def _refusal(self, name: str) -> InputError:
        return InputError(
            f"{self.path / name}: skillsim did not write this file, or it was changed since, "
            "so it will not be overwritten; move it, or choose another folder"
        )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _stamped(content: bytes) -> bytes:
    return content + _STAMP + _digest(content)[:12].encode() + b"\n"

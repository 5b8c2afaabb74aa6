"""The one rule for every file that skillsim writes.

It replaces a file only if it wrote that file itself, nobody has changed it since, and the running command
does not read it. A digest of the content shows the first two, and is kept in one of three places:

- a results folder has a ledger with the digest of each file (`ResultsFolder`);
- a text file that people edit, such as a scenario, ends in a comment with its digest (`write_stamped`);
- a table has no room for a comment, so its digest is in a hidden file beside it (`replacing_table`).
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Self

from skillsim._util.atomic import check_writable, hidden_beside, remove_leftovers, replacing, writing
from skillsim._util.command_files import is_in_a_command, is_input, note_output
from skillsim._util.folder_lock import locked
from skillsim.context import warn
from skillsim.errors import InputError

_LEDGER = "skillsim-files.json"
_EARLIER = "earlier"  # within a results folder; it has a numbered folder for each study that was replaced
_STAMP = b"\n# skillsim may replace this file until it is edited: "
_STAMP_DIGITS = 12


def write_stamped(path: Path, text: str) -> None:
    """Write `text` and a closing `#` comment, by which a later call can tell that nobody edited the file."""
    check_stamped(path)
    remove_leftovers(path.parent, [path.name])
    content = _stamped(text.encode())
    with replacing(path) as part:
        part.write_bytes(content)
        differs = path.exists() and path.read_bytes() not in (b"", content)
    if differs and is_in_a_command():
        warn(f"{path}: replaced a different scenario that skillsim wrote")


def check_stamped(path: Path) -> None:
    """Raise now what `write_stamped` would raise."""
    _check(path, "the scenario", _is_stamped)


@contextmanager
def replacing_table(path: Path, kind: str) -> Iterator[Path]:
    """Yield a part file that becomes the table at `path`. `kind` is for messages, such as "the calls"."""
    check_table(path, kind)
    note = _note_of(path)
    remove_leftovers(path.parent, [path.name, note.name])
    with replacing(path) as part:
        yield part
        # Old and new are both listed, so an interruption leaves neither disowned.
        digests = [_digest_of(part), *_noted_digests(path)[:1]]
        with replacing(note) as part_of_note:
            part_of_note.write_text("\n".join(digests), encoding="utf-8")


def check_table(path: Path, kind: str) -> None:
    """Raise now what `replacing_table` would raise."""
    _check(path, kind, lambda file: _has_digest(file, _noted_digests(file)))


def write_once(files: dict[Path, bytes]) -> None:
    """Write files that are the user's from then on. All must be new, or have this content already."""
    with writing(next(iter(files))):
        new = {path: each for path, each in files.items() if not _has_digest(path, [_digest(each)])}
    for path in new:
        _check(path, "the copy", is_ours=lambda _: False)
    for path, content in new.items():
        remove_leftovers(path.parent, [path.name])
        with replacing(path) as part:
            part.write_bytes(content)


class ResultsFolder:
    """A folder with a ledger of the files that skillsim wrote. A file edited since then is the user's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._digests = self._read_ledger()

    @classmethod
    @contextmanager
    def held(cls, path: Path, patience: float = 60) -> Iterator[Self]:
        """Yield the folder once no other run holds it, waiting up to `patience` seconds."""
        check_writable(path)
        with locked(path, patience):
            yield cls(path)

    def pictures(self) -> dict[str, bytes]:
        """Return the PNG files that skillsim wrote here, by their names without the suffix."""
        files = (
            self.unedited(name) for name in self._digests if name.endswith(".png") and name == Path(name).name
        )
        return {file.stem: file.read_bytes() for file in files if file}

    def lists(self, name: str) -> bool:
        """Return whether skillsim wrote a file of this name here."""
        return name in self._digests

    def unedited(self, name: str) -> Path | None:
        """Return the path of a file that is as skillsim wrote it. Without a ledger, any file is trusted."""
        file = self.path / name
        return file if (self._is_ours(file) if self._digests else file.is_file()) else None

    def check_free(self, names: Iterable[str]) -> None:
        """Raise now if one of these files is there and may not be replaced."""
        check_writable(self.path)
        for name in names:
            _check(self.path / name, "the results", self._is_ours)
        note_output(self.path / _LEDGER, "the results")
        check_writable(self.path / _EARLIER)

    def write(self, files: dict[str, bytes], remove_others: bool = False, keep_earlier: bool = False) -> None:
        """Write `files`.

        With `remove_others` they begin a study, and no file of the study before stays among them. If their
        JSON differs (or, if they have none, any file), `keep_earlier` moves that study to a folder in
        `earlier`.
        """
        self.check_free(files)
        remove_leftovers(self.path, [*files, *self._digests, _LEDGER])
        digests = {name: [_digest(content)] for name, content in files.items()}
        if remove_others:
            results = [name for name in files if name.endswith(".json")] or list(files)
            is_same = all(_has_digest(self.path / name, digests[name]) for name in results)
            self._clear(files, keep=keep_earlier and not is_same)
        # Old and new are both listed meanwhile, so an interrupted write leaves no file disowned.
        self._write_ledger(
            self._digests | {name: self._digests.get(name, []) + digests[name] for name in files}
        )
        for name, content in files.items():
            with replacing(self.path / name) as part:
                part.write_bytes(content)
        listed = (self._digests | digests).items()
        self._write_ledger({name: each for name, each in listed if os.path.lexists(self.path / name)})

    def _clear(self, coming: Iterable[str], keep: bool) -> None:
        """Take the last study's files out of the way, except any that the running command reads."""
        with writing(self.path):
            present = sorted(self.path.iterdir()) if self._digests else []
            old = [file for file in present if self._is_ours(file) and not is_input(file)]
            if not keep:
                for file in old:
                    if file.name not in coming:
                        file.unlink()
            elif old:
                places = (self.path / _EARLIER / str(number) for number in count(1))
                kept = ResultsFolder(next(place for place in places if not os.path.lexists(place)))
                kept._write_ledger({file.name: self._digests[file.name] for file in old})
                for file in old:
                    file.replace(kept.path / file.name)
                warn(f"{self.path}: this study replaces a different one, which is now in {kept.path}")

    def _is_ours(self, file: Path) -> bool:
        return _has_digest(file, self._digests.get(file.name, []))

    def _read_ledger(self) -> dict[str, list[str]]:
        if not os.path.lexists(self.path / _LEDGER):
            return {}
        try:
            ledger = json.loads((self.path / _LEDGER).read_bytes())["written_by_skillsim"]
            return {name: list(digests) for name, digests in ledger.items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise _refusal(self.path / _LEDGER) from None

    def _write_ledger(self, digests: dict[str, list[str]]) -> None:
        with replacing(self.path / _LEDGER) as part:
            part.write_text(json.dumps({"written_by_skillsim": digests}, indent=1), encoding="utf-8")
        self._digests = digests


def _check(path: Path, kind: str, is_ours: Callable[[Path], bool]) -> None:
    """Apply the rule. An empty file may be replaced too, since nothing is lost with it."""
    check_writable(path.parent, [path.name])
    note_output(path, kind)
    with writing(path):
        if os.path.lexists(path) and not (
            _is_plain_file(path) and (not path.stat().st_size or is_ours(path))
        ):
            raise _refusal(path)


def _refusal(path: Path) -> InputError:
    return InputError(
        f"{path}: skillsim did not write this file, or it was edited since, "
        "so it will not be overwritten; move it, or write elsewhere"
    )


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _has_digest(path: Path, digests: list[str]) -> bool:
    return bool(digests) and _is_plain_file(path) and _digest_of(path) in digests


def _is_stamped(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_stamped(b"")), 0))
        if not file.read().startswith(_STAMP):  # so a huge file of another kind is not read whole
            return False
    content = path.read_bytes()
    return content == _stamped(content.rpartition(_STAMP)[0])


def _note_of(table: Path) -> Path:
    return hidden_beside(table, ".skillsim")


def _noted_digests(table: Path) -> list[str]:
    with suppress(OSError, ValueError):
        return _note_of(table).read_text(encoding="utf-8").split()
    return []


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stamped(content: bytes) -> bytes:
    return content + _STAMP + _digest(content)[:_STAMP_DIGITS].encode() + b"\n"

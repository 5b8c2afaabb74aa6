"""The app's state: one ordinary folder, with each upload in `data/NAME` and each result in `results/NAME`.

What only the app needs, such as a title, is in hidden JSON files within those.
"""

import json
import re
import secrets
import shutil
import threading
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import IO, Any, Literal, TypeVar

from skillsim._util.atomic import replacing
from skillsim.errors import InputError

ABOUT, PREVIEW, VIEW = ".about.json", ".preview.json", ".view.json"

State = Literal["waiting", "running", "done", "failed", "cancelled", "interrupted"]


@dataclass(frozen=True)
class Source:
    """A log or a scenario."""

    id: str
    title: str
    kind: Literal["log", "scenario"]
    path: str  # what a command is given, from the app's folder
    reading: dict[str, Any] = field(default_factory=dict)  # the options for reading a log, as typed
    made: float = field(default_factory=time.time)
    is_renamed: bool = False  # until then, the app may find a better title
    changed: float = 0  # when its text or its reading last changed

    @property
    def place(self) -> str:
        return f"data/{self.id}"


@dataclass(frozen=True)
class Run:
    """A job that was asked for, whether or not it has a result yet."""

    id: str
    title: str
    command: str  # the job's name, such as "what-if"
    source: str
    typed: dict[str, Any]  # the request's settings
    form: dict[str, list[str]]  # the form as it was filled in
    state: State = "waiting"
    is_renamed: bool = False  # until then, the app may find a better title
    message: str = ""  # the answer in a sentence, or what went wrong
    made: float = field(default_factory=time.time)

    @property
    def place(self) -> str:
        return f"results/{self.id}"

    @property
    def is_active(self) -> bool:
        return self.state in ("waiting", "running")


_Item = TypeVar("_Item", Source, Run)


class Folder:
    """The sources and runs, by id. A browser's text finds one only through these, never as a path."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path.resolve(), threading.RLock()
        self.sources, self.runs = self._load("data", Source), self._load("results", Run)

    def _load(self, part: str, kind: type[_Item]) -> dict[str, _Item]:
        (self.path / part).mkdir(parents=True, exist_ok=True)
        items = {}
        for place in (self.path / part).iterdir():
            note: dict[str, Any] = read_note(place / ABOUT) | {"id": place.name}
            try:
                items[place.name] = kind(**note)
            except TypeError:  # not the app's, or damaged: it is left alone
                continue
        return items

    def _among(self, item: _Item) -> dict[str, Any]:
        return self.sources if isinstance(item, Source) else self.runs

    def add(self, item: _Item) -> _Item:
        with self._lock:
            write_note(self.path / item.place / ABOUT, asdict(item))
            self._among(item)[item.id] = item
        return item

    def change(self, item: _Item, **changes: Any) -> None:
        """Change some fields of the item as it is now. One that was deleted meanwhile stays deleted."""
        with self._lock:
            if now := (items := self._among(item)).get(item.id):
                items[item.id] = replace(now, **changes)  # first, so that a full disk leaves no job running
                self.add(items[item.id])

    def delete(self, item: Source | Run) -> None:
        with self._lock:
            (self.sources if isinstance(item, Source) else self.runs).pop(item.id, None)
            shutil.rmtree(self.path / item.place, ignore_errors=True)

    def newest_sources(self) -> list[Source]:
        return sorted(self.sources.copy().values(), key=lambda each: -each.made)

    def newest_runs(self, source: Source | None = None) -> list[Run]:
        runs = (run for run in list(self.runs.values()) if source is None or run.source == source.id)
        return sorted(runs, key=lambda run: -run.made)

    def new_source(self, files: Iterable[tuple[str, IO[bytes]]], title: str = "") -> Source:
        """Store files as one source. With a TOML file it is a scenario, and the others are its samples."""
        named: dict[str, IO[bytes]] = {}
        for given, content in files:
            name = safe_name(given)
            taken = {each.lower() for each in named}
            choices = (f"{number}-{name}" if number > 1 else name for number in count(1))
            named[next(each for each in choices if each.lower() not in taken)] = content
        scenarios = [name for name in named if name.lower().endswith(".toml")]
        if not named or len(scenarios) > 1:
            raise InputError("Choose the files of one log, or one scenario.")
        first = scenarios[0] if scenarios else min(named)
        stem, is_many = first.partition(".")[0], len(named) > 1 and not scenarios
        slug = re.sub(r"[^a-z0-9]+", "-", (title or stem).lower())[:40].strip("-") or "log"
        with self._lock:
            ids = (f"{slug}-{number}" if number > 1 else slug for number in count(1))
            id = next(each for each in ids if not (self.path / "data" / each).exists())
            (place := self.path / "data" / id).mkdir()
        try:
            for name, content in named.items():
                write_upload(place / name, content)
        except OSError as error:
            shutil.rmtree(place, ignore_errors=True)
            raise InputError(f"The files could not be stored: {error.strerror}.") from None
        title = title or stem + f" and {len(named) - 1} more" * is_many
        path = f"data/{id}" if is_many else f"data/{id}/{first}"
        return self.add(Source(id, title, "scenario" if scenarios else "log", path))

    def files_of(self, item: Source | Run) -> list[str]:
        files = (file for file in (self.path / item.place).glob("[!.]*") if not file.is_symlink())
        return sorted(file.name for file in files if file.is_file())


def new_run_id(command: str) -> str:
    return f"{command}-{time.strftime('%Y%m%d')}-{secrets.token_hex(3)}"


def safe_name(given: str) -> str:
    """Return the last part of an uploaded file's name, as a plain file's name on any system."""
    name = re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", given)[-1])[-60:].strip(". ") or "file"
    return f"_{name}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", name) else name


def write_upload(path: Path, content: IO[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        shutil.copyfileobj(content, file)


def read_note(path: Path) -> dict[str, Any]:
    """Return what one of the app's hidden files holds, or nothing if it is missing or damaged."""
    try:
        note = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return note if isinstance(note, dict) else {}


def write_note(path: Path, note: dict[str, Any]) -> None:
    with replacing(path) as part:
        part.write_text(json.dumps(note), encoding="utf-8")

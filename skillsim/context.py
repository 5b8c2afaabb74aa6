"""How a running job talks to whoever started it: progress, notices, a way to stop, and option names.

A front end, such as the command line, builds a `Context` and hands it to the job. Code far below the job,
such as a file reader, reaches the same context through `current`. Each thread has its own, so jobs that run
side by side share nothing.
"""

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Literal, NamedTuple

from skillsim.errors import CancelledError, SkillsimWarning

Progress = Callable[[str, float, float | None], object]  # a stage, the work done, and its total if known
Advance = Callable[[float], object]  # is told how much more work is done


class Notice(NamedTuple):
    """A message to the user.

    A "warning" says that a result needs care. A "status" says why a job is quicker or slower than usual.
    A "note" says how the input was understood.
    """

    kind: Literal["warning", "status", "note"]
    text: str


def as_keyword(name: str, value: object) -> str:
    """Spell an option as a Python keyword: `dates="dmy"`, or its bare name if `value` is None."""
    return name if value is None else f"{name}={json.dumps(value, ensure_ascii=False)}"


def _show_in_python(notice: Notice) -> None:
    """Raise a warning at the user's own line, and print a status. The result holds what a note says."""
    if notice.kind == "status":
        print(notice.text, file=sys.stderr)
    elif notice.kind == "warning":
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_globals.get("__name__", "").startswith("skillsim."):
            frame, level = frame.f_back, level + 1
        warnings.warn(notice.text, SkillsimWarning, stacklevel=level)


@dataclass
class Context:
    """What one job has besides its request. The defaults are those of a call from Python.

    Attributes
    ----------
    on_progress
        Called with the stage's title, the work done in it, and its total, or None if that is not known.
    on_notice
        Called once with each different notice.
    should_stop
        Asked between runs, and between the files of a log. True ends the job with `CancelledError`.
    spell
        Writes an option and its value as this front end's user would give them.
    files
        By real path, what the job does with each file, so that it never overwrites its own input. None
        keeps no record, since a Python program may well read a file and then write it anew.
    """

    on_progress: Progress | None = None
    on_notice: Callable[[Notice], object] = _show_in_python
    should_stop: Callable[[], bool] = lambda: False
    spell: Callable[[str, object], str] = as_keyword
    files: dict[Path, str] | None = None
    _said: set[Notice] = field(default_factory=set, init=False)

    def stage(self, title: str, total: float | None = None) -> Advance:
        """Begin a stage of the job. Return the function that reports each piece of its work as done."""
        done = 0.0

        def advance(work: float) -> None:
            nonlocal done
            done += work
            if self.on_progress:
                self.on_progress(title, done if total is None else min(done, total), total)
            self.check_stop()

        advance(0)
        return advance

    def check_stop(self) -> None:
        """Raise `CancelledError` if the user has asked the job to stop."""
        if self.should_stop():
            raise CancelledError

    def notify(self, kind: Literal["warning", "status", "note"], text: str) -> None:
        """Pass a notice on, unless this job has given it before."""
        if (notice := Notice(kind, text)) not in self._said:
            self._said.add(notice)
            self.on_notice(notice)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Make this the `current` context within the block."""
        token = _active.set(self)
        try:
            yield
        finally:
            _active.reset(token)


_active: ContextVar[Context] = ContextVar("skillsim context")


def current() -> Context:
    """Return the context of the job that this thread runs, or outside a job a new default one."""
    return _active.get(None) or Context()


def warn(text: str) -> None:
    """Give a warning through the current context."""
    current().notify("warning", text)


def option(name: str, value: object = None) -> str:
    """Spell an option for a message, as the current front end's user would give it.

    `name` is the Python keyword. `option("columns", {"wait": "Hold"})` gives `--column wait=Hold` on the
    command line, and `columns={"wait": "Hold"}` in Python.
    """
    return current().spell(name, value)

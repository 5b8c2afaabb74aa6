"""Loads what a job runs on, if it was given as paths: a scenario, a call log or an interval report."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skillsim._util.command_files import is_in_a_command
from skillsim._util.text import reading
from skillsim.context import current, option
from skillsim.errors import InputError
from skillsim.jobs.options import Reading, ReadsLogs
from skillsim.jobs.request import Request
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario

if TYPE_CHECKING:
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport


def paths_in(source: object) -> list[Path]:
    """Return the files and folders that a source names, or nothing if it is no path or list of paths."""
    listed: Any = source if isinstance(source, list | tuple) else [source]
    return list(map(Path, listed)) if all(isinstance(each, str | PathLike) for each in listed) else []


def load_source(source: object, request: Request[Any]) -> object:
    """Load the scenario or read the log that paths name. Any other source is returned as it is."""
    paths = paths_in(source)
    if paths and not isinstance(request, ReadsLogs):
        return _only_a_scenario(paths[0], request.command)
    if scenario := next(filter(is_scenario, paths), None):
        if len(paths) > 1:
            raise InputError(f"{scenario}: is a scenario; give one scenario, or else only logs")
        return load_scenario(scenario)
    if isinstance(source, Scenario):
        return source
    from skillsim.logs.call_log import CallLog  # logs need pandas, which is slow to import

    return load_log(source, request, calls_only=True) if paths or isinstance(source, CallLog) else source


def load_log(source: Any, request: Request[Any], calls_only: bool = False) -> CallLog | IntervalReport:
    """Read a log or an interval report, and note how it was read. One that is already read is kept."""
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport
    from skillsim.logs.reading import read_either, read_log

    if isinstance(source, CallLog | IntervalReport):
        refuse(request.given(Reading), f"{source.name}: is already read; give {{}} to read_log")
        return source
    found = (read_log if calls_only else read_either)(source, **request.given(Reading))
    if found.layout in ("export", "interval-report", "counted-calls"):  # whose roles are guesses
        columns = ", ".join(f"{role}={name!r}" for role, name in found.columns.items())
        current().notify("note", f"columns: {columns}; change one with {option('columns', {'ROLE': 'NAME'})}")
    if found.is_in_utc:
        current().notify(
            "note", f"days and hours are those of UTC; for local ones, give {option('timezone', 'ZONE')}"
        )
    return found


def refuse(given: Iterable[str], message: str) -> None:
    """Raise InputError if any option is given. The last `{}` of the message stands for the first of them."""
    if name := next(iter(given), None):
        before, _, after = message.rpartition("{}")
        raise InputError(f"{before}{option(name)}{after}")


def is_scenario(path: Path) -> bool:
    """Return True for a .toml file, and for any other file that sets a `horizon` near its start."""
    if path.suffix.lower() == ".toml":
        return True
    if not path.is_file():
        return False
    with reading(path), path.open("rb") as file:
        return re.search(rb"(?m)^\W*horizon\s*=", file.read(10_000).replace(b"\0", b"")) is not None


def _only_a_scenario(path: Path, command: str) -> Scenario:
    """Load a scenario for a command that takes no log. What looks like a log gets the way to fit one."""
    try:
        return load_scenario(path)
    except InputError:
        if not path.exists() or is_scenario(path) or not _looks_like_a_log(path):
            raise
    how = (
        f"skillsim fit {shlex.quote(str(path))} {option('out', 'day.toml')}, and then skillsim {command} "
        "day.toml"
    )
    if not is_in_a_command():
        how = f"skillsim.{command}(skillsim.fit({str(path)!r}).scenario)"
    raise InputError(f"{path}: looks like a call log, and {command} needs a scenario. Fit one first: {how}")


def _looks_like_a_log(path: Path) -> bool:
    """Return True for a folder, and for a file with content of which no line begins as a TOML key does."""
    if not path.is_file():
        return path.is_dir()
    with reading(path), path.open("rb") as file:
        start = file.read(10_000).replace(b"\0", b"")
    return bool(start.strip()) and re.search(rb"(?m)^[\w.-]+ *= *[\"\d{\[]", start) is None

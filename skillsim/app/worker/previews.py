"""Shows how a source is read: a log on its own first rows, and a scenario as its skills or its faults."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any

from skillsim._util.names import span_name
from skillsim._util.text import read_text
from skillsim.app.folder import Source
from skillsim.context import Notice, current
from skillsim.errors import InputError
from skillsim.jobs.catalog import run_job
from skillsim.jobs.command_line import request_from
from skillsim.jobs.inspect.request import InspectRequest
from skillsim.jobs.options import Reading
from skillsim.jobs.sources import load_log
from skillsim.logs.formats.files import read_tables
from skillsim.logs.formats.header import Header, TableTop
from skillsim.logs.layouts.registry import header_rules
from skillsim.logs.options import LogOptions
from skillsim.model.loading import load_scenario
from skillsim.report.display import counted
from skillsim.report.inspect.page import page

_ROWS, _FILES_TRIED = 8, 5


def warm_reader() -> None:
    for module in ("jobs.inspect.run", "logs.reading"):
        import_module(f"skillsim.{module}")


def preview(source: dict[str, Any]) -> dict[str, Any]:
    given = Source(**source)
    return _scenario(Path(given.path)) if given.kind == "scenario" else _log(given)


def draft(path: str, text: str) -> dict[str, Any]:
    file = Path(path).with_name(".draft.toml")  # beside the scenario, whose paths start there
    file.write_text(text, encoding="utf-8")
    try:
        return _scenario(file)
    finally:
        file.unlink()


def _log(source: Source) -> dict[str, Any]:
    """A log that cannot be read still shows its first rows, so that its columns can be chosen."""
    path = Path(source.path)
    found: dict[str, Any]
    try:
        request = request_from(InspectRequest, {"log": [path], **source.reading})
        log = load_log([path], request)
        inspection = run_job(InspectRequest(log), current())
    except InputError as error:
        found = {"error": str(error)}
    else:
        document = inspection.document
        calls = document.offered or (document.served or 0) + (document.abandoned or 0)
        queues = counted(len(document.types), "queue")
        found = {
            "summary": f"{calls:,} calls in {queues}, {span_name(document.days)}",
            "title": _months(document.days) if path.is_dir() else None,  # no one file's name would fit
            "document": document.model_dump(exclude={"pools"}),
            "types": list(document.types),
            "pools": {name: pool.label for name, pool in document.pools.items()},
            "roles": log.columns,
            "is_in_utc": log.is_in_utc,
            "body": page(inspection, {}).partition("</header>")[2].rpartition("</main>")[0],
        }
    with suppress(InputError, ValueError):
        options = request_from(InspectRequest, {"log": [path], **source.reading}).given(Reading)
        found |= _first_rows(path, LogOptions.model_validate(options), found.get("roles"))
    return found


def _months(days: list[str]) -> str:
    months = dict.fromkeys(f"{date.fromisoformat(day):%B %Y}" for day in (days[0], days[-1]))
    return f"Calls of {' to '.join(months)}"


class _SeenError(Exception):
    """Ends the reading of a file at its header."""


def _first_rows(path: Path, options: LogOptions, roles: dict[str, str] | None) -> dict[str, Any]:
    """Return the top of the first file that has the columns which were read."""
    rules = header_rules(options)
    tops: list[dict[str, Any]] = []

    def recognise(top: TableTop) -> Header:
        seen: dict[str, Any] = {
            "names": top.names,
            "rows": [[cell[:80] for cell in row] for row in top.rows[:_ROWS]],
        }
        with suppress(InputError):
            guessed = {role: top.names[place] for role, place in rules.recognise(top).columns.items()}
            seen["roles"] = roles or guessed
        tops.append(seen)
        raise _SeenError

    for file in sorted(path.glob("[!.]*"))[:_FILES_TRIED] if path.is_dir() else [path]:
        with suppress(_SeenError, InputError):
            read_tables([file], rules._replace(recognise=recognise), options)
    wanted = set((roles or {}).values())
    return max(tops, key=lambda top: len(wanted.intersection(top["names"])), default={})


def _scenario(path: Path) -> dict[str, Any]:
    notices: list[Notice] = []
    try:
        with replace(current(), on_notice=notices.append).active():
            scenario = load_scenario(path)
    except InputError as error:
        return {"error": str(error), "faults": _placed(str(error).splitlines(), path)}
    heads = {name: [count for _, count in scenario.on_duty(name)] or [0] for name in scenario.pools}
    return {
        "summary": f"{counted(len(scenario.types), 'queue')} and {counted(len(scenario.pools), 'team')}",
        "faults": _placed([notice.text for notice in notices], path),
        "types": list(scenario.types),
        "pools": {name: pool.label or name for name, pool in scenario.pools.items()},
        "calls": [f"{calls:,.0f} calls" for calls in scenario.expected_calls()],
        "agents": [
            "up to " * (min(each) < max(each)) + counted(max(each), "agent") for each in heads.values()
        ],
        "skills": [
            [list(scenario.types).index(name), number]
            for number, pool in enumerate(scenario.pools.values())
            for name in pool.skills
        ],
    }


def _placed(messages: list[str], path: Path) -> list[dict[str, Any]]:
    """Give each message the number of the line that it is about, or None."""
    lines = []
    with suppress(InputError):
        lines = read_text(path).split("\n")
    texts = [message.removeprefix(f"{path}: ") for message in messages]
    return [{"text": text, "line": line_of(text, lines)} for text in texts]


def line_of(message: str, lines: list[str]) -> int | None:
    """Find the line of a message that names one, or that begins with a key such as `pools.front.agents`."""
    if stated := re.search(r"\(at (?:line (\d+)|end of document)", message):
        return int(stated[1] or len(lines))
    wanted, table, best, most = _parts(message.partition(": ")[0]), [], None, 0
    for number, line in enumerate(lines, start=1):
        if heading := re.match(r"\s*\[+([^\]=]*[A-Za-z\"][^\]=]*)\]+\s*(#|$)", line):
            key = table = _parts(heading[1])
        elif setting := re.match(r"([^#=]+)=", line):
            key = table + _parts(setting[1])
        else:
            continue
        shared = next(
            (n for n, pair in enumerate(zip(key, wanted, strict=False)) if len(set(pair)) > 1), None
        )
        shared = min(len(key), len(wanted)) if shared is None else shared
        if shared > most:
            best, most = number, shared
    return best


def _parts(key: str) -> list[str]:
    return [part.strip(" \t\"'") for part in re.sub(r"\[\d+\]", "", key).split(".")]

"""The options of every command that reads a log."""

import inspect
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

import skillsim

if TYPE_CHECKING:
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport


def log_option(help: str, *names: str, **settings: Any) -> Any:
    """Return an option that the help lists under "For a log"."""
    return Option(*names, help=help, rich_help_panel="For a log", **settings)


Days = Annotated[
    list[str] | None, log_option("Use this day of the log. Repeat the option for more.", metavar="YYYY-MM-DD")
]
AnswerWithin = Annotated[
    str | None,
    log_option(
        "Count a call towards the service level if it waits less than this. Give a unit, as in 30s.",
        metavar="TIME",
        show_default="20s",
    ),
]


class _LogOption(NamedTuple):
    """An option's type, the form of its value as the help shows it, and its help."""

    kind: Any
    metavar: str
    help: str


# These are passed on to `replay` or `fit`.
_MODEL = {
    "staffing": _LogOption(
        str,
        "observed|hourly",
        "Choose how head counts are found. The default, observed, takes the mean number on duty in each "
        "quarter of an hour. With hourly, an agent counts for every hour in which they worked.",
    ),
    "group_by": _LogOption(
        str,
        "group|skills|agent|one",
        "Choose what makes a pool: a group of the log, agents with the same skills, each agent alone, or all "
        "agents. The default is group if the log has groups, and otherwise skills.",
    ),
    "least_calls": _LogOption(
        int,
        "N",
        "Give an agent or a group a skill once they have served this many calls of the type. The default is "
        "20, or 2% of the type's served calls if that is fewer.",
    ),
    "most_pools": _LogOption(
        int,
        "N",
        "When grouping by skills, join agents with a like mix of calls into this many teams. The default "
        "is 8 for fit, and otherwise no limit. The same number gives every command the same teams.",
    ),
}
# These are passed on to `read_log`.
_READING = {
    "column": _LogOption(
        list[str],
        "ROLE=NAME",
        "Name the column that has a role, such as arrival or agent. Repeat the option for each role. A "
        "duration can be a sum, as in duration=Talk+Hold.",
    ),
    "only": _LogOption(
        list[str],
        "COLUMN=VALUE,…",
        "Keep only the rows that have one of these values in the column. Repeat the option for more columns.",
    ),
    "sheet": _LogOption(str, "NAME", "Read only this sheet of a workbook."),
    "weekday": _LogOption(
        list[str],
        "DAY",
        "Keep only this day of the week, such as mon or mon-fri. Repeat the option for more.",
    ),
    "payoff": _LogOption(
        str,
        "column|transfer|repeat|none",
        "Choose what makes a served call a success: the payoff column, no transfer, no repeat call within an "
        "hour, or just being served. The default is the first of these that the log allows.",
    ),
    "failing": _LogOption(
        str, "A,B,…", "Count these outcomes as a transfer. For a US Bank log, the default is 20,21,22."
    ),
    "dates": _LogOption(
        str, "dmy|mdy|ymd|excel|epoch", "Say how dates are written, if the log does not show it."
    ),
    "decimal": _LogOption(str, ".|,", "Give the decimal sign of durations, if the log does not show it."),
    "durations": _LogOption(
        str,
        "ms|s|min|h|d",
        "Give the unit of a duration that is a bare number, and of the last part of one such as 3:20.",
    ),
    "timezone": _LogOption(
        str,
        "ZONE",
        "Convert timestamps to this zone, such as Europe/Amsterdam. Those without an offset are then taken "
        "as UTC.",
    ),
    "local_time": _LogOption(
        str,
        "ZONE",
        "Say that timestamps without an offset are on this zone's clock, so that calls across a change to "
        "summer time get their true length.",
    ),
    "encoding": _LogOption(str, "NAME", "Give the encoding of a file that is not Unicode, such as cp1255."),
}


class LogSettings(NamedTuple):
    """The log options that the user gave: those for reading the log, and those for modelling it."""

    reading: dict[str, Any]
    model: dict[str, Any]

    def read(self, paths: list[Path]) -> "CallLog":
        """Read a log, and say on standard error how it was read. An interval report is refused."""
        log = skillsim.read_log(paths, **self._read_options())
        _explain_reading(log)
        return log

    def read_either(self, paths: list[Path]) -> "CallLog | IntervalReport":
        """Do as `read`, but take an interval report too."""
        from skillsim.logs.reading import read_either

        found = read_either(paths, **self._read_options())
        _explain_reading(found)
        return found

    def _read_options(self) -> dict[str, Any]:
        options = dict(self.reading)
        options["columns"] = dict(map(_role_and_name, options.pop("column", [])))
        if "failing" in options:
            options["failing"] = tuple(code.strip() for code in options["failing"].split(","))
        only: dict[str, list[str]] = {}
        for text in options.pop("only", []):
            name, equals, values = text.partition("=")
            if not equals:
                raise skillsim.InputError(
                    f"--only {text}: write it as COLUMN=VALUE, such as Direction=Inbound"
                )
            only.setdefault(name.strip(), []).extend(values.split(","))
        return options | {"only": only}


def _explain_reading(found: "CallLog | IntervalReport") -> None:
    """Say which column got which role, if the roles were guessed, and whether the hours are those of UTC."""
    if found.layout in ("export", "interval-report"):
        columns = ", ".join(f"{role}={name!r}" for role, name in found.columns.items())
        print(f"columns: {columns}; change one with --column ROLE=NAME", file=sys.stderr)
    if found.is_in_utc:
        print("days and hours are those of UTC; for local ones, give --timezone ZONE", file=sys.stderr)


def reads_logs(command: Callable[..., None]) -> Callable[..., None]:
    """Add the log options to a command, which receives them as a `LogSettings` in its first parameter."""

    @wraps(command)
    def with_options(**given: Any) -> None:
        settings = LogSettings(reading=_take(given, _READING), model=_take(given, _MODEL))
        command(settings, **given)

    # Typer finds a command's options in its signature.
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, log_option(help, metavar=metavar)],
        )
        for name, (kind, metavar, help) in (_MODEL | _READING).items()
    ]
    parameters = [*inspect.signature(command).parameters.values()][1:] + added
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options


def _take(values: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Remove `names` from `values`, and return those of them that the user gave."""
    taken = {name: values.pop(name) for name in names}
    return {name: value for name, value in taken.items() if value not in (None, [])}


def _role_and_name(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise skillsim.InputError(f"--column {text}: write it as ROLE=NAME, such as arrival=Start")
    return role.strip().lower(), name.strip()

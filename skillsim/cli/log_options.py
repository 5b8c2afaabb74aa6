"""The options of every command that reads a log."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

import skillsim

if TYPE_CHECKING:
    from skillsim.logs.call_log import CallLog


def log_option(help: str, *names: str, **settings: Any) -> Any:
    return Option(*names, help=help, rich_help_panel="For a log", **settings)


Days = Annotated[list[str] | None, log_option("A day to use. Repeat it.", metavar="YYYY-MM-DD")]
AnswerWithin = Annotated[
    str | None, log_option("The service level's threshold.", metavar="TIME", show_default="20s")
]

_MODEL = {
    "staffing": (str, "observed|hourly", "How head counts are found."),
    "group_by": (
        str,
        "group|skills|agent|one",
        "What makes a pool; by default the log's groups, or else equal skills.",
    ),
    "least_calls": (int, "N", "The calls of a type that make a skill; by default 20, or 2% of a rare type."),
    "most_pools": (int, "N", "Join the smallest pools of equal skills to leave N; for fit, 8 by default."),
}
_READING = {
    "column": (list[str], "ROLE=NAME", "Which column has a role, such as arrival or agent. Repeat it."),
    "payoff": (
        str,
        "column|transfer|repeat|none",
        "What counts as success; by default the first that the log allows.",
    ),
    "failing": (str, "A,B,…", "The outcomes that count as a transfer; for US Bank, 20,21,22."),
    "dates": (str, "dmy|mdy|ymd|excel|epoch", "How dates are written, where that cannot be told."),
    "decimal": (str, ".|,", "The decimal sign, where that cannot be told."),
    "durations": (str, "ms|s|min", "The unit of a bare duration, and of the last part of one such as 3:20."),
    "timezone": (str, "ZONE", "Convert stamps to this zone; those without an offset are then UTC."),
    "encoding": (str, "NAME", "The code page of a file that is not Unicode, such as cp1255."),
}


class LogSettings(NamedTuple):
    """The options that were given."""

    reading: dict[str, Any]
    model: dict[str, Any]

    def read(self, paths: list[Path]) -> "CallLog":
        options = dict(self.reading)
        options["columns"] = dict(map(_role_and_name, options.pop("column", [])))
        if "failing" in options:
            options["failing"] = tuple(code.strip() for code in options["failing"].split(","))
        log = skillsim.read_log(*paths, **options)
        if log.layout == "export":
            columns = ", ".join(f"{role}={name!r}" for role, name in log.columns.items())
            print(f"columns: {columns}; change one with --column ROLE=NAME", file=sys.stderr)
        return log


def reads_logs(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the log options, which it gets together as its first argument."""

    @wraps(command)
    def with_options(**given: Any) -> None:
        chosen = [{name: given.pop(name) for name in names} for names in (_READING, _MODEL)]
        settings = (
            {name: value for name, value in part.items() if value not in (None, [])} for part in chosen
        )
        command(LogSettings(*settings), **given)

    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, log_option(help, metavar=form)],
        )
        for name, (kind, form, help) in (_MODEL | _READING).items()
    ]
    parameters = [*inspect.signature(command).parameters.values()][1:] + added
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options


def _role_and_name(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise skillsim.InputError(f"--column {text}: write it as ROLE=NAME, such as arrival=Start")
    return role.strip().lower(), name.strip()

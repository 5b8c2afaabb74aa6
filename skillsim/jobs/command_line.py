"""A request as it is typed: the spelling of its flags, and the way between typed values and a request."""

import dataclasses
import re
import shlex
from collections.abc import Mapping
from typing import Any

from skillsim.jobs.catalog import REQUESTS
from skillsim.jobs.request import Request, settings_of

_FLAGS = {
    name: "--" + (about.flag or name).replace("_", "-")
    for request in REQUESTS
    for name, _, about in settings_of(request)
}


def as_flag(name: str, value: object = None) -> str:
    """Spell an option so that it can be pasted into a shell. A mapping repeats the flag for each key."""
    flag = _FLAGS.get(name, f"--{name}")
    if value is None:
        return flag
    words = [f"{key}={each}" for key, each in value.items()] if isinstance(value, Mapping) else [str(value)]
    return " ".join(
        f"{flag} {word}" if re.fullmatch(r"[\w.,:/=+-]*", word) else f'{flag} "{word}"' for word in words
    )


def request_from(request: type[Request[Any]], typed: Mapping[str, Any]) -> Request[Any]:
    """Build a request from the values that were typed. What was not typed keeps its default."""
    values = {}
    for name, _, about in settings_of(request):
        if (value := typed.get(name)) not in (None, []):
            values[name] = about.parse(value) if about.parse else value
        elif about.in_a_command:
            values[name] = None
    return request(**values)


def command_line(request: type[Request[Any]], typed: Mapping[str, Any]) -> str:
    """Write the command that makes the same request as `request_from` does."""
    words = ["skillsim", request.command]
    for name, default, about in settings_of(request):
        value, flag = typed.get(name), as_flag(name)
        if isinstance(value, bool):
            words += [flag if value else f"--no-{flag[2:]}"] * (value != default)
        elif value is not None:
            is_argument = default is dataclasses.MISSING and not about.flag
            for each in value if isinstance(value, list) else [value]:
                words += [str(each)] if is_argument else [flag, str(each)]
    return shlex.join(words)

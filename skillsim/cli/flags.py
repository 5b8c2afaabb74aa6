"""Turns the settings of a request into a command's arguments and flags, and back."""

import dataclasses
import re
from inspect import Parameter
from typing import Annotated, Any, get_origin

from typer import Argument, Option

from skillsim.jobs.command_line import as_flag
from skillsim.jobs.request import Request, settings_of


def parameters_of(request: type[Request[Any]]) -> list[Parameter]:
    """Return a parameter, annotated for Typer, for each setting that can be typed."""
    found = []
    for name, default, about in settings_of(request):
        if about.typed_as is None:
            continue
        if default is dataclasses.MISSING:
            info = (
                Option(as_flag(name), metavar=about.metavar, help=about.help)
                if about.flag
                else Argument(metavar=about.metavar, help=about.help)
            )
            found.append(parameter(name, about.typed_as, info, Parameter.empty))
            continue
        is_plain = type(default) is about.typed_as and not about.in_a_command
        usually = (
            about.in_a_command
            or about.usually
            or (default if isinstance(default, str) and not is_plain else None)
        )
        flag = as_flag(name) + (f"/--no-{as_flag(name)[2:]}" if default is True else "")
        help = about.help + " You can repeat the option." * (
            get_origin(about.typed_as) is list and name != "policy"
        )
        shown = _with_flags(usually) if usually else is_plain and default is not False
        option = Option(
            flag,
            metavar=about.metavar,
            help=_with_flags(help),
            show_default=shown,
            rich_help_panel=about.group,
        )
        found.append(
            parameter(
                name,
                about.typed_as if is_plain else about.typed_as | None,
                option,
                default if is_plain else None,
            )
        )
    return found


def parameter(name: str, kind: Any, info: object, default: object) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info])


def _with_flags(help: str) -> str:
    return re.sub(r"`(\w+)`", lambda name: as_flag(name[1]), help)

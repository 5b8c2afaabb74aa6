"""Makes a control for each setting of a request, and reads a filled-in form back into typed values."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, NamedTuple, get_origin

from skillsim.app.forms.words import CHOICES, HINTS, label_of
from skillsim.errors import InputError
from skillsim.jobs.catalog import REQUESTS
from skillsim.jobs.options import Reading
from skillsim.jobs.request import POLICY_HELP, Request, Setting, settings_of

Form = Mapping[str, list[str]]

REQUEST_OF = {request.command: request for request in REQUESTS}
READING = [each.name for each in fields(Reading)]

# These would write a file or reach another computer, or the app sets them itself.
_NOT_OFFERED = ("calls", "executor", "jobs", "rule", "answer", "tries", "adjust", "columns")
_ADVICE = {"lines": " One to a line.", "file": " Choose the file anew for each run."}
_POLICY_HELP = "Give a built-in policy's name, or choose a rule that you made here."


class Field(NamedTuple):
    """A control for one setting."""

    name: str
    control: str  # "text", "lines", "number", "percent", "date", "choice", "switch" or "file"
    label: str
    hint: str
    default: Any
    placeholder: str
    choices: dict[str, str]
    setting: Setting


def fields_of(command: str, names: Collection[str] | None = None, is_log: bool = True) -> list[Field]:
    """Return the controls of a job: by default all but those for reading, which belong to the log."""
    return [
        _field(name, default, about)
        for name, default, about in settings_of(REQUEST_OF[command])
        if about.typed_as not in (None, list[Path])
        and name not in _NOT_OFFERED
        and (name not in READING if names is None else name in names)
        and (is_log or not (about.group or "").startswith("For "))
    ]


def _field(name: str, default: Any, about: Setting) -> Field:
    metavar = about.metavar or ""
    choices = CHOICES.get(name, {})
    if re.fullmatch(r"[\w.,-]+(\|[a-z,-]+)+", metavar):
        choices = {each: each for each in metavar.split("|")}
    if choices:
        control = "choice"
    elif name == "service_level":
        control, default = "percent", 80
    elif name == "start":
        control = "date"
    elif get_origin(about.typed_as) is list:
        control = "lines"
    else:
        control = {bool: "switch", int: "number", float: "number", Path: "file"}.get(about.typed_as, "text")
    hint = about.help.replace(POLICY_HELP, _POLICY_HELP) + _ADVICE.get(control, "")
    usually = about.usually or ""
    is_short = len(usually) <= 12
    hint = HINTS.get(name, hint) + f" The default is {usually}." * (not is_short and name not in HINTS)
    hint = re.sub(r"`(\w+)`", lambda other: f"“{label_of(other[1])}”", hint)
    default = None if default in (MISSING, ()) else default
    placeholder = (
        str(default) if default is not None else usually if is_short else "automatic" if name in HINTS else ""
    )
    return Field(name, control, label_of(name), hint, default, placeholder, choices, about)


def read_form(controls: list[Field], form: Form) -> dict[str, Any]:
    """Return the settings that differ from their defaults, as they would be typed. Files are left out."""
    typed: dict[str, Any] = {}
    for field in controls:
        texts, kind = [text.strip() for text in form.get(field.name, [])], field.setting.typed_as
        if not any(texts) or field.control == "file":
            continue
        value: Any = texts[-1]
        if field.control == "lines":
            value = [line.strip() for text in texts for line in text.splitlines() if line.strip()]
        elif field.control == "switch":
            value = value == "yes"
        elif field.control == "number":
            value = _number(field, value, kind)
        elif field.control == "percent":
            if not 0 < (percent := _number(field, value, float)) < 100:
                raise InputError(f"“{field.label}” must be between 0 and 100%, not {value}")
            share = round(percent / 100, 8)
            value = share if kind is float else [str(share)]
        if value != field.default:
            typed[field.name] = value
    return typed


def _number(field: Field, text: str, kind: type) -> Any:
    try:
        if math.isfinite(number := kind(text)):
            return number
    except (ValueError, OverflowError):
        pass
    raise InputError(f"“{field.label}” must be a {'whole ' * (kind is int)}number, not {text!r:.40}")


def as_typed(request: type[Request[Any]], stored: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the paths among settings that were stored as JSON into what the command line would give."""
    typed = dict(stored)
    for name, _, about in settings_of(request):
        if name in typed and about.typed_as in (Path, list[Path]):
            typed[name] = Path(typed[name]) if about.typed_as is Path else list(map(Path, typed[name]))
    return typed

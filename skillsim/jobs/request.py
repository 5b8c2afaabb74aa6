"""What a user asks of a job. A job's command, its Python function and its help are all made from its request.

This file and each job's `request.py` import nothing slow, so that `skillsim --help` is quick.
"""

from __future__ import annotations

import dataclasses
import inspect
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from os import PathLike
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Generic,
    Literal,
    NamedTuple,
    TypeVar,
    cast,
    dataclass_transform,
)

from skillsim.context import option
from skillsim.errors import InputError, suggest

if TYPE_CHECKING:
    from skillsim.estimation.scenarios.replay import Replay
    from skillsim.logs.call_log import CallLog
    from skillsim.model.scenario import Scenario

    Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
    Source = Scenario | CallLog | Replay | Paths

_Class = TypeVar("_Class")
Answer_co = TypeVar("Answer_co", covariant=True)

POLICY_HELP = (
    "Give a name from 'skillsim policies', name:key=value,key=value, a rule's file, or file.py:Class."
)
POLICY_IN_PYTHON = "A policy class or object will do too."
SOURCE_IN_PYTHON = "Or give a `Scenario`, a log from `read_log`, or chosen days of a log from `replay`."

_REQUIRED: Any = dataclasses.MISSING


class Setting(NamedTuple):
    """How one field of a request is offered to users.

    Attributes
    ----------
    help
        For every front end. Another field's name in backticks is spelt as that front end has it.
    metavar
        The form of a typed value, such as "N" or "auto|simpy|compiled".
    typed_as
        The type of what is typed: str, int, float, bool, Path, or a list of one. By default it is that of
        the field's default, or else str. None keeps the setting to Python.
    parse
        Turns what was typed into the field's value.
    flag
        The setting's name outside Python, if that is not the field's. A setting without a default is an
        argument of the command, unless it has this.
    usually
        Says in words what the default does.
    in_a_command
        If given, the default outside Python is None, and this says what that does.
    in_python
        More help, for Python alone.
    group
        The heading under which the setting is listed.
    least
        Makes the value a whole number of at least this, unless it is None and may be.
    """

    help: str
    metavar: str | None = None
    typed_as: Any = str
    parse: Callable[[Any], Any] | None = None
    flag: str | None = None
    usually: str | None = None
    in_a_command: str | None = None
    in_python: str = ""
    group: str | None = None
    least: int | None = None


def setting(help: str, default: Any = _REQUIRED, metavar: str | None = None, **more: Any) -> Any:
    """Declare a field of a request. `more` are further attributes of its `Setting`."""
    more.setdefault("typed_as", type(default) if isinstance(default, bool | int | float) else str)
    return field(default=default, metadata={"setting": Setting(help, metavar, **more)})


@dataclass_transform(frozen_default=True, eq_default=False)
def request_class(kw_only: bool = False) -> Callable[[type[_Class]], type[_Class]]:
    """Make a frozen dataclass. Every command pays for making them all, so they get no other methods."""
    return dataclass(frozen=True, eq=False, repr=False, kw_only=kw_only)


@request_class()
class Request(Generic[Answer_co]):
    """The base class of requests. Its type parameter is the job's result.

    A subclass is a `request_class` whose fields are made by `setting`. The first is what the job runs on.
    Its docstring is that of the function, less the parameters; the part before "Returns" is the command's.
    """

    command: ClassVar[str]
    job: ClassVar[str]  # the folder in `skillsim.jobs` whose `run.py` answers it
    stores: ClassVar[str]  # what a folder gets, in words that "and report.html" can follow
    writes_scenario: ClassVar[Literal["never", "optionally", "always"]] = "never"

    def __post_init__(self) -> None:
        for name, default, about in settings_of(type(self)):
            value, may_be_none = getattr(self, name), default is None or about.in_a_command
            if about.least is not None and not (value is None and may_be_none):
                object.__setattr__(self, name, whole_number(name, value, about.least))
        for group in type(self).__mro__:  # each group of shared settings checks its own
            if check := vars(group).get("check_settings"):
                check(self)

    def given(self, group: type[Any]) -> dict[str, Any]:
        """Return the values of those fields of the class `group` that this request has, and the user set."""
        defaults = {name: default for name, default, _ in settings_of(type(self))}
        values = ((each.name, getattr(self, each.name)) for each in fields(group) if each.name in defaults)
        return {name: value for name, value in values if value is not defaults[name]}


def settings_of(request: type[Any]) -> list[tuple[str, Any, Setting]]:
    """Return each field's name, default and setting: the job's own first, and then the shared ones."""
    declared = [name for base in request.__mro__ for name in inspect.get_annotations(base)]
    ordered = sorted(fields(request), key=lambda each: (each.kw_only, declared.index(each.name)))
    return [(each.name, each.default, each.metadata["setting"]) for each in ordered]


def one_of(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is none of the choices."""
    if value not in choices:
        raise InputError(f'no {name} "{value}"{suggest(value, choices)}')


def time_option(name: str, value: object) -> None:
    """Refuse a value that is neither None nor a time above 0."""
    from skillsim.model.units import in_unit

    if value is None:
        return
    try:
        is_valid = isinstance(value, Real | str) and 0 < in_unit(cast(float, value), "s") < math.inf
    except InputError as error:
        raise InputError(f"{option(name)}: {error}") from None
    if not is_valid:
        raise InputError(f"{option(name)} must be greater than 0, such as 30s or 2min, not {value!r}")


def amount_option(name: str, value: object, most: float = 1e12) -> None:
    """Refuse a value, such as a cost, that is not a number from 0 to `most`."""
    if not (isinstance(value, Real) and 0 <= cast(float, value) <= most):
        raise InputError(f"{option(name)} must be a number from 0 to {most:,.0f}, not {value!r}")


def whole_number(name: str, value: object, least: int) -> int:
    """Return an option's value as an int, or refuse it."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{option(name)} must be a whole number of {least} or more, not {value!r}")
    return int(value)

"""Lists skillsim's public names, and reads what their signatures and numpydoc docstrings say."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from docstring_parser import Docstring, DocstringStyle, parse
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from skillsim.policies.registry import BUILT_IN, policy_class


class Section(NamedTuple):
    """The names that one page of the API reference describes."""

    title: str
    modules: tuple[str, ...] = ()  # everything in their `__all__`
    others: tuple[str, ...] = ()  # single names, by their public paths
    returned: tuple[str, ...] = ()  # classes that users are handed, but do not import


SECTIONS = {
    "skillsim": Section(
        "skillsim",
        modules=("skillsim",),
        returned=(
            "skillsim.logs.call_log.CallLog",
            "skillsim.estimation.scenarios.replay.Replay",
            "skillsim.jobs.fit.result.Fitted",
            "skillsim.jobs.inspect.result.Inspection",
            "skillsim.jobs.forecast.result.Forecast",
            "skillsim.jobs.staff.result.Staffing",
            "skillsim.jobs.recommend.result.Recommendation",
            "skillsim.jobs.trial.result.Trial",
            "skillsim.jobs.check.result.Check",
            "skillsim.jobs.check.trial.result.TrialCheck",
            "skillsim.jobs.check.recommend.result.RuleCheck",
            "skillsim.jobs.check.forecast.result.ForecastCheck",
            "skillsim.jobs.check.staff.result.PlanCheck",
            "skillsim.jobs.what_if.result.WhatIf",
            "skillsim.jobs.diagnose.result.Diagnosis",
            "skillsim.results.grid.Grid",
            "skillsim.jobs.benchmark.learning.Learning",
            "skillsim.jobs.optimum.Optimum",
            "skillsim.policies.learning.estimates.Beliefs",
            "skillsim.engine.center.Center",
            "skillsim.engine.truth.Truth",
            "skillsim.engine.on_simpy.run.Run",
        ),
    ),
    "model": Section("skillsim.model", modules=("skillsim.model",)),
    "theory": Section(
        "skillsim.theory",
        modules=("skillsim.theory",),
        returned=(
            "skillsim.theory.erlang.Waiting",
            "skillsim.theory.birth_death.ValueFunction",
            "skillsim.theory.queues.CoxianValueFunction",
        ),
    ),
    "report": Section(
        "skillsim.report",
        modules=("skillsim.report.plots", "skillsim.report.skill_graph", "skillsim.report.learning_plots"),
        others=("skillsim.report.store.store", "skillsim.report.store.render"),
    ),
    "rl": Section("skillsim.rl", modules=("skillsim.rl",)),
}

# These are exported for annotations. Only skillsim builds them, so their constructors are private.
_NOT_BUILT_BY_USERS = {
    "skillsim.Result",
    "skillsim.Results",
    "skillsim.View",
    "skillsim.CallView",
    "skillsim.theory.Solution",
}

# A distribution's `dist` names its class in a file. Nobody sets it in Python.
_TAG = "dist"


class Name(NamedTuple):
    """A public function, class, method or property."""

    path: str
    value: Any
    docstring: str
    is_called: bool  # whether users call it, so that its parameters are public

    @property
    def short(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def parsed(self) -> Docstring:
        return parse(self.docstring, DocstringStyle.NUMPYDOC)

    @property
    def description(self) -> str:
        """The text before the first section. The parser's own copy loses a leading formula's indent."""
        return re.split(r"\n\n.+\n-{3,}\n", self.docstring, maxsplit=1)[0]

    @property
    def parameters(self) -> list[inspect.Parameter]:
        """The parameters with their defaults. Annotations are left out, as their text varies with Python."""
        if not self.is_called:
            return []
        found = inspect.signature(self.value).parameters.values()
        return [
            parameter.replace(annotation=parameter.empty, default=_default(parameter.default))
            for parameter in found
            if parameter.name not in ("self", "cls", _TAG)
        ]

    @property
    def fields(self) -> list[str]:
        """The public fields of a dataclass, a named tuple or a pydantic model."""
        if dataclasses.is_dataclass(self.value):
            names = [field.name for field in dataclasses.fields(self.value)]
        elif inspect.isclass(self.value) and issubclass(self.value, BaseModel):
            names = list(self.value.model_fields)
        else:
            names = list(getattr(self.value, "_fields", ()))
        return [name for name in names if not name.startswith("_") and name != _TAG]

    def described(self, *kinds: str) -> dict[str, str]:
        """Return the text of each entry of the given kinds: "param", "other_param" or "attribute".

        A key can list several names, as in "alpha, beta". A class inherits the entries of its bases.
        """
        docstrings = [self.docstring]
        if inspect.isclass(self.value):
            docstrings += [_own_docstring(base) for base in _own_classes(self.value)[1:]]
        entries: dict[str, str] = {}
        for depth, docstring in enumerate(docstrings):
            for entry in parse(docstring, DocstringStyle.NUMPYDOC).params:
                names = names_in(entry.arg_name)
                is_new = not set(names) <= {name for key in entries for name in names_in(key)}
                applies = depth == 0 or entry.args[0] == "attribute" or set(names) <= set(self._inputs())
                if entry.args[0] in kinds and is_new and applies:
                    entries[entry.arg_name] = entry.description or ""
        return entries

    def members(self) -> list["Name"]:
        """Return the public methods and properties of a class, with those that it inherits from skillsim."""
        found: dict[str, Name] = {}
        for kind in _own_classes(self.value) if inspect.isclass(self.value) else ():
            for name, member in vars(kind).items():
                is_property = isinstance(member, (property, cached_property))
                is_method = inspect.isfunction(member) or isinstance(member, (classmethod, staticmethod))
                if name.startswith(("_", "model_")) or name in found or not (is_property or is_method):
                    continue
                docstrings = (
                    vars(base)[name].__doc__ for base in _own_classes(self.value) if name in vars(base)
                )
                docstring = inspect.cleandoc(next(filter(None, docstrings), ""))
                value = getattr(member, "__func__", member)
                found[name] = Name(f"{self.path}.{name}", value, docstring, is_method)
        return list(found.values())

    def gaps(self) -> list[str]:
        """Return a line for each thing that the docstring leaves out or gets wrong."""
        if not self.docstring:
            return [f"{self.path}: has no docstring"]
        described = self.described("param", "other_param", "attribute")
        named = {name for key, text in described.items() if text for name in names_in(key)}
        gaps = [f"{self.path}: does not describe {name}" for name in self._inputs() if name not in named]
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in self.parameters):
            listed = (name for key in self.described("param") for name in names_in(key))
            unknown = [name for name in listed if name not in self._inputs()] if self.is_called else []
            gaps += [f"{self.path}: describes {name}, which is no parameter" for name in unknown]
        return gaps

    def _inputs(self) -> list[str]:
        """The names of the parameters and fields. `**options` may be described keyword by keyword instead."""
        named = [each.name for each in self.parameters if each.kind is not each.VAR_KEYWORD]
        return list(dict.fromkeys(named + self.fields))


def names_in(key: str) -> list[str]:
    """Split the heading of a docstring entry, such as "alpha, beta" or "**options", into bare names."""
    return [name.strip("\\* ") for name in key.split(",")]


def exported(section: Section) -> list[Name]:
    """Return the names of a section that users import: functions, classes, and then their subclasses."""
    paths = [f"{module}.{name}" for module in section.modules for name in import_module(module).__all__]
    names = [_name(path, path not in _NOT_BUILT_BY_USERS) for path in (*paths, *section.others)]
    classes = {name.value for name in names if inspect.isclass(name.value)}

    def depth(name: Name) -> int:
        return len(classes.intersection(getattr(name.value, "__mro__", ())))

    return sorted(names, key=lambda name: (depth(name), name.path))


def returned(section: Section) -> list[Name]:
    """Return the classes of a section that users are handed. They have no public path, only a name."""
    return [name._replace(path=name.short) for name in (_name(path, False) for path in section.returned)]


def built_in_policies() -> list[Name]:
    """Return the built-in policies, under the names that `--policy` takes."""
    return [
        Name(name, kind, _own_docstring(kind), True)
        for name, kind in zip(BUILT_IN, map(policy_class, BUILT_IN), strict=True)
    ]


def all_names() -> Iterator[Name]:
    """Yield everything that the reference describes."""
    for section in SECTIONS.values():
        for name in exported(section) + returned(section):
            yield name
            yield from name.members()
    yield from built_in_policies()


def _name(path: str, is_called: bool) -> Name:
    module, _, name = path.rpartition(".")
    value = getattr(import_module(module), name)
    is_exception = inspect.isclass(value) and issubclass(value, BaseException)
    return Name(path, value, _own_docstring(value), is_called and not is_exception)


def _own_docstring(value: Any) -> str:
    """Return a docstring that is neither inherited nor the signature that a dataclass makes up."""
    text = value.__doc__ or ""
    return "" if text.startswith(f"{value.__name__}(") else inspect.cleandoc(text)


def _own_classes(kind: type) -> list[type]:
    return [base for base in kind.__mro__ if base.__module__.startswith("skillsim.")]


def _default(value: Any) -> Any:
    if isinstance(value, FieldInfo):
        return (
            inspect.Parameter.empty if value.is_required() else value.get_default(call_default_factory=True)
        )
    return value

"""What every kind of check returns."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, TypeVar

from skillsim.jobs.check.kinds import KINDS
from skillsim.results.base import Record, Result

CHECK_FORMAT = 1


class CheckDocument(Record):
    """The keys that every kind of check has."""

    format: int
    checked: str  # a key of `KINDS`
    name: str  # of the later log
    warnings: list[str]


Document = TypeVar("Document", bound=CheckDocument)


class Check(Result[Document]):
    """The base class of what `check` returns. `result["checked"]` says which job's answer was checked."""

    _job, _key = "check", "checked"
    _format = CHECK_FORMAT

    @classmethod
    def _class_for(cls, fields: Mapping[str, Any]) -> type[Result[Any]] | None:
        if not (kind := KINDS.get(name := str(fields["checked"]))):
            return None
        return getattr(import_module(f"skillsim.jobs.check.{name}.result"), kind.result)

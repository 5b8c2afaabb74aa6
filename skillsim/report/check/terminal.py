"""What `check` prints, which each kind of check says in its own folder."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from rich.console import RenderableType

from skillsim.jobs.check.result import Check
from skillsim.report.terminal import Shown


def lines_of(result: Check[Any], shown: Shown) -> Iterator[RenderableType]:
    yield from import_module(f"skillsim.report.check.{result['checked']}.terminal").lines_of(result, shown)

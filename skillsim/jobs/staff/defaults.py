"""What both the request and the search must know."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

ByPool = float | Mapping[str, float]
ShiftChoice = str | PathLike[str] | Iterable[float | str | Mapping[str, Any]]

USUAL_LEVEL = 0.8
USUAL_FLOOR = 0.75
OTHERS = "*"  # in a mapping by type or pool: all that it does not name

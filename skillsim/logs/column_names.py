"""Compares the names of columns, whatever their case, spacing and unit."""

import re
import unicodedata
from typing import get_args

from skillsim.logs.options import DurationUnit
from skillsim.model.units import TIME_UNITS

# A lone "m" at the end of a column's name is too weak a sign of minutes.
_UNIT_OF_WORD = {
    word: unit for unit in get_args(DurationUnit) for word in TIME_UNITS[unit].spellings if word != "m"
}


def plain(name: str) -> str:
    """Return a name in lower case with only its letters and digits: "Wait (min)" gives "waitmin"."""
    return "".join(_words(name))


def unit_in(name: str) -> str | None:
    """Return the unit of time that ends a name such as "Wait (min)", or None."""
    words = _words(name)
    return _UNIT_OF_WORD.get(words[-1]) if len(words) > 1 else None


def stem(name: str) -> str:
    """Return the plain name without its unit: "Wait in min" gives "wait"."""
    return "".join(_words(name)[:-1]).removesuffix("in") if unit_in(name) else plain(name)


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", name))
    return re.findall(r"[^\W_]+", spaced.lower())

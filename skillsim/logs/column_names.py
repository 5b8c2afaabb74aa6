"""Compares the names of columns, whatever their case, spacing and unit."""

import re
import unicodedata
from functools import lru_cache
from typing import get_args

from skillsim.logs.options import DurationUnit
from skillsim.model.units import TIME_UNITS

# These are too weak a sign of a unit, unless they stand in brackets.
_WEAK = ("m", "d", "day")
_UNIT_OF_WORD = {word: unit for unit in get_args(DurationUnit) for word in TIME_UNITS[unit].spellings}
_CLOCK_FORM = re.compile(r"[\s(\[]*\b(h+:m+:s+|m+:s+|h+:m+)\b[)\]]*$", re.IGNORECASE)


@lru_cache(maxsize=2000)
def plain(name: str) -> str:
    """Return a name in lower case with only its letters and digits: "Wait (min)" gives "waitmin"."""
    return "".join(_words(name))


def unit_in(name: str) -> str | None:
    """Return the unit of time in a name such as "Wait (min)", "Seconds waited" or "Talk (mm:ss)", or None."""
    return _stem_and_unit(name)[1]


def stem(name: str) -> str:
    """Return the plain name without its unit: "Wait in min" gives "wait"."""
    return "".join(stem_words(name))


def stem_words(name: str) -> tuple[str, ...]:
    """Return the words of a name's `stem`."""
    return _stem_and_unit(name)[0]


@lru_cache(maxsize=1000)  # each file of a log is searched for the same names
def _stem_and_unit(name: str) -> tuple[tuple[str, ...], str | None]:
    if form := _CLOCK_FORM.search(name[-200:]):
        return tuple(_words(name.removesuffix(form[0]))), "s" if form[1][-1] in "sS" else "min"
    words = _words(name)
    if len(words) > 1:
        first, last = words[0], words[-1]
        if last in _UNIT_OF_WORD and (last not in _WEAK or name.rstrip().endswith((")", "]"))):
            return tuple(words[: -2 if words[-2] == "in" else -1]), _UNIT_OF_WORD[last]
        if first in ("milliseconds", "seconds", "secs", "minutes", "mins", "hours"):
            return tuple(words[1:]), _UNIT_OF_WORD[first]
    return tuple(words), None


def _words(name: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFC", name)
    )
    return re.findall(r"[^\W_]+", spaced.lower().replace("%", " percent "))  # "Answer %" is not "Answer"

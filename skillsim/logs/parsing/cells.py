"""Parses names, flags, numbers and durations in a column of text. Each distinct cell is parsed once."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.context import option
from skillsim.model.units import TIME_UNITS

NOTHING = frozenset(
    {"", "null", "na", "n/a", "#n/a", "nan", "nat", "none", "<na>", "-", "--", "\\n", "(null)"}
)
NO = frozenset({"0", "0.0", "n", "no", "f", "false", "nee", "nein", "non", "falsch", "faux", "onwaar"})
YES = frozenset({"1", "1.0", "y", "yes", "t", "true", "x", "ja", "oui", "wahr", "vrai", "waar"})

_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)")
# A spreadsheet shows a duration as a time just after midnight, perhaps on the day from which it counts.
_AS_TIME_OF_DAY = re.compile(
    r"(?:(?:1899-12-3[01]|19(?:00|70)-01-0[01])[ T])?(\d\d?)(:\d\d:[\d.]+)Z?(\s?AM)?", re.IGNORECASE
)
_WITH_UNITS = re.compile(
    r"(?:PT)?(?=\d)(?:(\d+) ?h[a-z]* ?)?(?:(\d+(?:\.\d+)?) ?m(?:in[a-z]*)? ?)?(?:(\d+(?:\.\d+)?) ?s[a-z]*)?",
    re.IGNORECASE,
)
_TWO_PARTS = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)")
_MAYBE_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_NUMBER = {
    point: re.compile(
        rf"\+?(?:\d*|\d{{1,3}}(?:[{group}]\d{{3}})+)(?:[{point}]\d*)?(?:e[-+]?\d+)?", re.IGNORECASE
    )
    for point, group in ((".", ", '\u00a0\u202f"), (",", ". '\u00a0\u202f"))
}


class AmbiguityError(Exception):
    """A cell can be read in two ways, and the user must choose with an option. `cause` says which."""

    def __init__(self, row: int, cause: str) -> None:
        self.row, self.cause = row, cause


class EncodedColumn(NamedTuple):
    """A column as its distinct `values`, and for each row the index of its value in `codes`."""

    values: list[str]
    codes: Ints

    def map(self, function: Callable[[str], Any], kind: type = float) -> Any:
        """Apply `function` once to each distinct value, and return its result for every row."""
        return np.array([function(value) for value in self.values], dtype=kind).take(self.codes, axis=0)

    def among(self, words: frozenset[str] | set[str]) -> Flags:
        """Return whether each row's value, in lower case, is one of `words`."""
        return self.map(lambda value: value.lower() in words, bool)

    def first_row(self, value: str) -> int:
        return int(self.map(value.__eq__, bool).argmax())


def encode(column: Any) -> EncodedColumn:
    """Find the distinct values of an Arrow column."""
    encoded = column.dictionary_encode()
    if isinstance(encoded, pa.ChunkedArray):
        encoded = encoded.combine_chunks()
    return EncodedColumn(encoded.dictionary.to_pylist(), encoded.indices.to_numpy())


def names(cells: EncodedColumn, spell: Callable[[str], str] = str) -> EncodedColumn:
    """Merge the spellings of each name into its most common one, and sort the names.

    Spellings are merged if they differ only in case, spacing, Unicode form or a final ".0" after a number.
    """
    spelt = [spell(_tidied(cell)) for cell in cells.values]
    counts: Counter[str] = Counter()
    for name, count in zip(spelt, np.bincount(cells.codes).tolist(), strict=True):
        counts[name] += count
    usual = {name.casefold(): name for name, _ in counts.most_common()[::-1]}
    order = {name: number for number, name in enumerate(sorted(usual.values()))}
    return EncodedColumn(
        list(order), np.array([order[usual[name.casefold()]] for name in spelt], np.int32)[cells.codes]
    )


def _tidied(name: str) -> str:
    """Normalise a name's Unicode form and spacing, and drop the ".0" that a spreadsheet adds to a number."""
    name = " ".join(unicodedata.normalize("NFKC", name).split())
    return re.sub(r"(?<=^\d)(\d*)\.0$", r"\1", name)


def is_name(cell: str) -> bool:
    """Return whether a cell is not empty, and has no control characters."""
    return cell != "" and all(letter.isprintable() or letter > "\x9f" for letter in cell)


def numbers(column: Any) -> Floats:
    """Parse whole numbers, whose digits may be grouped as in 1,500. Any other cell gives NaN."""
    try:
        return column.cast(pa.int64()).to_numpy().astype(float)
    except pa.ArrowInvalid:
        return encode(column).map(_whole_number)


def counts(column: Any) -> Floats:
    """Parse numbers that are usually whole, so that 1,500 and 1.500 are both 1500. Other cells give NaN."""
    cells = encode(column)
    has_decimals = any(
        re.fullmatch(r"\d+[.,](\d{1,2}|\d{4,}|\d+[eE][-+]?\d+)", cell) and re.search("[.,].*[1-9]", cell)
        for cell in cells.values
    )
    if not has_decimals:
        return cells.map(lambda cell: _whole_number(re.sub(r"[.,]0{4,}$", "", cell)))
    point = _decimal_sign(cells, ".")
    return cells.map(lambda cell: _number(cell, point))


def durations(
    column: Any, unit: str | None, decimal: str | None, usual_decimal: str | None = None, bare_unit: str = "s"
) -> Floats:
    """Parse durations into seconds. A cell that is no duration gives NaN.

    `unit` is that of a bare number, and of the last part of a cell such as 3:20. `decimal` is the user's
    decimal sign, and `usual_decimal` the one that the file's format suggests. Without a `unit`, a bare
    number is in `bare_unit`.
    """
    unit_seconds = TIME_UNITS[unit or bare_unit].seconds
    if pc.all(pc.or_(is_whole := pc.ascii_is_decimal(column), pc.equal(column, ""))).as_py():
        found = (
            pc.if_else(is_whole, column, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
            * unit_seconds
        )
        return np.where(found < 1e7, found, np.nan)
    cells = encode(column)
    point = decimal or _decimal_sign(cells, usual_decimal)

    def seconds(cell: str) -> float:
        if cell.isascii() and cell.isdigit():
            return float(cell) * unit_seconds
        if match := _CLOCK.fullmatch(cell) or _CLOCK.fullmatch(_from_midnight(cell)):
            days, hours, minutes, rest = match.groups("0")
            return (
                86_400 * float(days) + 3600 * float(hours) + 60 * int(minutes) + float(rest.replace(",", "."))
            )
        if match := _WITH_UNITS.fullmatch(cell):
            hours, minutes, rest = match.groups("0")
            return 3600 * float(hours) + 60 * float(minutes) + float(rest)
        if match := _TWO_PARTS.fullmatch(cell):
            if unit is None:
                raise AmbiguityError(
                    cells.first_row(cell), f"could be m:ss or h:mm; give {option('durations', 's')} or min"
                )
            return (60 * int(match[1]) + float(match[2].replace(",", "."))) * unit_seconds
        return _number(cell, point) * unit_seconds

    found = cells.map(seconds)
    return np.where(found < 1e7, found, np.nan)


def is_duration(cell: str) -> bool:
    """Return whether `durations` could read a cell, given the right options."""
    forms = (_CLOCK, _TWO_PARTS, _WITH_UNITS, _AS_TIME_OF_DAY)
    return any(form.fullmatch(cell) for form in forms) or any(_number(cell, point) >= 0 for point in ".,")


def _from_midnight(cell: str) -> str:
    """Rewrite a duration that is shown as a time of day: "12:02:23 AM" gives "0:02:23"."""
    match = _AS_TIME_OF_DAY.fullmatch(cell)
    return f"{int(match[1]) % 12 if match[3] else match[1]}{match[2]}" if match else cell


def _decimal_sign(cells: EncodedColumn, usual: str | None) -> str:
    """Tell the decimal sign from the cells that can be read in only one way, as 1,5 can and 1,500 cannot.

    If there are none, take `usual` where it fits, and else raise `AmbiguityError`.
    """
    marked = [cell for cell in cells.values if ("," in cell or "." in cell) and ":" not in cell]
    doubtful = [cell for cell in marked if _MAYBE_GROUPED.fullmatch(cell)]
    clear = set(marked).difference(doubtful)
    votes = {".": 0, ",": 0}
    for cell in clear:
        signs = [point for point in votes if _NUMBER[point].fullmatch(cell)]
        if len(signs) == 1:
            votes[signs[0]] += 1
    if not doubtful or any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if usual and all(usual in cell for cell in doubtful):
        return usual
    cause = (
        f"could have decimals or thousands; give the decimal sign, as {option('decimal', '.')} or "
        f"{option('decimal', ',')}"
    )
    raise AmbiguityError(cells.first_row(doubtful[0]), cause)


def _number(cell: str, point: str) -> float:
    if not (_NUMBER[point].fullmatch(cell) and re.match(r"\+?[.,]?\d", cell)):
        return math.nan
    return float(re.sub(rf"[^\d{point}eE+-]", "", cell).replace(",", "."))


def _whole_number(cell: str) -> float:
    if cell.isascii() and cell.isdigit():
        return float(cell)
    digits = re.sub(r"[.,]0{1,2}$", "", cell)
    return float(re.sub(r"\D", "", digits)) if re.fullmatch(r"\d+|\d{1,3}(\W\d{3})+", digits) else math.nan

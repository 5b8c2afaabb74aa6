"""Parses dates and times in a column of text.

Arrow reads plain ISO timestamps. Any other cell is cut, by its first colon, into three parts: the date with
the hour, the minute and second, and the rest. Each part has few distinct values, however many rows there
are, and each distinct value is parsed once.
"""

import math
import re
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.context import option
from skillsim.logs.call_log import DAY
from skillsim.logs.parsing.cells import NOTHING, AmbiguityError, EncodedColumn, encode
from skillsim.logs.parsing.dates import date, date_order

_DATE_AND_HOUR = re.compile(r"(.*?)[ ,T_-]*(?<!\d)(\d\d?)")
_MINUTE_AND_SECOND = re.compile(r":([0-5]\d)(?::([0-5]\d))?")
_REST = re.compile(
    r"([.,]\d+)? ?(?:([ap])\.? ?m\.?)? ?(z|[a-z]{2,4}[tc]|[a-z]+/[\w/]+)? ?(?:([-+])(\d\d?):?(\d\d)?)?"
    r"(?: ?[(\[][\w /]+[)\]])?",
    re.IGNORECASE,
)
# Hours from UTC. A timestamp in any other named zone has no known offset.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_BLANKS = pa.array([spelling for word in NOTHING for spelling in (word, word.upper())])
_EPOCH = r"[1-6]\d{9}(?:\d{3}|\.\d+)?"
_EXCEL_1970 = 25_569  # a spreadsheet's day number for 1 January 1970
_LATEST = 7e9  # seconds since 1970, in the year 2191
_DOTTED_TIME = r"^([^:]+[ T]\d\d?)\.(\d\d)\.(\d\d)($|[^\d].*)"
_YEAR_LAST = r"^(?:\w{3} )?(\w{3}) +(\d\d?) (\d\d:\d\d:\d\d.*) (\d{4})$"  # Thu Mar 14 09:01:25 EST 2024
# Times without colons, as in 09.30.00 and 20240131T093000, are given them first.
_CONVERT_FIRST = {
    _DOTTED_TIME: r"\1:\2:\3\4",
    r"^(\d{8})T?(\d\d)(\d\d)(\d\d)(Z?)$": r"\1 \2:\3:\4\5",
}


class Timestamps(NamedTuple):
    """A parsed column, with a value for each row. Times are seconds, or NaN if the cell lacks that part."""

    date: Floats  # midnight, since 1970
    clock: Floats  # since midnight
    offset: Floats  # from UTC
    is_blank: Flags
    is_unreadable: Flags
    order: str | None  # of day and month, if it was given or these cells showed it


def parse_timestamps(column: Any, order: str | None) -> Timestamps:
    """Parse an Arrow column. `order` is a value of the `dates` option, or None to tell it from the cells."""
    if epoch := _in_epoch_form(column, order):
        return epoch
    if pc.max(pc.binary_length(column)).as_py() <= len("2024-01-31"):  # dates or times alone repeat
        cells = encode(column)
        try:
            *arrays, shown = _by_parts(pa.array(cells.values), order)
        except AmbiguityError as ambiguity:
            raise AmbiguityError(cells.first_row(cells.values[ambiguity.row]), ambiguity.cause) from None
        return Timestamps._make([*(values[cells.codes] for values in arrays), shown])
    return _in_iso_form(column, order) or _by_parts(column, order)


def _in_epoch_form(column: Any, order: str | None) -> Timestamps | None:
    """Parse a column of seconds or milliseconds since 1970 quickly. Return None if the cells are not so."""
    first = [cell for cell in column[:100].to_pylist() if cell]
    if (
        order == "excel"
        or not first
        or 2 * sum(bool(re.fullmatch(_EPOCH, cell)) for cell in first) <= len(first)
    ):
        return None
    is_epoch = pc.match_substring_regex(column, f"^{_EPOCH}$")
    others = encode(column.filter(pc.invert(is_epoch)))
    if any(":" in cell or number_in(cell) > 0 for cell in others.values):
        return None
    numbers = pc.if_else(is_epoch, column, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    moments = np.where(numbers >= 1e11, numbers / 1000, numbers)
    is_blank = np.isnan(moments)
    is_blank[is_blank] = others.among(NOTHING)
    clock, none = moments % DAY, np.broadcast_to(np.nan, len(moments))
    return Timestamps(moments - clock, clock, none, is_blank, np.isnan(moments) & ~is_blank, order)


def _in_iso_form(column: Any, order: str | None) -> Timestamps | None:
    """Parse a column of ISO timestamps and blanks quickly. Return None if it holds anything else."""
    is_short = pc.less(pc.binary_length(column), len("2024-01-31 09:30"))
    if not pc.all(pc.is_in(column.filter(is_short), _BLANKS), min_count=0).as_py():
        return None
    first = column[:100].filter(pc.invert(is_short[:100]))
    in_utc = len(first) > 0 and first[0].as_py().endswith("Z")
    if in_utc and not pc.all(pc.or_(is_short, pc.ends_with(column, "Z"))).as_py():
        return None
    kind = pa.timestamp("us", "UTC" if in_utc else None)
    try:
        first.cast(kind)  # failing on the whole column is slow
        moments = pc.if_else(is_short, None, column).cast(kind).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    day = np.floor(moments / (1e6 * DAY)) * DAY
    offset = np.broadcast_to(0.0 if in_utc else np.nan, len(moments))
    return Timestamps(
        day, (moments - 1e6 * day) / 1e6, offset, np.isnan(day), (day < 0) | (day > _LATEST), order
    )


def _by_parts(column: Any, order: str | None) -> Timestamps:
    """Parse timestamps in any spelling, by cutting each into three parts."""
    first = column[:200].to_pylist()
    for pattern, usual_form in ((_YEAR_LAST, r"\2 \1 \4 \3"), (_DOTTED_TIME, _CONVERT_FIRST[_DOTTED_TIME])):
        if any(re.match(pattern, cell[:80]) for cell in first):
            column = pc.replace_substring_regex(column, pattern, usual_form)
    colon = pc.find_substring(column, ":").to_numpy()
    if (colon < 0).any() and pc.max(pc.binary_length(column.filter(colon < 0))).as_py() >= 14:
        for pattern, with_colons in _CONVERT_FIRST.items():
            column = pc.replace_substring_regex(column, pattern, with_colons)
        colon = pc.find_substring(column, ":").to_numpy()
    heads, minutes, rests = _parts(column, colon)
    split = [_DATE_AND_HOUR.fullmatch(head[:-1]) if head.endswith(":") else None for head in heads.values]
    dates = EncodedColumn(
        [parts[1] if parts else head for parts, head in zip(split, heads.values, strict=True)], heads.codes
    )
    hours = np.array([3600 * int(parts[2]) if parts else np.nan for parts in split])
    shown = order if order in ("dmy", "mdy", "ymd") else date_order(dates)
    days = {cell: date(cell, shown) for cell in set(dates.values)}
    day, (clock, offset) = dates.map(days.__getitem__), _clock(hours[heads.codes], minutes, rests)
    has_date = ~dates.among(NOTHING)
    is_unreadable = (has_date & np.isnan(day)) | ((colon >= 0) & np.isnan(clock))

    if (is_number := (colon < 0) & has_date & (np.isnan(day) | (order in ("excel", "epoch")))).any():
        moments = _seconds(dates.map(number_in), is_number, order, has_dates=np.isfinite(day).any())
        day[is_number], clock[is_number] = moments - moments % DAY, moments % DAY
        is_unreadable[is_number] = np.isnan(day[is_number])
    has_shown = shown != "ymd" and any(re.match(r"\D*\d\d?\D", cell) for cell in days)
    return Timestamps(
        day, clock, offset, ~has_date & (colon < 0), is_unreadable, order or (shown if has_shown else None)
    )


def _parts(column: Any, colon: Ints) -> list[EncodedColumn]:
    """Cut cells such as "31/01/24 9:30:00 PM" into "31/01/24 9:", "30:00" and " PM".

    `colon` is the position of each cell's first colon. With -1, the whole cell is the first part.
    """
    raw, colon = column.cast(pa.binary()), colon.clip(max=60)
    longest = pc.max(pc.binary_length(raw)).as_py()
    parts = [EncodedColumn([""], np.zeros(len(raw), dtype=np.int32)) for _ in range(3)]
    for place in np.flatnonzero(np.bincount(colon + 1)) - 1:
        rows = colon == place
        cells = raw if rows.all() else raw.filter(rows)
        cuts = [0, 200] if place < 0 else [0, place + 1, place + 6, 200]
        for part, (start, end) in zip(parts, pairwise(cuts), strict=False):
            if start < longest:
                piece = encode(pc.binary_slice(cells, start, end))
                part.codes[rows] = piece.codes + len(part.values)
                part.values.extend(
                    value.decode(errors="replace") for value in cast(list[bytes], piece.values)
                )
    return parts


def _clock(hours: Floats, minutes: EncodedColumn, rests: EncodedColumn) -> tuple[Floats, Floats]:
    """Return the time of day and the offset from UTC. These and `hours` are in seconds."""
    matches = [_MINUTE_AND_SECOND.match(f":{cell}") for cell in minutes.values]
    seconds = np.array([60 * int(match[1]) + int(match[2] or 0) if match else np.nan for match in matches])
    left_over = [match.string[match.end() :] if match else "" for match in matches]
    if any(left_over):  # without seconds, the rest begins sooner
        pairs, codes = np.unique(
            minutes.codes.astype(np.int64) * len(rests.values) + rests.codes, return_inverse=True
        )
        rests = EncodedColumn(
            [
                left_over[a] + rests.values[b]
                for a, b in zip(*np.divmod(pairs, len(rests.values)), strict=True)
            ],
            codes,
        )
    if any(rests.values):
        fraction, half, offset = rests.map(_rest).T
        hours = (
            np.where(np.isnan(half), hours, np.where(hours < 13 * 3600, hours % (DAY / 2) + half, np.nan))
            + fraction
        )
    else:
        offset = np.broadcast_to(np.nan, len(hours))
    clock = hours + seconds[minutes.codes]
    clock[clock > DAY] = np.nan
    return clock, offset


def _rest(cell: str) -> tuple[float, float, float]:
    """Parse what follows the seconds: their fraction, AM or PM, and the offset from UTC.

    All three are returned in seconds. AM is 0 and PM half a day. A missing AM, PM or offset is NaN.
    """
    if not (match := _REST.fullmatch(cell.replace("\u202f", " "))):
        return math.nan, math.nan, math.nan
    fraction, half, zone, sign, hours, minutes = match.groups("")
    offset = 3600.0 * _ZONES.get(zone.lower(), math.nan)
    if sign:
        offset = int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0))
    return float(fraction.replace(",", ".") or 0), {"a": 0, "p": DAY / 2}.get(half.lower(), math.nan), offset


def number_in(cell: str) -> float:
    """Return the number in a cell, with either decimal sign, or NaN."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _seconds(numbers: Floats, is_number: Flags, order: str | None, has_dates: bool) -> Floats:
    """Convert the `numbers` where `is_number` holds into seconds since 1970.

    They may be seconds or milliseconds since 1970, or with the order "excel" a spreadsheet's day numbers.
    """
    values = numbers[is_number]
    if order == "excel":
        values = np.round((values - _EXCEL_1970) * DAY, 3)
    elif order != "epoch":
        if not has_dates and 2 * np.sum(values < 1e8) > len(values):
            cause = (
                f"is a bare number; give {option('dates', 'excel')} for a spreadsheet's days, or "
                f"{option('dates', 'epoch')} for seconds"
            )
            raise AmbiguityError(int(np.argmax(is_number & (numbers < 1e8))), cause)
        values = np.where(values >= 1e11, values / 1000, np.where(values >= 1e8, values, np.nan))
    return np.where((values >= 0) & (values < _LATEST), values, np.nan)

"""Works out moments and the time between them, across midnight, time zones and changes of the clock."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY
from skillsim.logs.options import column_option
from skillsim.logs.parsing import kinds
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.parsing.timestamps import number_in

TIMESTAMP = "a date and time such as 2024-01-31 09:30:00"

_HOUR = 3600
_SPREADSHEET_ZERO = r"^(1899-12-3[01]|1900-01-0[01])[ T]"  # the date that a time of day gets on export
# What databases write for "did not happen": 0, or a date at either end of their range.
NEVER = (
    r"^(0+([.,]0+)?$|0000-|0001-|(1753|1899|1900|1969|1970|9999)[-/.]"
    r"|(\d\d?[-/. ]\w{1,3}[-/. ])(0000|0001|1753|1899|1900|1969|1970|9999)).*"
)


class Timestamps(NamedTuple):
    """A moment for each row."""

    written: Floats  # seconds since 1970 on the clock that the file uses
    offset: Floats  # of that clock from UTC in seconds, or NaN if unknown

    @property
    def absolute(self) -> Floats:
        """Seconds on a clock that is never set back, as far as the offsets are known."""
        return self.written if np.isnan(self.offset).all() else self.written - np.nan_to_num(self.offset)


def moments(rows: LogRows, role: str, is_required: bool = True, epoch_is_utc: bool = False) -> Timestamps:
    """Read a column of timestamps. If it has only times of day, the dates are in the column `date`."""
    sample = rows.sample(role)
    if "date" in rows.columns and kinds.holds_day_fractions(sample):
        clock = np.round(rows.encoded(role).map(number_in) * DAY, 0)
        clock[(clock < 0) | (clock > DAY)] = np.nan
        day, offset = _dates(rows), clock * np.nan
    else:
        if kinds.mostly(sample, re.compile(_SPREADSHEET_ZERO).match):
            rows.rewrite(role, _SPREADSHEET_ZERO, "")
        found = rows.timestamps(role, TIMESTAMP)
        day, offset = found.date, found.offset
        if "date" in rows.columns and np.isnan(day).any():
            day = first_known(day, _dates(rows))
        # A spreadsheet leaves out a time of 0:00:00, but not in most rows.
        lacks_time = np.isnan(found.clock) & ~found.is_blank
        clock = found.clock
        if 2 * lacks_time.sum() < (~found.is_blank).sum():
            clock = np.where(lacks_time, 0.0, clock)
    written = day + clock
    is_bad = np.isnan(written)
    if not is_required and is_bad.any():
        is_bad &= ~rows.is_blank(role)
    rows.mark_unreadable(role, is_bad, f"{TIMESTAMP} (a date of its own goes with {column_option('date')})")

    if epoch_is_utc and kinds.mostly(sample, re.compile(r"\d{9,13}(?:\.\d+)?").fullmatch):
        offset = np.zeros(len(written))
    if zone := rows.options.local_time:
        offset = first_known(offset, _offsets_in_order(rows, written, zone))
    elif rows.options.timezone and np.isnan(offset).all() and kinds.mostly(sample, _names_a_zone):
        raise InputError(
            f"{rows.source}: skillsim does not know the time zone that {rows.columns[role]} names; "
            f"say which it is with {option('local_time', 'ZONE')}"
        )
    return Timestamps(written, offset)


def _dates(rows: LogRows) -> Floats:
    """Read the column `date`. Beside a time of day, a number such as 45734 is a spreadsheet's day."""
    is_serial = not rows.options.dates and kinds.mostly(
        rows.sample("date"), re.compile(r"[3-5]\d{4}").fullmatch
    )
    return rows.timestamps("date", "a date such as 2024-01-31", "excel" if is_serial else None).date


def _names_a_zone(cell: str) -> bool:
    return bool(re.search(r"[A-Za-z]{3}\]?$", cell))


def forget_nevers(rows: LogRows, start_role: str, *roles: str) -> None:
    """Empty the cells of later timestamps that stand for "did not happen", such as 0 and 1900-01-01."""
    counts_from_zero = re.compile(r"\d{1,8}(?:\.\d+)?$|1970|\S+1970")
    if rows.options.dates != "excel" and kinds.mostly(rows.sample(start_role), counts_from_zero.match):
        return
    for role in rows.columns.keys() & roles:
        sample = rows.sample(role)
        if len({cell for cell in sample if re.match(_SPREADSHEET_ZERO, cell)}) > 1:
            rows.rewrite(role, _SPREADSHEET_ZERO, "")
        rows.rewrite(role, NEVER, "")


def seconds_until(rows: LogRows, start: Timestamps, role: str, wanted: str | None = TIMESTAMP) -> Floats:
    """Return the seconds from `start` to the timestamps of `role`, or NaN where the log has none."""
    if role not in rows.columns:
        return np.broadcast_to(np.nan, len(rows))
    later = rows.timestamps(role, wanted)
    seconds = later.date + first_known(later.clock, 0.0) - start.written
    if (lacks_date := np.isnan(seconds) & ~later.is_blank).any():
        # Such a time lies within half a day of the start, on either side of midnight.
        seconds[lacks_date] = ((later.clock - start.written)[lacks_date] + DAY / 2) % DAY - DAY / 2
        # 0:00:00 also means "did not happen", unless the start was just before midnight.
        seconds[lacks_date & (later.clock == 0) & ((seconds < 0) | (seconds > _HOUR / 2))] = np.nan
    if not np.isnan(later.offset).all():
        seconds -= first_known(later.offset - start.offset, 0.0)
    elif zone := rows.options.local_time:
        seconds = _real_seconds(start.written, seconds, zone)
    return np.round(seconds, 6)


def _real_seconds(written: Floats, on_the_clock: Floats, zone: str) -> Floats:
    """Correct spans for changes of the clock. In the hour that comes twice, take the shortest that can be."""
    before, after = (
        [_zone_offsets(times, zone, is_first) for is_first in (True, False)]
        for times in (written, written + on_the_clock)
    )
    spans = np.array([on_the_clock - (late - early) for early in before for late in after])
    shortest = np.where(spans >= 0, spans, np.inf).min(axis=0)
    return np.where(np.isfinite(shortest), shortest, on_the_clock)


def _offsets_in_order(rows: LogRows, written: Floats, zone: str) -> Floats:
    """Return a zone's offsets. In the hour that comes twice, the order of the rows tells which turn it is."""
    offset, second = (_zone_offsets(written, zone, is_first) for is_first in (True, False))
    twice = np.flatnonzero(offset > second)
    for day in np.unique(written[twice] // DAY):
        own = twice[written[twice] // DAY == day]
        own = own[::-1] if np.median(np.diff(written[own]) if len(own) > 1 else 0) < 0 else own
        steps_back = np.flatnonzero(np.diff(written[own]) < -_HOUR / 3)
        if len(steps_back) == 1:
            offset[own[steps_back[0] + 1 :]] = second[own[0]]
        elif len(own) >= 10:
            offset[own[np.argsort(written[own], kind="stable")][1::2]] = second[own[0]]
            rows.doubts.append(
                f"on {np.datetime64(int(day), 'D')} an hour comes twice, and the order of the rows does not "
                "tell its calls apart, so every other one is put in its second turn"
            )
    return offset


def _zone_offsets(written: Floats, zone: str, is_first: bool) -> Floats:
    """Return a zone's offsets at times on its own clock. `is_first` chooses in the hour that comes twice."""
    codes, quarters = pd.factorize(np.nan_to_num(written) // 900 * 900)
    naive = pd.DatetimeIndex(quarters.astype("datetime64[s]"))
    zoned = naive.tz_localize(zone, ambiguous=np.full(len(naive), is_first), nonexistent="NaT")
    return (naive - zoned.tz_convert(None)).total_seconds().to_numpy()[codes]


def on_local_clock(rows: LogRows, times: Timestamps) -> Floats:
    """Put moments on one local clock: that of the options, or else the one they are written in.

    When the clock is set back, two real hours must not become one. So the old time holds until an hour passes
    with no row. If none does within a day, the rows of the repeated hour are skipped.
    """
    written, offset = times
    zone = rows.options.timezone or rows.options.local_time
    if not zone and (np.isnan(offset).all() or np.nanmax(offset) == np.nanmin(offset)):
        rows.is_in_utc = bool((offset == 0).any())
        return written
    utc = times.absolute
    if zone:
        codes, quarters = pd.factorize(np.nan_to_num(utc) // 900 * 900)
        stamps = pd.DatetimeIndex(quarters.astype("datetime64[s]"))
        shifted = stamps.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        offset = (shifted - stamps).total_seconds().to_numpy()[codes]
    order = np.argsort(utc, kind="stable")
    order = order[~np.isnan((utc + offset)[order])]
    moment = utc[order]
    shift = offset[order] if zone else _without_stray_offsets(moment, offset[order])
    local, is_repeated = moment + shift, np.zeros(len(rows), dtype=bool)
    for change in np.flatnonzero(np.diff(shift) < 0) + 1:
        stop = np.searchsorted(moment, moment[change] + DAY)
        old_time = moment[change - 1 : stop] + shift[change - 1]
        has_room = local[change:stop] // _HOUR > old_time[:-1] // _HOUR
        if has_room.any() or stop == len(moment):
            count = int(has_room.argmax()) if has_room.any() else stop - change
            local[change : change + count] = old_time[1 : count + 1]
        else:
            is_repeated[order[change:stop]] = local[change:stop] // _HOUR <= old_time[0] // _HOUR
    rows.skip({"in the hour that the clock repeats": is_repeated})
    result = written.copy()
    result[order] = local
    return result


def _without_stray_offsets(moment: Floats, offset: Floats) -> Floats:
    """Return the offsets if they change as a clock does, and else each day's most common one."""
    changes = np.flatnonzero(np.diff(offset)) + 1
    if (np.diff(moment[changes]) > 7 * DAY).all() and np.ptp(offset) <= _HOUR:
        return offset
    offsets = pd.DataFrame({"day": (moment + offset) // DAY, "offset": offset})
    usual = offsets.value_counts().reset_index().drop_duplicates("day").set_index("day")["offset"]
    return offsets["day"].map(usual).to_numpy()


def first_known(first: Floats, *others: Floats | float) -> Floats:
    """Return, for each row, the first of the arguments that is not NaN."""
    for other in others:
        if (is_unknown := np.isnan(first)).any():
            first = np.where(is_unknown, other, first)
    return first

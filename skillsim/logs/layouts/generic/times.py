"""Works out the waits and service times of a generic export, from whichever columns it has."""

import re
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.context import option
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import plain, unit_in
from skillsim.logs.formats.header import quoted
from skillsim.logs.layouts.generic.evidence import WHOLE_CALL
from skillsim.logs.naming import ColumnNames
from skillsim.logs.options import column_option
from skillsim.logs.parsing import clocks, kinds
from skillsim.logs.parsing.clocks import Timestamps, first_known
from skillsim.logs.parsing.rows import LogRows

_ROUNDING = 2  # seconds by which a duration may differ from its timestamps


class CallTimes(NamedTuple):
    """What the columns say, in seconds, with NaN where they say nothing."""

    answer: Floats  # since the arrival, like the next two
    end: Floats
    transfer: Floats
    wait: Floats
    duration: Floats
    wrap_up: Floats | None


def call_times(rows: LogRows, start: Timestamps) -> CallTimes:
    """Parse the columns of times."""
    unknown = np.broadcast_to(np.nan, len(rows))
    answer = (
        unknown if kinds.holds_flags(rows.sample("answer")) else clocks.seconds_until(rows, start, "answer")
    )
    end = clocks.seconds_until(rows, start, "end")
    has_transfer_times = any(":" in cell or len(cell) >= 10 for cell in rows.sample("transfer"))
    transfer = clocks.seconds_until(rows, start, "transfer", None) if has_transfer_times else unknown
    wait, duration = _durations(rows, "wait"), _durations(rows, "duration")
    wrap_up = None
    if kinds.holds_timestamps(rows.sample("wrap_up")):  # of its end
        talk_end = first_known(end, first_known(wait, answer) + duration)
        wrap_up = (clocks.seconds_until(rows, start, "wrap_up") - talk_end).clip(min=0)
    elif "wrap_up" in rows.columns:
        wrap_up = _durations(rows, "wrap_up")
    return CallTimes(answer, end, transfer, wait, duration, wrap_up)


def _durations(rows: LogRows, role: str) -> Floats:
    """Parse durations. Where a spreadsheet left the arrivals as fractions of a day, these may be too."""
    in_days = all(kinds.holds_day_fractions(rows.sample(each_role)) for each_role in ("arrival", role))
    return rows.durations(role, may_be_blank=True, bare_unit="d" if in_days else "s")


def answer_is_a_wait(rows: LogRows) -> bool:
    """Return whether a column such as "Answer time" holds how long the answer took, and not when it came."""
    sample = [cell for cell in rows.sample("answer") if re.search("[1-9]", cell)]  # a zero could be either
    if not kinds.holds_durations(sample) or kinds.holds_flags(sample):
        return False
    if kinds.holds_timestamps(sample) or kinds.holds_times_of_day(sample):
        return False
    if rows.options.dates in ("excel", "epoch") and not unit_in(rows.columns["answer"]):
        return False
    is_after_midnight = re.compile(r"(?:^|[ T])(?:0?0:\d\d|12:\S+ ?[aA])").search
    return not all(kinds.mostly(cells, is_after_midnight) for cells in (sample, rows.sample("arrival")))


def waits_and_services(rows: LogRows, times: CallTimes, served: Flags) -> tuple[Floats, Floats]:
    """Return each call's wait, and its service time without wrap-up."""
    answer, end, transfer, waited, duration, wrap_up = times
    name = rows.columns.get("duration", "")
    if wrap_up is not None and re.search("handl|aht", plain(name)):
        duration = duration - np.nan_to_num(wrap_up)
    is_unserved = ~served & rows.kept
    if is_unserved.sum() >= 3 and not np.nan_to_num(waited[is_unserved]).any() and (waited > 0).any():
        waited = np.where(served, waited, np.nan)  # a speed of answer, which is 0 for every unanswered call
    whole_call = duration if _is_whole_call(rows) else np.nan
    wait = first_known(waited, np.where(served, answer, end), np.where(served, end - duration, whole_call))
    # An agent who hands a call on is free from then, and not from the end of the call.
    stamped = np.where((wait < transfer) & (transfer < end), transfer, end) - wait
    _doubt_wait(rows, waited, answer, served)
    if "duration" not in rows.columns:
        return wait, stamped
    if _includes_wait(rows, duration, wait, end, served):
        duration = duration - wait
    _doubt_duration(rows, duration, stamped, served)
    return wait, first_known(duration, stamped)


def _is_whole_call(rows: LogRows) -> bool:
    """Return whether the name of the column `duration` allows that it includes the wait."""
    return rows.header.columns.get("duration") in ColumnNames(rows.header.names).loosely(WHOLE_CALL, "total")


def _includes_wait(rows: LogRows, duration: Floats, wait: Floats, end: Floats, served: Flags) -> bool:
    """Return whether the column `duration` has to be cut by the wait. Add a doubt if that is not certain."""
    name, waited = rows.columns["duration"], rows.kept & (wait > 2 * _ROUNDING)
    is_given = "duration" in rows.options.columns
    if (is_known := waited & served & ~np.isnan(duration + end)).any():
        includes_wait = np.mean(np.abs(duration - end)[is_known] <= _ROUNDING) > 0.8
        if includes_wait and is_given:
            rows.doubts.append(
                f"{quoted(name)} equals the time from arrival to end, so it includes the wait; "
                f"give {column_option('duration', '')} to take the service time from the timestamps"
            )
        return bool(includes_wait) and not is_given
    if is_given or not _is_whole_call(rows):
        return False
    wait_name = rows.columns.get("wait")
    remedy = (
        column_option("duration", f"{name}-{wait_name}") if wait_name else "a column of talk time or of ends"
    )
    keep = column_option("duration", name)
    unserved, long_waits = waited & ~served & (duration > 0), waited & served & (wait > 30)
    if wait_name and unserved.any() and np.mean(np.abs(duration - wait)[unserved] <= _ROUNDING) > 0.8:
        rows.doubts.append(
            f"{quoted(name)} equals the wait of unanswered calls, so it is taken to include the wait, which "
            f"is subtracted. If that is right, give {remedy}, and else {keep}"
        )
        return True
    if long_waits.sum() >= 50 and (duration >= wait)[long_waits].all():
        rows.doubts.append(
            f"{quoted(name)} is never shorter than the wait, so it may include it. If so, give {remedy}, "
            f"and else {keep}"
        )
    return False


def _doubt_wait(rows: LogRows, waited: Floats, answer: Floats, served: Flags) -> None:
    """Check the waits against the stamps. Those can include a menu, so only a longer wait is a fault."""
    if "answer" not in rows.columns or (is_known := served & rows.kept & (answer >= 0)).sum() < 3:
        return
    if "wait" not in rows.columns:
        if not answer[is_known].any() and (is_known.sum() >= 50 or "answer" in rows.options.columns):
            rows.doubts.append(
                f"{quoted(rows.columns['answer'])} equals the arrival of every served call, so the file may "
                f"not record waits; if so, give {column_option('answer', '')}"
            )
        return
    rounding = 60 if not (answer[is_known] % 60).any() else _ROUNDING + 1
    if np.mean((waited > answer + rounding)[is_known]) > 0.2 and answer[is_known].mean() > _ROUNDING:
        rows.doubts.append(
            f"{quoted(rows.columns['wait'])} is often longer than the time from the arrival to "
            f"{quoted(rows.columns['answer'])}. If it is no wait, give {column_option('wait', '')}"
        )


def _doubt_duration(rows: LogRows, duration: Floats, stamped: Floats, served: Flags) -> None:
    is_known = served & rows.kept & (duration > 0) & (stamped > 0)
    if is_known.any():
        given, expected = np.median(duration[is_known]), np.median(stamped[is_known])
        if abs(given - expected) > 60 + 0.25 * expected or not 1 / 5 < given / expected < 5:
            rows.doubts.append(
                f"{quoted(rows.columns['duration'])} is usually {given:,.4g} s, but the timestamps give "
                f"{expected:,.0f} s. If its unit is wrong, give {option('durations')}; to use the "
                f"timestamps, give {column_option('duration', '')}"
            )


def doubt_dates(rows: LogRows, start: Timestamps, stay: Floats) -> None:
    """Add a doubt if the only date could have its year first, or if calls span the start of summer time."""
    role = "date" if "date" in rows.columns else "arrival"
    first = re.match(r"(\d\d)-\d\d-(\d\d)\b", "".join(rows.sample(role)[:1]))
    if first and first[1] != first[2] and int(first[2]) <= 31 and not rows.options.dates:
        days = start.written[rows.kept] // DAY
        if len(days) and days.min() == days.max():
            rows.doubts.append(
                f"the only date, {first[0]}, is read as {np.datetime64(int(days[0]), 'D')}, but its year "
                f"could be first; give {option('dates', 'ymd')}, dmy or mdy"
            )
    if np.isnan(start.offset).all() and len(back := np.flatnonzero(np.diff(start.written) < -1800)) < 50:
        day, clock = np.divmod(start.written[back], DAY)
        is_an_hour = start.written[back] - start.written[back + 1] < 3600
        if (is_an_hour & ((day + 3) % 7 == 6) & (clock < 4 * 3600) & np.isin(_month(day), (4, 10, 11))).any():
            rows.doubts.append(
                "the times go back an hour in a night in which summer time may have ended, so two hours "
                f"count as one; give {option('local_time', 'ZONE')}"
            )
    if "duration" not in rows.columns and np.isnan(start.offset).all():
        long = np.flatnonzero(rows.kept & (stay > 3600) & (stay < 7200))
        day, clock = np.divmod(start.written[long], DAY)
        is_sunday_night = ((day + 3) % 7 == 6) & (clock < 3 * 3600) & (clock + stay[long] > 2 * 3600)
        if (is_sunday_night & np.isin(_month(day), (3, 9, 10))).any():
            rows.doubts.append(
                "a call lasts over an hour in a night in which summer time may have begun; "
                f"if the timestamps are on a local clock, give {option('local_time', 'ZONE')}"
            )


def _month(day: Floats) -> Floats:
    return day.astype(int).astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1

"""Interval reports: a row for each period and queue. They have no common header, so roles are guessed."""

import calendar
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import stem
from skillsim.logs.formats.header import NotALogError, TableTop, quoted
from skillsim.logs.interval_report import LAYOUT_NAME, IntervalReport, answered, totals
from skillsim.logs.layouts.layout import column_option, given_columns
from skillsim.logs.parsing import clocks, kinds, reasons
from skillsim.logs.parsing.assemble import skip_other_weekdays
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.clocks import first_known
from skillsim.logs.parsing.rows import TOTALS, LogRows
from skillsim.logs.roles import DURATION_ROLES, INTERVAL_ROLES, ROLES

NAME = LAYOUT_NAME

_COUNTS = ("offered", "handled", "abandoned", "agents")
# Without a handle time, the means of its parts are summed.
_HANDLE_PARTS = (
    r"(average|avg|mean)(talk|acd|agentinteraction)(time|duration)?|att|talkdurationavg",
    r"(average|avg|mean)(customer)?hold(time|duration)?",
    r"(average|avg|mean)(acw|wrap|wrapup|aftercallwork|aftercontactwork)(time|duration)?",
)
_CALL_IDS = set(ROLES["call_id"]) - {"id"}
_CLOCK = r"(\d\d?):(\d\d)(?::\d\d)?(?: ?[ap]m)?"
_RANGE = re.compile(rf"(.*?{_CLOCK}) ?(?:-|–|to) ?(?:\S+ )?{_CLOCK}", re.IGNORECASE)
_NO_YEAR = 2000  # a leap year, so that every day of the calendar is in it
_MONTHS = {name.lower(): f"{number:02}" for number, name in enumerate(calendar.month_abbr) if name}


class _IntervalColumns:
    """Recognises a report by a column of calls offered that holds counts, beside one of periods."""

    names = tuple(name for usual_names in INTERVAL_ROLES.values() for name in usual_names)

    def find(self, top: TableTop, given: Mapping[str, str]) -> dict[str, int] | None:
        stems, is_asked_for = [*map(stem, top.names)], bool(given.keys() - ROLES.keys())
        if given.keys() - INTERVAL_ROLES.keys() or (not is_asked_for and _CALL_IDS & set(stems)):
            return None
        columns = given_columns(top, given)
        for role, usual_names in INTERVAL_ROLES.items():
            found = (stems.index(name) for name in usual_names if name in stems)
            fitting = [k for k in found if k not in columns.values() and _fits(role, stems[k], top.sample(k))]
            if fitting and role not in given:
                columns.setdefault(role, fitting[0])
        if not (is_asked_for or _sums_calls(columns, top)):
            return None
        if columns.keys().isdisjoint({"offered", "handled"}):
            raise InputError(
                f"{top.place}: found no calls offered among {top.listed()}; give --column offered=NAME"
            )
        if "period" not in columns:
            raise NotALogError(
                f"{top.place}: counts calls, but not by the time of day: found no period among "
                f"{top.listed()}. Export a row for each call, or for each period of an hour or less, or "
                "give --column period=NAME"
            )
        if {"mean_handle", "total_handle"}.isdisjoint([*columns, *given]):
            parts = [
                next((k for k, name in enumerate(stems) if re.fullmatch(part, name)), None)
                for part in _HANDLE_PARTS
            ]
            if parts[0] is not None:
                roles = ("mean_handle", "mean_handle+1", "mean_handle+2")
                columns |= {role: k for role, k in zip(roles, parts, strict=True) if k is not None}
        return columns


def _fits(role: str, name: str, sample: list[str]) -> bool:
    if role == "period":
        return name != "date" or any(re.search(r"[1-9]\d?:\d\d", cell) for cell in sample)
    if role == "date":
        return kinds.mostly(sample, re.compile(r"\d").search)  # and not the name of a weekday
    if role in DURATION_ROLES:
        return not kinds.filled(sample) or kinds.holds_durations(sample)
    return role not in _COUNTS or kinds.holds_counts(sample)


def _sums_calls(columns: Mapping[str, int], top: TableTop) -> bool:
    """Tell counts of calls from the flags, durations and timestamps that a log has under the same names."""
    role = "offered" if "offered" in columns else "handled"
    if role not in columns:
        return False
    name, others = stem(top.names[columns[role]]), {*map(stem, top.names)}
    if not others.isdisjoint(ROLES["agent"]) and "interval" not in "".join(others):
        return False
    is_plain = bool(re.search("call|contact|interaction|offer|volume|nco", name))
    return not kinds.holds_flags(top.sample(columns[role])) and (is_plain or "abandoned" in columns)


COLUMNS = _IntervalColumns()


def read(name: str, rows: LogRows) -> IntervalReport:
    """Read the periods. Rows of the same period and queue, such as those of two skills, are summed."""
    for role in rows.columns.keys() & {"period", "date", "month", "type"}:
        rows.skip({"a row of totals": rows.matches(role, TOTALS + "|^all( queues)?$")})
    reasons.skip_other_media(rows)
    counts = {role: rows.counts(role) for role in _COUNTS}
    counts["offered"] = first_known(counts["offered"], counts["handled"] + np.nan_to_num(counts["abandoned"]))
    rows.skip({"no count of calls": np.isnan(counts["offered"])})
    if "offered" not in rows.columns:
        rows.doubts.append(
            "found no calls offered, so the calls handled and abandoned stand for them; give --column "
            "offered=NAME"
        )
    length = _cut_ranges(rows)
    _complete_dates(rows)
    start = clocks.on_local_clock(rows, clocks.moments(rows, "period"))
    call_type = _types(rows)
    table = pd.DataFrame({"time": start, "type": call_type.codes, **counts})
    table["mean_wait"] = rows.durations("mean_wait", may_be_blank=True)
    table["mean_handle"] = _mean_handle(rows, answered(table).to_numpy())
    compared = (start, call_type.codes, counts["offered"], table["mean_handle"].to_numpy())
    rows.skip_repeats(*compared, within_a_file=False)
    skip_other_weekdays(name, rows, start)
    skipped = rows.skipped()
    if not rows.kept.any():
        raise InputError(f"{name}: no row has a period and a count of calls; skipped: {skipped}")

    table = table[rows.kept]
    if copies := int(table[table["offered"] > 5].duplicated().sum()):
        rows.doubts.append(
            f"{copies:,} rows equal an earlier one, and are added to it; if they are copies, delete them"
        )
    periods = _summed(table)
    day, clock = np.divmod(periods.pop("time").to_numpy(), DAY)
    periods["type"] = np.array(call_type.values, dtype=object)[periods["type"]]
    periods.insert(0, "day", day.astype(int).astype("datetime64[D]").astype(str))
    periods.insert(1, "start", clock)
    step = length or _step(name, clock)
    if (handle := totals(periods)["mean_handle"]) is not None and not 15 <= handle <= 3600:
        rows.doubts.append(
            f"the mean handle time comes out as {handle:,.4g} s. If it is in another unit, give --durations "
            "ms, s, min, h or d; if it is a period's total, give --column total_handle=NAME"
        )
    return IntervalReport(name, periods, step, len(rows), skipped, rows.roles, rows.doubts, rows.is_in_utc)


def _cut_ranges(rows: LogRows) -> float | None:
    """Rewrite each period as its start. If periods are ranges such as 08:00-08:15, return their length."""
    cells = rows.encoded("period")
    ranges = [_RANGE.fullmatch(cell[:80]) for cell in cells.values]
    minutes = [(60 * (int(m[4]) - int(m[2])) + int(m[5]) - int(m[3])) % 720 for m in ranges if m]
    # An offset from UTC looks like the end of a range, but does not move with the start.
    is_range = (
        bool(minutes) and 0 < np.median(minutes) <= 120 and 2 * minutes.count(minutes[0]) > len(minutes)
    )
    starts = [
        match[1] if match and is_range else cell for match, cell in zip(ranges, cells.values, strict=True)
    ]
    if kinds.mostly(starts, re.compile(r"\d{1,4}").fullmatch):  # hours, or times such as 830
        numbers = [int(cell) for cell in starts if cell.isdecimal()]
        scale = 100 if max(numbers) <= 24 else 1
        starts = [
            "{}:{:02}".format(*divmod(int(cell) * scale, 100)) if cell.isdecimal() else cell
            for cell in starts
        ]
    starts = [re.sub(r"(?<=\d|Z)/\d{4}-.*", "", cell) for cell in starts]  # an ISO 8601 interval
    rows.set_text("period", pa.array(starts).take(cells.codes))
    return (
        300.0 * np.ceil(np.median(minutes) / 5) if is_range else None
    )  # 08:00-08:14 is a quarter of an hour


def _complete_dates(rows: LogRows) -> None:
    """Make a column of dates where the report has months and days apart, or no date at all."""
    if kinds.holds_timestamps(rows.sample("period")):
        return
    has_days = "month" in rows.columns and kinds.holds_counts(rows.sample("date"))
    if "date" in rows.columns and not has_days:
        return
    if "year" not in rows.columns:
        lack = "year" if has_days else "dates"
        if rows.options.weekday:
            raise InputError(f"{rows.source}: has no {lack}, so --weekday cannot tell the days of the week")
        if has_days:
            rows.doubts.append(
                f"the report has no year, so its days are dated {_NO_YEAR} and their weekdays are unknown; "
                "add a column Year to use --weekday"
            )
    dates = [f"{_NO_YEAR}-01-01"] * len(rows)
    if has_days:
        years, months, days = (
            rows.encoded(role).map(lambda cell: cell.removesuffix(".0"), object)
            for role in ("year", "month", "date")
        )
        dates = [
            f"{year or _NO_YEAR}-{_MONTHS.get(month[:3].lower(), month)}-{day}"
            for year, month, day in zip(years, months, days, strict=True)
        ]
    else:
        starts = pd.DataFrame({"start": rows.ids("period"), "type": _types(rows).codes})[rows.kept]
        if starts.duplicated().any():
            raise InputError(
                f"{rows.source}: has each period more than once, but no dates; its columns are "
                f"{rows.header.top.listed()}; give --column date=NAME or --column type=NAME"
            )
    rows.add_column("date", pa.array(dates))


def _types(rows: LogRows) -> EncodedColumn:
    """Return each row's queue: from its column, or else from the sheet's name if there are several."""
    if "type" not in rows.columns and len(set((sheets := rows.sheets()).values)) > 1:
        names = sorted(set(sheets.values))
        return EncodedColumn([name or "calls" for name in names], sheets.map(names.index, int))
    return rows.names("type", lambda name: name or ("unknown" if "type" in rows.columns else "calls"))


def _mean_handle(rows: LogRows, handled: Floats) -> Floats:
    """Return the mean handle times. A column that is named just "Handle time" may hold means or totals."""
    role = (
        "mean_handle"
        if "mean_handle" in rows.columns and "total_handle" not in rows.options.columns
        else "total_handle"
    )
    # Genesys Cloud's views name it so, and give milliseconds.
    name = stem(rows.columns.get(role, ""))
    times = rows.durations(
        role,
        may_be_blank=True,
        bare_unit="ms" if name in ("avghandle", "totalhandle") and _is_large(rows, role) else "s",
    )
    is_known = rows.kept & (times > 0) & (handled > 0)
    if name in ("handletime", "handlingtime") and role not in rows.options.columns and is_known.sum() > 3:
        spread_of_means, spread_of_totals = (
            np.std(np.log(each[is_known])) for each in (times, times / handled.clip(1))
        )
        if spread_of_totals < spread_of_means and np.median(times[is_known] / handled[is_known]) > 30:
            rows.doubts.append(
                f"{quoted(rows.columns[role])} grows with the number of calls, so it is read as each "
                f"period's total; if it is a mean, give {column_option('mean_handle', rows.columns[role])}"
            )
            role = "total_handle"
    return np.where(is_known, times / (handled.clip(1e-9) if role == "total_handle" else 1), np.nan)


def _is_large(rows: LogRows, role: str) -> bool:
    digits = 5 if role == "mean_handle" else 6
    return kinds.mostly(rows.sample(role), re.compile(rf"\d{{{digits},}}(\.\d+)?").fullmatch)


def _summed(table: pd.DataFrame) -> pd.DataFrame:
    """Join the rows of each period and type."""
    keys, weights = [table["time"], table["type"]], answered(table)
    periods = table[list(_COUNTS)].groupby(keys).sum(min_count=1)
    for column in ("mean_handle", "mean_wait"):
        known = weights.where(table[column].notna(), 0)
        periods[column] = (table[column] * known).groupby(keys).sum() / known.groupby(keys).sum()
    return periods.reset_index()


def _step(name: str, starts: Floats) -> float:
    """Return the longest step on which all periods begin."""
    minutes = np.unique(np.round(starts / 60).astype(int))
    step = int(np.gcd.reduce(np.diff(minutes))) if len(minutes) > 1 else 0
    if not 5 <= step <= 240:
        found = f"begin {step} min apart" if step else "all begin at the same time of day"
        raise InputError(
            f"{name}: counts calls, but its periods {found}; export a row for each call, or for each period "
            "of 5 minutes to an hour, or give --column period=NAME"
        )
    return 60.0 * step

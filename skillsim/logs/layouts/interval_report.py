"""Interval reports: a row for each period and queue. They have no common header, so roles are guessed."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import stem, unit_in
from skillsim.logs.doubts import doubts_about_periods
from skillsim.logs.formats.header import NotALogError, TableTop, quoted
from skillsim.logs.interval_report import LAYOUT_NAME, IntervalReport, answered
from skillsim.logs.layouts.layout import given_columns
from skillsim.logs.options import column_option
from skillsim.logs.parsing import clocks, kinds, reasons
from skillsim.logs.parsing.assemble import day_column, name_column, skip_other_weekdays
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.clocks import first_known
from skillsim.logs.parsing.groups import changes
from skillsim.logs.parsing.periods import complete_dates, cut_ranges, start_at_midnight
from skillsim.logs.parsing.rows import TOTALS, LogRows
from skillsim.logs.parsing.timestamps import number_in
from skillsim.logs.roles import DURATION_ROLES, INTERVAL_ROLES, ROLES

NAME = LAYOUT_NAME

_COUNTS = ("offered", "handled", "abandoned", "agents")
# Without a handle time, its parts are summed: their means, their totals, or columns that could be either.
_HANDLE_PARTS = ("talk|acd|agentinteraction", "(customer)?hold", "acw|wrap|wrapup|after(call|contact)work")
_PART_NAMES = (
    ("mean_handle", "(average|avg|mean)({0})(time|duration)?|({0})(time|duration)?(avg|average)"),
    ("total_handle", "total({0})(time|duration)?"),
    ("mean_handle", "({0})(time|duration)|acw"),
)
_CALL_IDS = set(ROLES["call_id"]) - {"id"}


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
                f"{top.place}: found no calls offered among {top.listed()}; give {column_option('offered')}"
            )
        if "period" not in columns and len(stamped := _columns_of_moments(top, columns)) == 1:
            columns["period"] = stamped[0]
        if "period" not in columns and "date" not in columns:
            raise NotALogError(
                f"{top.place}: counts calls, but not by the time of day: found no period among "
                f"{top.listed()}. Export a row for each call, or for each period of an hour or less, or "
                f"give {column_option('period')}"
            )
        if {"mean_handle", "total_handle"}.isdisjoint([*columns, *given]):
            columns |= _parts_of_handle_time(["avgtalk" if name == "att" else name for name in stems])
        return columns


def _columns_of_moments(top: TableTop, taken: Mapping[str, int]) -> list[int]:
    samples = {k: top.sample(k) for k in range(len(top.names)) if k not in taken.values()}
    return [
        k for k, cells in samples.items() if kinds.holds_timestamps(cells) and _fits("period", "date", cells)
    ]


def _parts_of_handle_time(stems: list[str]) -> dict[str, int]:
    for role, form in _PART_NAMES:
        talk, *others = (
            next((k for k, name in enumerate(stems) if re.fullmatch(form.format(part), name)), None)
            for part in _HANDLE_PARTS
        )
        if talk is not None and stems[talk] != "acw":
            terms = [k for k in dict.fromkeys(others) if k is not None]
            return {role: talk} | {f"{role}+{number}": k for number, k in enumerate(terms, start=1)}
    return {}


def _fits(role: str, name: str, sample: list[str]) -> bool:
    if role == "period":
        return name != "date" or any(re.search(r"[1-9]\d?:\d\d", cell) for cell in sample)
    if role == "date":
        return kinds.mostly(sample, re.compile(r"\d").search)  # and not the name of a weekday
    if role in DURATION_ROLES:
        return not kinds.filled(sample) or kinds.holds_durations([cell.lstrip(":") for cell in sample])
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
    if "abandon_rate" in rows.columns:
        by_rate = counts["offered"] * _shares(rows, "abandon_rate")
        counts["abandoned"] = first_known(counts["abandoned"], by_rate)
    rows.skip({"no count of calls": np.isnan(counts["offered"])})
    if "offered" not in rows.columns:
        rows.doubts.append(
            "found no calls offered, so the calls handled and abandoned stand for them; give "
            f"{column_option('offered')}"
        )
    call_type = _types(rows)
    length = DAY if start_at_midnight(rows) else cut_ranges(rows)
    has_dates = complete_dates(rows, call_type.codes)
    start = clocks.on_local_clock(rows, clocks.moments(rows, "period"))
    table = pd.DataFrame({"time": start, "type": call_type.codes, **counts})
    unit = _bare_unit(rows)
    for role, column in rows.columns.items():
        if role.startswith("mean_") and not (rows.options.durations or unit_in(column)):
            rows.rewrite(role, r"^(\d*):(\d\d)$", r"0\1m \2s")  # no mean of 4:17 is in hours
    table["mean_wait"] = rows.durations("mean_wait", may_be_blank=True, bare_unit=unit)
    table["mean_handle"] = _mean_handle(rows, answered(table).to_numpy(), unit)
    compared = (start, call_type.codes, counts["offered"], table["mean_handle"].to_numpy())
    rows.skip_repeats(*compared, within_a_file=False)
    skip_other_weekdays(name, rows, start)
    skipped = rows.skipped()
    if not rows.kept.any():
        raise InputError(f"{name}: no row has a period and a count of calls; skipped: {skipped}")

    table = table[rows.kept]
    periods = _summed(table)
    if len(periods) < len(table) and (copies := int(table[table["offered"] > 5].duplicated().sum())):
        rows.doubts.append(
            f"{copies:,} rows equal an earlier one, and are added to it; if they are copies, delete them"
        )
    start = periods.pop("time").to_numpy()
    periods["type"] = name_column(call_type.values, periods["type"].to_numpy())
    periods.insert(0, "day", day_column(start))
    periods.insert(1, "start", start % DAY)
    step = length or _step(name, start % DAY)
    rows.doubts += doubts_about_periods(periods)
    return IntervalReport(
        name, periods, step, len(rows), skipped, rows.roles, rows.doubts, rows.is_in_utc, NAME, has_dates
    )


def _types(rows: LogRows) -> EncodedColumn:
    """Return each row's queue: from its column, or else from the sheet's name if there are several."""
    if "type" not in rows.columns and len(set((sheets := rows.sheets()).values)) > 1:
        names = sorted(set(sheets.values))
        return EncodedColumn([name or "calls" for name in names], sheets.map(names.index, int))
    return rows.names("type", lambda name: name or ("unknown" if "type" in rows.columns else "calls"))


def _shares(rows: LogRows, role: str) -> Floats:
    """Read a column of shares. They are percentages if any has a % or is above 1."""
    has_sign = rows.matches(role, "%").any()
    rows.rewrite(role, r"\s*%", "")
    shares = rows.encoded(role).map(number_in)
    return shares / (100 if has_sign or (shares[rows.kept] > 1).any() else 1)


def _bare_unit(rows: LogRows) -> str:
    """Return "ms" for a view of Genesys Cloud, which shows by the name and the size of its handle times."""
    for role, name, digits in (("mean_handle", "avghandle", 5), ("total_handle", "totalhandle", 6)):
        is_large = re.compile(rf"\d{{{digits},}}(\.\d+)?").fullmatch
        if stem(rows.columns.get(role, "")) == name and kinds.mostly(rows.sample(role), is_large):
            return "ms"
    return "s"


def _mean_handle(rows: LogRows, handled: Floats, bare_unit: str) -> Floats:
    """Return the mean handle times. A column that is named just "Handle time" may hold means or totals."""
    role = (
        "mean_handle"
        if "mean_handle" in rows.columns and "total_handle" not in rows.options.columns
        else "total_handle"
    )
    could_be_either = re.fullmatch(
        "(handle|handling|talk|acd)(time|duration)", stem(rows.columns.get(role, ""))
    )
    times = rows.durations(role, may_be_blank=True, bare_unit=bare_unit)
    is_known = rows.kept & (times > 0) & (handled > 0)
    if could_be_either and role not in rows.options.columns and is_known.sum() > 3:
        spread_of_means, spread_of_totals = (
            np.std(np.log(each[is_known])) for each in (times, times / handled.clip(1))
        )
        if spread_of_totals < spread_of_means and np.median(times[is_known] / handled[is_known]) > 30:
            rows.doubts.append(
                f"{quoted(rows.columns[role])} grows with the number of calls, so it is read as each "
                f"period's total; if it is a mean, give {column_option('mean_handle', rows.roles[role])}"
            )
            role = "total_handle"
    return np.where(is_known, times / (handled.clip(1e-9) if role == "total_handle" else 1), np.nan)


def _summed(table: pd.DataFrame) -> pd.DataFrame:
    """Join the rows of each period and type."""
    table = table.sort_values(["time", "type"], ignore_index=True)
    opens = changes(table["time"].to_numpy()) | changes(table["type"].to_numpy())
    if opens.all():
        return table
    group, weights = opens.cumsum(), answered(table)
    periods = table[list(_COUNTS)].groupby(group).sum(min_count=1)
    for column in ("mean_handle", "mean_wait"):
        known = weights.where(table[column].notna(), 0)
        periods[column] = (table[column] * known).groupby(group).sum() / known.groupby(group).sum()
    return table.loc[opens, ["time", "type"]].reset_index(drop=True).join(periods.reset_index(drop=True))


def _step(name: str, starts: Floats) -> float:
    """Return the longest step on which all periods begin."""
    minutes = np.unique(np.round(starts / 60).astype(int))
    step = int(np.gcd.reduce(np.diff(minutes))) if len(minutes) > 1 else 0
    if not 5 <= step <= 240:
        found = f"begin {step} min apart" if step else "all begin at the same time of day"
        raise InputError(
            f"{name}: counts calls, but its periods {found}; export a row for each call, or for each period "
            f"of 5 minutes to an hour, or give {column_option('period')}"
        )
    return 60.0 * step

"""Reads the periods of an interval report, or the days of daily totals."""

import re

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import stem, unit_in
from skillsim.logs.doubts import doubts_about_periods
from skillsim.logs.formats.header import quoted
from skillsim.logs.interval_report import LAYOUT_NAME, IntervalReport, answered
from skillsim.logs.layouts.report import totals
from skillsim.logs.layouts.report.columns import doubts_about_columns
from skillsim.logs.options import column_option, only_option
from skillsim.logs.parsing import clocks, kinds, reasons
from skillsim.logs.parsing.assemble import day_column, name_column, skip_other_weekdays
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.clocks import first_known
from skillsim.logs.parsing.groups import changes
from skillsim.logs.parsing.periods import complete_dates, cut_ranges, start_at_midnight
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.parsing.timestamps import number_in
from skillsim.logs.roles import COUNT_ROLES


def read(name: str, rows: LogRows) -> IntervalReport:
    """Read the periods. Rows of the same period and queue, such as those of two skills, are summed."""
    reasons.skip_other_media(rows)
    counts = {role: rows.counts(role) for role in COUNT_ROLES}
    counts["offered"] = first_known(counts["offered"], counts["handled"] + np.nan_to_num(counts["abandoned"]))
    if "abandon_rate" in rows.columns:
        by_rate = counts["offered"] * _shares(rows, "abandon_rate")
        counts["abandoned"] = first_known(counts["abandoned"], by_rate)
    totals.skip_totals_over_time(rows, counts["offered"])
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
    if "total_wait" in rows.columns and (
        "mean_wait" not in rows.columns or "total_wait" in rows.options.columns
    ):
        waited = rows.durations("total_wait", may_be_blank=True, bare_unit=unit)
        table["mean_wait"] = waited / answered(table).where(lambda calls: calls > 0)
    table["mean_handle"] = _mean_handle(rows, answered(table).to_numpy(), unit)
    compared = (start, call_type.codes, counts["offered"], table["mean_handle"].to_numpy())
    rows.skip_repeats(*compared, within_a_file=False)
    totals.skip_totals_of_days(rows, start, call_type, counts["offered"])
    totals.skip_totals_of_queues(rows, start, call_type, counts["offered"])
    skip_other_weekdays(name, rows, start)
    skipped = rows.skipped()
    if not rows.kept.any():
        raise InputError(f"{name}: no row has a period and a count of calls; skipped: {skipped}")

    table = table[rows.kept]
    periods = _summed(table)
    if len(periods) < 0.6 * len(table) and (added := _doubts_about_added_rows(rows, length == DAY)):
        rows.doubts += added
    if len(periods) < len(table) and (copies := int(table[table["offered"] > 5].duplicated().sum())):
        rows.doubts.append(
            f"{copies:,} rows equal an earlier one, and are added to it; if they are copies, delete them"
        )
    start = periods.pop("time").to_numpy()
    periods["type"] = name_column(call_type.values, periods["type"].to_numpy())
    periods.insert(0, "day", day_column(start))
    periods.insert(1, "start", start % DAY)
    step = length or _step(name, start % DAY)
    if (
        step == DAY
        and len(days := np.unique(start // DAY)) > 2
        and np.diff(days).min() >= 7
        and not rows.options.weekday
    ):
        raise InputError(
            f"{name}: counts calls by the week or the month; export a row for each day or each period"
        )
    has_handle = not rows.columns.keys().isdisjoint({"mean_handle", "total_handle"})
    rows.doubts += [*doubts_about_periods(periods, step, has_handle), *doubts_about_columns(rows)]
    return IntervalReport(
        name,
        periods,
        step,
        len(rows),
        skipped,
        rows.roles,
        rows.doubts,
        rows.is_in_utc,
        LAYOUT_NAME,
        has_dates and "no year" not in rows.columns,
    )


def _doubts_about_added_rows(rows: LogRows, is_daily: bool) -> list[str]:
    """Name the unused column that may tell apart the rows of one period."""
    top = rows.header.top
    for position, name in enumerate(top.names):
        sample = top.sample(position)
        has_names = 1 < len({*sample}) <= len(sample) / 2 and not kinds.mostly(
            sample, re.compile(r"\d").match
        )
        if name and has_names and position not in rows.header.columns.values() and "type" not in rows.columns:
            return [
                f"rows that differ in {quoted(name)} are added up; if it is the queue, give "
                f"{column_option('type', name)}, and if some rows do not belong, {only_option(name)}"
            ]
    remedy = f"if a column has the time of day, give {column_option('period')}"
    return [f"each day has several rows, which are added up; {remedy}"] * is_daily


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
    table = table.take(np.lexsort((table["type"], table["time"]))).reset_index(drop=True)
    opens = changes(table["time"].to_numpy()) | changes(table["type"].to_numpy())
    if opens.all():
        return table
    group, weights = opens.cumsum(), answered(table)
    periods = table[list(COUNT_ROLES)].groupby(group).sum(min_count=1)
    for column in ("mean_handle", "mean_wait"):
        known = weights.where(table[column].notna(), 0)
        periods[column] = (table[column] * known).groupby(group).sum() / known.groupby(group).sum()
    return table.loc[opens, ["time", "type"]].reset_index(drop=True).join(periods.reset_index(drop=True))


def _step(name: str, starts: Floats) -> float:
    """Return the longest step on which all periods begin."""
    minutes = np.flatnonzero(np.bincount(np.round(starts / 60).astype(int)))
    step = int(np.gcd.reduce(np.diff(minutes))) if len(minutes) > 1 else 0
    if not 5 <= step <= 240:
        found = f"begin {step} min apart" if step else "all begin at the same time of day"
        raise InputError(
            f"{name}: counts calls, but its periods {found}; export a row for each call, or for each period "
            f"of 5 minutes to an hour, or give {column_option('period')}"
        )
    return 60.0 * step

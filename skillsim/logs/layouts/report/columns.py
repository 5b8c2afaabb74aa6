"""Finds the role of each column of an interval report, from its name and from what it holds."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from skillsim.errors import InputError
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import stem
from skillsim.logs.formats.header import NotALogError, TableTop, quoted
from skillsim.logs.layouts.layout import given_columns
from skillsim.logs.layouts.report.across import columns_across
from skillsim.logs.naming import ColumnNames
from skillsim.logs.options import column_option
from skillsim.logs.parsing import kinds
from skillsim.logs.parsing.cells import AmbiguityError
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.parsing.timestamps import parse_timestamps
from skillsim.logs.roles import COUNT_ROLES, DURATION_ROLES, INTERVAL_FILLER, INTERVAL_ROLES, ROLES

# Without a handle time, its parts are summed: their means, their totals, or columns that could be either.
_HANDLE_PARTS = ("talk|acd|agentinteraction", "(customer)?hold", "acw|wrap|wrapup|after(call|contact)work")
_PART_NAMES = (
    ("mean_handle", "(average|avg|mean)({0})(time|duration)?|({0})(time|duration)?(avg|average)"),
    ("total_handle", "total({0})(time|duration)?"),
    ("mean_handle", "({0})(time|duration)|acw"),
)
_CALL_IDS = [name for name in ROLES["call_id"] if name != "id"]
_TIME = "time|duration|speed|delay|aht|asa"
_SHARE = r"percent|pct|rate\b|\bratio|level|\bsla?\b"
_NOT_CALLS = re.compile(
    rf"{_TIME}|{_SHARE}|wait|talk|length|agent|staff|head|fte|\b(id|year|month|week|day|hour|temp\w*|price)\b"
)
_NOT_THE_WHOLE = re.compile("max|longest|short|within|under|target|goal|threshold|forecast|required|outbound")
# For a role that a report lacks: what an unused column's name has, what it has not, and the role in words.
_SIGNS = {
    "mean_wait": (
        "wait|speed|delay|asa|(ans|queue).*time|time.*(answer|queue)",
        f"{_SHARE}|aband",
        "wait",
    ),
    "mean_handle": (
        "handl.*(time|dur)|aht|talk|duration|length",
        f"{_SHARE}|wait|queue|aband",
        "handle time",
    ),
    "agents": (r"agents|staff|head|\bftes?\b|seats|logged|operators", f"{_TIME}|{_SHARE}", "head count"),
    "abandoned": ("aba?n|lost|missed|unanswered|dropped", f"{_TIME}|{_SHARE}|wait", "calls abandoned"),
    "handled": ("answered|handled|served", f"{_TIME}|{_SHARE}|unanswered| in ", "calls handled"),
}
_STAND_INS = {"mean_wait": "total_wait", "mean_handle": "total_handle", "abandoned": "abandon_rate"}


class ReportColumns:
    """Recognises a report by a column of calls offered that holds counts, beside one of periods or days."""

    names = tuple(name for usual_names in INTERVAL_ROLES.values() for name in usual_names)

    def find(self, top: TableTop, given: Mapping[str, str]) -> dict[str, int] | None:
        names, is_asked_for = ColumnNames(top.names), bool(given.keys() - ROLES.keys())
        if given.keys() - INTERVAL_ROLES.keys() or (not is_asked_for and names.loosely(_CALL_IDS)):
            return None
        columns = given_columns(top, given)
        if across := columns_across(top, columns):
            return across
        _by_name(top, names, columns, given)
        if not (is_asked_for or _sums_calls(columns, top, names) or _is_a_history(top, names, columns)):
            return None
        if columns.keys().isdisjoint({"offered", "handled"}):
            advice = (
                _offer("offered", top, _counts_of_calls(top, names, columns)) or "export the calls offered"
            )
            raise InputError(
                f"{top.place}: has periods, but no calls offered among {top.listed(12)}; {advice}"
            )
        if "period" not in given:
            _find_times(top, columns)
        if columns.keys().isdisjoint({"period", "date"}):
            advice = _offer("period", top, _times(top, columns))
            raise NotALogError(
                f"{top.place}: counts calls, but not by day or by time of day: found no period among "
                f"{top.listed(12)}; {advice or 'export a row for each call, period or day'}"
            )
        if {"mean_handle", "total_handle"}.isdisjoint([*columns, *given]):
            columns |= _parts_of_handle_time(
                ["avgtalk" if name == "att" else name for name in map(stem, top.names)]
            )
        return columns


def _by_name(top: TableTop, names: ColumnNames, columns: dict[str, int], given: Mapping[str, str]) -> None:
    """Give each role to a column that has one of its usual names, or else has it among filler words."""
    for is_exact in (True, False):
        # "Calls" is a name of the calls offered, and filler in the names of the other counts.
        for role in INTERVAL_ROLES if is_exact else sorted(INTERVAL_ROLES, key="offered".__eq__):
            if role in given or role in columns:
                continue
            usual = INTERVAL_ROLES[role]
            found = names.exactly(usual) if is_exact else names.loosely(usual, INTERVAL_FILLER.get(role, ""))
            fitting = [k for k in found if k not in columns.values() and _fits(role, top.sample(k))]
            if role == "period":  # a date goes to the role of that name
                fitting = [k for k in fitting if not kinds.holds_dates(top.sample(k))]
            if fitting:
                columns[role] = fitting[0]


def _fits(role: str, sample: list[str]) -> bool:
    if role in ("period", "date"):  # and not the name of a weekday
        return kinds.mostly(sample, re.compile(r"\d").search)
    if role in DURATION_ROLES:
        return not kinds.filled(sample) or kinds.holds_durations([cell.lstrip(":") for cell in sample])
    if role == "type":
        return not kinds.holds_timestamps(sample)
    return role not in COUNT_ROLES or kinds.holds_counts(sample)


def _times(top: TableTop, columns: Mapping[str, int]) -> list[int]:
    """Return the unused columns that hold times of day, with or without their dates."""
    has_clock = re.compile(r"\d\d?:\d\d").match
    samples = {k: top.sample(k) for k in range(len(top.names)) if k not in columns.values()}
    return [
        k
        for k, cells in samples.items()
        if not kinds.holds_dates(cells)
        and (kinds.holds_timestamps(cells) or (kinds.mostly(cells, has_clock) and _are_round(cells)))
    ]


def _are_round(cells: list[str]) -> bool:
    return kinds.mostly(cells, re.compile(r"\d\d?:\d[05](:00)?(?![:\d])").match) and len({*cells}) > 1


def _find_times(top: TableTop, columns: dict[str, int]) -> None:
    """Take the one column of times as the period, and the one column of dates as the date."""
    times = _times(top, columns)
    if "date" in columns:  # a stamp beside a date may be when the row was written
        times = [k for k in times if _are_round([cell.split()[-1] for cell in top.sample(k)])]
    if len(times) == 1:
        columns.setdefault("period", times[0])
    if "date" not in columns and not (
        "period" in columns and kinds.holds_timestamps(top.sample(columns["period"]))
    ):
        free = (k for k in range(len(top.names)) if k not in columns.values())
        if len(dates := [k for k in free if kinds.holds_dates(top.sample(k))]) == 1:
            columns["date"] = dates[0]


def _counts_of_calls(top: TableTop, names: ColumnNames, columns: Mapping[str, int]) -> list[int]:
    """Return the unused columns that hold counts, unless their names say that they count something else."""
    return [
        k
        for k, words in enumerate(names.words)
        if words
        and k not in columns.values()
        and kinds.holds_counts(top.sample(k))
        and not kinds.holds_flags(top.sample(k))
        and not _NOT_CALLS.search(" ".join(words))
    ]


def _offer(role: str, top: TableTop, positions: list[int]) -> str:
    names = ", ".join(quoted(top.names[k]) for k in positions[:4])
    return names and f"give {column_option(role)} (one of {names})"


def _is_a_history(top: TableTop, names: ColumnNames, columns: dict[str, int]) -> bool:
    """Return whether the rows are evenly spaced, beside counts. A sole column of counts is taken."""
    counts, found = _counts_of_calls(top, names, columns), dict(columns)
    if not counts or any(names.loosely(ROLES[role]) for role in ("agent", "wait", "duration", "answer")):
        return False
    _find_times(top, found)
    moment = 0.0
    try:
        for role in found.keys() & {"period", "date"}:
            readings = (
                parse_timestamps(pa.array(top.column(found[role])), order) for order in ("dmy", "mdy")
            )
            stamps = min(readings, key=lambda each: each.is_unreadable.sum())
            moment += np.nan_to_num(stamps.date) + np.nan_to_num(stamps.clock)
    except AmbiguityError:
        return False
    moments = np.unique(moment)
    steps = np.diff(moments)
    is_daily = not (moments % DAY).any()
    if len(steps) < 3 or (moments % 300).any() or not (is_daily or np.mean(steps == steps.min()) > 0.6):
        return False
    # A period has as many rows as there are queues, where calls would come in any number.
    repeats = np.unique(moment, return_counts=True)[1]
    if np.mean(repeats == repeats.max()) < 0.6:
        return False
    labels = [
        k for k in range(len(top.names)) if k not in found.values() and not kinds.holds_counts(top.sample(k))
    ]
    if len(labels := [k for k in labels if 1 < len({*top.sample(k)}) == repeats.max()]) == 1:
        found.setdefault("type", labels[0])
    columns |= found | ({"offered": counts[0]} if len(counts) == 1 else {})
    return len(counts) == 1 or not is_daily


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


def _sums_calls(columns: Mapping[str, int], top: TableTop, names: ColumnNames) -> bool:
    """Tell counts of calls from the flags, durations and timestamps that a log has under the same names."""
    role = "offered" if "offered" in columns else "handled"
    if role not in columns:
        return False
    if names.loosely(ROLES["agent"]) and "interval" not in "".join(map(stem, top.names)):
        return False
    name = stem(top.names[columns[role]])
    is_plain = bool(re.search("call|contact|interaction|offer|volume|nco", name))
    is_plain &= name in INTERVAL_ROLES[role] or not any(names.loosely(ROLES[k]) for k in ("wait", "answer"))
    return not kinds.holds_flags(top.sample(columns[role])) and (is_plain or "abandoned" in columns)


def doubts_about_columns(rows: LogRows) -> Iterator[str]:
    """Name a count that is taken for calls by its cells alone, and unused columns that fit a role."""
    top, used, settled = rows.header.top, rows.header.columns, rows.columns | rows.options.columns
    names = ColumnNames(top.names)
    is_named = used.get("offered") in names.loosely(INTERVAL_ROLES["offered"], INTERVAL_FILLER["offered"])
    if top.rows and "offered" in used and not is_named and "offered" not in rows.options.columns:
        name = rows.columns["offered"]
        yield (
            f"{quoted(name)} is the only count beside the periods, so it is taken as the calls offered; if "
            f"that is right, give {column_option('offered', name)}"
        )
    for role, (sign, denial, meaning) in _SIGNS.items():
        for position, words in enumerate(
            names.words if {role, _STAND_INS.get(role)}.isdisjoint(settled) else ()
        ):
            spaced, name, sample = " ".join(words), top.names[position], top.sample(position)
            is_like = re.search(sign, spaced) and not (
                re.search(denial, spaced) or _NOT_THE_WHOLE.search(spaced)
            )
            if is_like and position not in used.values() and kinds.filled(sample) and _fits(role, sample):
                remedy = column_option(role, name)
                if role in DURATION_ROLES and not re.search("avg|average|mean", spaced):
                    remedy += f", or {column_option(_STAND_INS[role], name)} if it is each period's total"
                yield f"the column {quoted(name)} is not used, but looks like the {meaning}; give {remedy}"
                break

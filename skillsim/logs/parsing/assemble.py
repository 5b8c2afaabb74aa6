"""The last step of every layout: the rows that are kept become a `CallLog`."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY, CallLog
from skillsim.logs.options import WEEKDAYS
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.rows import LogRows

_REPEAT_CALL_WINDOW = 3600  # seconds
_NEEDS = {"column": "a payoff column", "transfer": "a record of transfers", "repeat": "callers' numbers"}


class ParsedCalls(NamedTuple):
    """What a layout's `read` returns: a value for every row, including the skipped ones.

    Times are in seconds, and `arrival` counts from 1970 on the local clock. `payoffs` maps each payoff rule
    that the log allows, the best first, to a function. That gives each row's 1 or 0, or NaN if unknown.
    """

    arrival: Floats
    wait: Floats
    served: Flags
    service: Floats
    type: EncodedColumn
    agent: EncodedColumn | None
    group: EncodedColumn | None
    payoffs: Mapping[str, Callable[[], Floats]]
    wrap_up: Floats | None = None


def assemble_log(
    name: str, layout: str, rows: LogRows, found: ParsedCalls, shifts: pd.DataFrame | None = None
) -> CallLog:
    """Make a `CallLog` of the rows that were not skipped, in order of arrival."""
    _skip_other_weekdays(name, rows, found.arrival)
    skipped, kept = rows.skipped(), np.flatnonzero(rows.kept)
    if not len(kept):
        raise InputError(f"{name}: no row is a served or an abandoned call; skipped: {skipped}")
    kept = kept[np.argsort(found.arrival[kept], kind="stable")]
    served = found.served[kept]
    rule, payoff = _payoffs(name, found, rows.options.payoff, kept)
    arrival = found.arrival[kept]
    day = (arrival / DAY).astype(np.int32)
    days = np.arange(day[0], day[-1] + 1).astype("datetime64[D]")

    def of_served(names: EncodedColumn | None) -> "pd.Series[str]":
        if names is None:
            return _column([], np.full_like(day, -1))
        return _column(names.values, np.where(served, names.codes[kept], -1))

    calls = {
        "day": _column(days.astype(str).tolist(), day - day[0]),
        "arrival": arrival,
        "type": _column(found.type.values, found.type.codes[kept]),
        "wait": found.wait[kept],
        "served": served,
        "agent": of_served(found.agent),
        "group": of_served(found.group),
        "service": np.where(served, found.service[kept], np.nan),
        "payoff": np.where(served, payoff, np.nan),
    }
    if found.wrap_up is not None:
        calls["wrap_up"] = np.where(served, np.nan_to_num(found.wrap_up[kept]), np.nan)
    table = pd.DataFrame(calls, copy=False)
    return CallLog(name, layout, table, skipped, rule, rows.columns, shifts, rows.doubts)


def _skip_other_weekdays(name: str, rows: LogRows, arrival: Floats) -> None:
    """Apply the `weekday` option. The payoff rules still see the rows that it skips."""
    if not (wanted := rows.options.weekday) or not rows.kept.any():
        return
    rows.skip({"on another weekday": ~np.isin((arrival // DAY + 3) % 7, wanted)})  # 1970 began on a Thursday
    if not rows.kept.any():
        raise InputError(f"{name}: has no calls on a {' or '.join(WEEKDAYS[day].title() for day in wanted)}")


def did_not_call_again(customer: Ints, entered: Floats, end: Floats) -> Floats:
    """Return 1 for each call whose customer made no other within an hour after its end, and else 0.

    `entered` and `end` are in seconds. A `customer` of -1 is unknown, and gives NaN.
    """
    is_known = (customer >= 0) & ~np.isnan(entered)
    if not is_known.any():
        return np.full(len(end), np.nan)
    # Shift each customer's times into a range of their own, so that one sorted search serves them all.
    start, last = entered[is_known].min(), np.nanmax(np.fmax(entered, end)[is_known])
    shift = customer * (last - start + DAY) - start
    rows = np.flatnonzero(is_known)[np.argsort((shift + entered)[is_known])]
    entries, ends = np.append((shift + entered)[rows], np.inf), (shift + end)[rows]
    until_next = entries[np.searchsorted(entries, ends).clip(max=len(rows))] - ends
    payoff = np.full(len(end), np.nan)
    payoff[rows] = np.where(np.isnan(ends), np.nan, until_next > _REPEAT_CALL_WINDOW)
    return payoff


def _payoffs(name: str, found: ParsedCalls, wanted: str | None, kept: Ints) -> tuple[str, Floats]:
    """Choose the payoff rule, and return it with the payoffs of the kept rows.

    It is the `wanted` rule, or else the first that knows the payoff of any served call.
    """
    for rule, payoffs in found.payoffs.items():
        if wanted in (None, rule):
            payoff = payoffs()[kept]
            if not np.isnan(payoff[found.served[kept]]).all():
                return rule, payoff
    if wanted in _NEEDS:
        raise InputError(f"{name}: --payoff {wanted} needs {_NEEDS[wanted]}, which the log does not have")
    return "none", np.ones(len(kept))


def _column(names: list[str], codes: Ints) -> "pd.Series[str]":
    """Return the names that `codes` index as a column of text. A code of -1 is a missing name."""
    return pd.Series(
        pd.arrays.ArrowStringArray(pa.array(names, pa.large_string()).take(pa.array(codes, mask=codes < 0)))
    )

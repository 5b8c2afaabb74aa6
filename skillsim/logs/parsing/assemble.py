"""The last step of every layout: the rows that are kept become a `CallLog`."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY, CallLog
from skillsim.logs.options import WEEKDAYS, column_option
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.endings import Ending
from skillsim.logs.parsing.reasons import REMOVED
from skillsim.logs.parsing.rows import LogRows

_NEEDS = {"column": "a payoff column", "transfer": "a record of transfers", "repeat": "callers' numbers"}


class ParsedCalls(NamedTuple):
    """What a layout's `read` returns: a value for every row, including the skipped ones.

    Times are in seconds, and `arrival` counts from 1970 on the local clock. `payoffs` maps each payoff rule
    that the log allows, the best first, to a function. That gives each row's 1 or 0, or NaN if unknown.
    The `wait` of an abandoned call may be NaN. `ending` has an `Ending` for the calls that the system took
    out of the queue. `lacks` says what the file cannot give for any call, such as "waits".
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
    shifts: pd.DataFrame | None = None  # as in `CallLog`, if the same table records them
    ending: Ints | None = None
    lacks: tuple[str, ...] = ()


def assemble_log(
    name: str, layout: str, rows: LogRows, found: ParsedCalls, shifts: pd.DataFrame | None = None
) -> CallLog:
    """Make a `CallLog` of the rows that were not skipped, in order of arrival."""
    of_any_day = np.flatnonzero(rows.kept)
    skip_other_weekdays(name, rows, found.arrival)
    skipped, kept = rows.skipped(), np.flatnonzero(rows.kept)
    if not len(kept):
        raise InputError(f"{name}: no row is a served or an abandoned call; skipped: {skipped}")
    kept = kept[np.argsort(found.arrival[kept], kind="stable")]
    served = found.served[kept]
    rule, payoff = _payoffs(name, found, rows.options.payoff, kept)
    arrival = found.arrival[kept]

    def of_served(names: EncodedColumn | None, chosen: Ints = kept) -> "pd.Series[str]":
        if names is None:
            return name_column([], np.full(len(chosen), -1))
        return name_column(names.values, np.where(found.served[chosen], names.codes[chosen], -1))

    all_weekdays = None
    if len(of_any_day) > len(kept):
        chosen = of_any_day[np.argsort(found.arrival[of_any_day], kind="stable")]
        all_weekdays = pd.DataFrame(
            {
                "type": name_column(found.type.values, found.type.codes[chosen]),
                "served": found.served[chosen],
                "agent": of_served(found.agent, chosen),
                "group": of_served(found.group, chosen),
            }
        )
    calls = {
        "day": day_column(arrival),
        "arrival": arrival,
        "type": name_column(found.type.values, found.type.codes[kept]),
        "wait": found.wait[kept]
        if found.lacks
        else _filled_waits(rows, found.wait[kept], found.type.codes[kept]),
        "served": served,
        "agent": of_served(found.agent),
        "group": of_served(found.group),
        "service": np.where(served, found.service[kept], np.nan),
        "payoff": np.where(served, payoff, np.nan),
    }
    if found.wrap_up is not None:
        calls["wrap_up"] = np.where(served, np.nan_to_num(found.wrap_up[kept]), np.nan)
    table = pd.DataFrame(calls, copy=False)
    shifts = found.shifts if shifts is None else shifts
    removed = _removed(rows, found)
    return CallLog(
        name,
        layout,
        table,
        skipped,
        rule,
        rows.roles,
        shifts,
        rows.doubts,
        removed,
        rows.is_in_utc,
        all_weekdays,
    )


def skip_other_weekdays(name: str, rows: LogRows, arrival: Floats) -> None:
    """Apply the `weekday` option. The payoff rules still see the rows that it skips."""
    if not (wanted := rows.options.weekday) or not rows.kept.any():
        return
    is_other = ~np.isin((arrival // DAY + 3) % 7, wanted)  # 1970 began on a Thursday
    rows.restore(is_other & rows.is_skipped_as(REMOVED))
    rows.skip({"on another weekday": is_other})
    if not rows.kept.any():
        raise InputError(f"{name}: has no calls on a {' or '.join(WEEKDAYS[day].title() for day in wanted)}")


def _removed(rows: LogRows, found: ParsedCalls) -> pd.DataFrame | None:
    chosen = np.flatnonzero(rows.is_skipped_as(REMOVED) & ((found.wait >= 0) | bool(found.lacks)))
    if not len(chosen):
        return None
    chosen = chosen[np.argsort(found.arrival[chosen], kind="stable")]
    arrival, call_type = found.arrival[chosen], name_column(found.type.values, found.type.codes[chosen])
    ending = np.zeros(len(chosen)) if found.ending is None else found.ending[chosen]
    cause = np.select([ending == Ending.TIMEOUT, ending == Ending.CALLBACK], ["timeout", "callback"], "other")
    return pd.DataFrame(
        {
            "day": day_column(arrival),
            "arrival": arrival,
            "type": call_type,
            "wait": found.wait[chosen],
            "cause": cause,
        }
    )


def _filled_waits(rows: LogRows, wait: Floats, call_type: Ints) -> Floats:
    """Give a call of unknown wait that of the last call of its type, which met much the same queue."""
    if not (count := int(np.isnan(wait).sum())):
        return wait
    rows.doubts.append(
        f"{count:,} abandoned calls have no wait, so their callers' patience is unknown. Each is taken to "
        "have waited as long as the call before it. If a column has the time of hang-up, give "
        f"{column_option('end')}"
    )
    waits = pd.Series(wait)
    return waits.groupby(call_type).ffill().fillna(waits.ffill()).bfill().fillna(0).to_numpy()


def day_column(arrival: Floats) -> "pd.Series[str]":
    """Return the day of each arrival, as YYYY-MM-DD. The arrivals are in order."""
    day = (arrival // DAY).astype(np.int32)
    return name_column(
        np.arange(day[0], day[-1] + 1).astype("datetime64[D]").astype(str).tolist(), day - day[0]
    )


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
        raise InputError(
            f"{name}: {option('payoff', wanted)} needs {_NEEDS[wanted]}, which the log does not have"
        )
    return "none", np.ones(len(kept))


def name_column(names: list[str], codes: Ints) -> "pd.Series[str]":
    """Return the names that `codes` index as a column of text. A code of -1 is a missing name."""
    return pd.Series(
        pd.arrays.ArrowStringArray(pa.array(names, pa.large_string()).take(pa.array(codes, mask=codes < 0)))
    )

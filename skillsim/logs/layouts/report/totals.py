"""Finds a report's rows of totals, by their sums. A label alone can be a queue's name, as in "Total Care"."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats
from skillsim.logs.call_log import DAY
from skillsim.logs.formats.header import quoted
from skillsim.logs.options import only_option
from skillsim.logs.parsing.cells import EncodedColumn
from skillsim.logs.parsing.rows import TOTALS, LogRows

REASON = "a row of totals"

_HINT = re.compile(r"total|\bsum|\ball\b|overall|combined|gesamt|totaal|^unknown$|^\W*$", re.IGNORECASE)
_ONLY_A_LABEL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summary|gesamt|totaal|all)( queues)?\W*", re.I)
_MOST_PERIODS = 500  # that are compared
_MOST_TYPES = 300


def skip_totals_over_time(rows: LogRows, offered: Floats) -> None:
    """Skip the rows that have a word in place of their period or date, or have none and sum up others."""
    is_timeless = np.zeros(len(rows), dtype=bool)
    for role in rows.columns.keys() & {"period", "date", "month"}:
        cells = rows.text(role).combine_chunks().dictionary_encode()  # each comes once for every queue
        is_label, has_digit = (
            np.asarray(pc.match_substring_regex(cells.dictionary, pattern))[cells.indices.to_numpy()]
            for pattern in (TOTALS + r"|\btotals?\W*$|^all\b", r"\d")
        )
        rows.skip({REASON: is_label})
        is_timeless |= role != "month" and ~has_digit
    if not (is_timeless & rows.kept).any():
        return
    calls = pd.Series(np.where(rows.kept & ~is_timeless, np.nan_to_num(offered), 0))
    is_total = is_timeless & rows.matches("type", f"(?i){_HINT.pattern}") & ~rows.is_blank("type")
    day, call_type, block = rows.ids("date"), rows.ids("type"), np.cumsum(is_timeless)
    # A total stands below its rows or above them, or it shares their day or their queue.
    for keys in ([0 * day], [block - is_timeless], [block], [day], [call_type], [day, call_type]):
        sums, largest = (calls.groupby(keys).transform(how).to_numpy() for how in ("sum", "max"))
        is_total |= is_timeless & np.isclose(sums, offered) & (sums > largest)
    rows.skip({REASON: is_total})


def skip_totals_of_days(rows: LogRows, start: Floats, call_type: EncodedColumn, offered: Floats) -> None:
    """Skip a day's total that is written as one of its periods, such as 00:00-24:00."""
    calls = np.where(rows.kept, offered, 0)
    day = pd.factorize(np.floor(np.nan_to_num(start) / DAY) * len(call_type.values) + call_type.codes)[0]
    is_busy = np.bincount(day, calls > 0) > 4
    is_sum = (2 * calls == np.bincount(day, calls)[day]) & (calls > 0)
    if (is_sure := is_sum & is_busy[day] & (calls > 20)).sum() > 0.8 * is_busy.sum():
        rows.skip({REASON: is_sum & (start % DAY == start[is_sure][0] % DAY)})


def skip_totals_of_queues(rows: LogRows, start: Floats, call_type: EncodedColumn, offered: Floats) -> None:
    """Skip each queue whose calls are, in every period, the sum of some other queues' calls."""
    kept = rows.kept
    place, codes = pd.factorize(call_type.codes[kept])  # in the order of the file
    if not 1 < len(codes) <= _MOST_TYPES or rows.is_filtered_by("type"):
        return
    period = pd.factorize(start[kept])[0]
    period, is_left_out = np.divmod(period, period.max() // _MOST_PERIODS + 1)
    cell, size = period * len(codes) + place, (period.max() + 1) * len(codes)
    table = np.bincount(cell, offered[kept] * (is_left_out == 0), size).reshape(-1, len(codes))
    for column in np.argsort(table.sum(axis=0), kind="stable").tolist():
        code, own, others = codes[column], table[:, column].copy(), np.delete(table, column, axis=1)
        name = call_type.values[code]
        is_hinted = bool(_HINT.search(name))
        if not own.any() or not others.any() or not (is_hinted or len(np.unique(own)) >= 4):
            continue
        is_total = _is_a_sum(own, others, column, 1 if is_hinted else 2)
        if is_total or (_ONLY_A_LABEL.fullmatch(name) and (own >= others.max(axis=1)).all()):
            table[:, column] = 0
            rows.skip({REASON: call_type.codes == code})
            if not is_hinted:
                rows.doubts.append(
                    f"the calls of {quoted(name)} are the sum of other queues', so it is skipped as a total"
                )
        elif is_hinted and name != "unknown" and (own >= others.sum(axis=1)).all() and others.shape[1] > 1:
            rows.doubts.append(
                f"{quoted(name)} counts as a queue, since its calls are not the sum of the others'; if it "
                f"is a total, choose the queues with {only_option(rows.columns.get('type', 'type'))}"
            )


def _is_a_sum(own: Floats, others: Floats, place: int, fewest: int) -> bool:
    """Return whether `own` is the sum of at least `fewest` columns. In the file it stands before `place`."""
    count, index = others.shape[1], np.arange(others.shape[1])
    smaller = (others <= own[:, None] + 0.5).mean(axis=0) > 0.9
    if (smaller & others.any(axis=0)).sum() < fewest:
        return False
    choices: list[Flags] = [index >= 0, smaller]
    choices += [(index >= first) & (index < place) for first in range(place)]
    choices += [(index >= place) & (index <= last) for last in range(place, count)]
    if len(own) > smaller.sum() + 2:  # with enough periods, the parts can stand anywhere
        choices.append(np.linalg.lstsq(others * smaller, own)[0] > 0.5)
    parts = np.array(choices) & others.any(axis=0)
    is_equal = np.abs(others @ parts.T - own[:, None])[own > 0] <= 0.01 + 0.005 * own[own > 0, None]
    return bool(((is_equal.mean(axis=0) > 0.9) & (parts.sum(axis=1) >= fewest)).any())

"""Joins the rows of a generic export that share a call id, such as a queue's row and an agent's."""

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.logs.formats.header import quoted
from skillsim.logs.options import column_option, only_option
from skillsim.logs.parsing import reasons
from skillsim.logs.parsing.groups import changes
from skillsim.logs.parsing.rows import LogRows

_LONGEST_PAUSE = 60  # seconds between two rows of a call; an id can be used again later


def call_ids(rows: LogRows) -> Ints:
    """Return a number for each row's call id, or -1 if it has none that can be trusted."""
    ids = rows.ids("call_id")
    counts = np.bincount(ids + 1)
    if counts[1:].max(initial=0) <= 1:
        return ids
    is_junk = rows.matches("call_id", r"(?i)^0$|\de\+\d+$") | (counts[ids + 1] > max(100, len(rows) / 10))
    return np.where(is_junk, -1, ids)


def join_legs(
    rows: LogRows, ids: Ints, call_type: Ints, start: Floats, wait: Floats, served: Flags, service: Floats
) -> tuple[Ints, Floats]:
    """Keep one row for each call, and one more for each further agent who served it.

    Rows are one call if they have the same id and type, and follow each other in time. The call arrives with
    its first row. Return the row that gives each row's arrival, and the waits from then.
    """
    first = np.arange(len(rows))
    ids = np.where(rows.kept, ids, -1)
    order = np.flatnonzero((ids >= 0) & (np.bincount(ids + 1)[ids + 1] > 1))
    if not len(order):
        return first, wait
    order = order[np.lexsort((served[order], start[order], call_type[order], ids[order]))]
    is_new = changes(ids[order]) | changes(call_type[order])
    waited_until, is_served = (start + np.nan_to_num(wait))[order], served[order]
    end = pd.Series(waited_until + np.where(is_served, np.nan_to_num(service[order]), 0))
    opens = is_new | (
        start[order] > end.groupby(is_new.cumsum()).cummax().shift().to_numpy() + _LONGEST_PAUSE
    )
    call = opens.cumsum() - 1
    heads, is_joined = order[opens][call], np.bincount(call)[call] > 1

    answers = pd.Series(is_served).groupby(call).cumsum().to_numpy()
    is_answer, has_answer = is_served & (answers == 1), np.bincount(call, is_served)[call] > 0
    is_last = ~has_answer & np.append(opens[1:], True)
    latest = pd.Series(waited_until).groupby(call).transform("max").to_numpy()
    is_main, wait = (is_answer | is_last) & is_joined, wait.copy()
    first[order[is_main]] = heads[is_main]
    wait[order[is_joined & is_served]] = np.nan_to_num(wait[order[is_joined & is_served]])
    wait[order[is_main]] = (np.where(is_answer, waited_until, latest) - start[heads])[is_main]
    is_spare = np.zeros(len(rows), dtype=bool)
    is_spare[order] = ~is_served & ~is_last
    rows.skip({reasons.OTHER_ROW: is_spare})

    count, name = int((opens & is_joined).sum()), rows.columns["call_id"]
    if "call_id" not in rows.options.columns and (is_spare.any() or 10 * count > rows.kept.sum()):
        rows.doubts.append(
            f"{count:,} values of {quoted(name)} are on several rows, which are probably the legs of a "
            "call. Each call is taken to wait from its first row until an agent's, and each agent's row "
            f"counts as served. If that is right, give {column_option('call_id', name)}; to keep one kind "
            f"of row, give {only_option()}"
        )
    return first, wait

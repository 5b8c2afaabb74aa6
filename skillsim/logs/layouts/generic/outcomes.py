"""Tells how each call of a generic export ended."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags
from skillsim.logs.column_names import plain
from skillsim.logs.formats.header import quoted
from skillsim.logs.options import column_option
from skillsim.logs.parsing.cells import NO, YES
from skillsim.logs.parsing.rows import LogRows

# How the words for these outcomes begin.
_ABANDONED = ("aband", "missed", "lost", "unanswered", "notanswered", "noanswer")
_CUT_OFF = ("drop", "xdrop")  # these and "closed" are also said of calls that were served
_REMOVED = ("timeout", "timedout", "timeot", "queuetimeout", "overflow", "flowout", "dequeued", "exitwith")
_NEVER_QUEUED = ("busy", "blocked", "rejected", "closed", "afterhours", "afthrs", "nanque", "outofhours")
_MACHINES = ("voicemail", "ivr")


class RowOutcomes(NamedTuple):
    """Flags for each row. A row with none of the first three was abandoned."""

    served: Flags
    removed: Flags  # from the queue, by the system
    never_queued: Flags
    says_unanswered: Flags  # in so many words


def outcomes(rows: LogRows, looks_served: Flags, is_surely_served: Flags, has_agent: Flags) -> RowOutcomes:
    """Correct `looks_served`, which the times suggest, by the column `outcome`.

    A yes or no is read by the column's name, as under "Abandoned". A word of unknown meaning changes nothing,
    and no word undoes `is_surely_served`, unless it says that a machine answered.
    """
    outcome, name = rows.encoded("outcome"), plain(rows.columns.get("outcome", ""))
    is_yes, is_no, nothing = outcome.among(YES), outcome.among(NO), np.zeros(len(rows), dtype=bool)
    if any(word in name for word in _ABANDONED + _CUT_OFF):
        served = ~is_yes & (looks_served | (is_no & has_agent))
        return RowOutcomes(served, is_no & ~served, nothing, is_yes)
    if "answered" in name or "served" in name:
        return RowOutcomes(np.where(is_yes | is_no, is_yes, looks_served), nothing, nothing, is_no)

    def begins(words: tuple[str, ...]) -> Flags:
        return outcome.map(lambda cell: plain(cell).startswith(words), bool)

    is_unserved = begins(_ABANDONED + _CUT_OFF + _REMOVED + _NEVER_QUEUED) & ~is_surely_served
    served = looks_served | outcome.among({"answered", "served", "handled", "agent"})
    served &= ~is_unserved & ~begins(_MACHINES)
    if (is_odd := served & begins(_ABANDONED) & rows.kept).any():
        word = outcome.values[outcome.codes[is_odd.argmax()]]
        rows.doubts.append(
            f"{is_odd.sum():,} calls have an outcome such as {quoted(word)}, but also an agent and a time "
            "of answer or talk, so they count as served; if the outcome is right, give "
            f"{column_option('agent', '')}"
        )
    return RowOutcomes(
        served,
        ~served & begins(_REMOVED),
        ~served & begins(_NEVER_QUEUED + _MACHINES),
        ~served & begins(_ABANDONED + _CUT_OFF),
    )

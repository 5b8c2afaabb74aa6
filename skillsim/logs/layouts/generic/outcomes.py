"""Tells how each call of a generic export ended."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Ints
from skillsim.logs.column_names import plain
from skillsim.logs.formats.header import quoted
from skillsim.logs.options import column_option, only_option
from skillsim.logs.parsing.cells import NO, NOTHING, YES
from skillsim.logs.parsing.endings import ANSWERED, Ending, ending_in, is_understood
from skillsim.logs.parsing.rows import LogRows

_ABANDONED = "aband|missed|lost|unanswered|notanswered|noanswer"
# An outcome that begins so denies an answer, unless an agent and a time show one. "Dropped" and "closed" are
# also said of calls that were served.
_UNSERVED = re.compile(
    f"{_ABANDONED}|x?drop|timeout|timedout|timeot|queuetimeout|overflow|flowout|dequeued|exitwith|busy"
    "|blocked|rejected|closed|afterhours|afthrs|nanque|outofhours|(call|caller|customer)(aband|missed)"
)
_MACHINE = re.compile("voicemail|ivr")


class RowOutcomes(NamedTuple):
    """What the file says of each row."""

    served: Flags
    ending: Ints  # an `Ending`, for the rows that were not served
    denies_hang_up: Flags  # the file's own flag says that the call was not abandoned


def outcomes(rows: LogRows, looks_served: Flags, is_surely_served: Flags, has_agent: Flags) -> RowOutcomes:
    """Correct `looks_served`, which the times suggest, by the columns `outcome`, `abandoned` and `ended_by`.

    A yes or no is read by the column's name, as under "Abandoned". A word of unknown meaning changes nothing,
    and no word undoes `is_surely_served`, unless it says that a machine answered.
    """
    outcome, name = rows.encoded("outcome"), plain(rows.columns.get("outcome", ""))
    flag = "outcome" if re.search(f"{_ABANDONED}|drop", name) and _has_flags(rows) else "abandoned"
    served, ending = looks_served, np.zeros(len(rows), dtype=np.int8)
    if ("answered" in name or "served" in name) and flag != "outcome" and _has_flags(rows):
        is_no = outcome.among(NO)
        served = outcome.among(YES) | (looks_served & ~is_no)
        ending[is_no] = Ending.HUNG_UP
    elif "outcome" in rows.columns and flag != "outcome":
        ending = outcome.map(ending_in, np.int8)
        served = looks_served | outcome.among(ANSWERED)
        served &= is_surely_served | ~outcome.map(lambda cell: bool(_UNSERVED.match(plain(cell))), bool)
        served &= ~outcome.map(lambda cell: bool(_MACHINE.match(plain(cell))), bool)
        _doubt_served(rows, served & outcome.map(lambda cell: bool(re.match(_ABANDONED, plain(cell))), bool))
    if "ended_by" in rows.columns:
        reason = rows.encoded("ended_by").map(ending_in, np.int8)
        # "System" is said of many an abandoned call too, so it does not undo an outcome that is known.
        is_better = (ending == Ending.UNKNOWN) | ((ending == Ending.HUNG_UP) & (reason != Ending.BY_SYSTEM))
        ending = np.where(is_better & (reason > 0), reason, ending)
    is_no = np.zeros(len(rows), dtype=bool)
    if flag in rows.columns:
        is_yes, is_no = (rows.encoded(flag).among(words) for words in (YES, NO))
        if not is_no.any():  # only the abandoned calls are marked
            is_no = rows.is_blank(flag) & is_yes.any()
        served = ~is_yes & (served | (is_no & has_agent & (ending == Ending.UNKNOWN)))
        ending[is_yes & np.isin(ending, (Ending.UNKNOWN, Ending.BY_SYSTEM, Ending.MOVED))] = Ending.HUNG_UP
        ending[is_no & (ending == Ending.HUNG_UP)] = Ending.UNKNOWN
    return RowOutcomes(served, np.where(served, Ending.UNKNOWN, ending), is_no & ~served)


def _has_flags(rows: LogRows) -> bool:
    return any(cell.lower() in YES | NO for cell in rows.encoded("outcome").values)


def _doubt_served(rows: LogRows, is_odd: Flags) -> None:
    if (is_odd := is_odd & rows.kept).any():
        outcome = rows.encoded("outcome")
        rows.doubts.append(
            f"{is_odd.sum():,} calls have an outcome such as "
            f"{quoted(outcome.values[outcome.codes[is_odd.argmax()]])}, but also an agent and a time of "
            f"answer or talk, so they count as served; if the outcome is right, give "
            f"{column_option('agent', '')}"
        )


def doubts_about_words(rows: LogRows, found: RowOutcomes) -> Iterator[str]:
    """Doubt the calls that count as abandoned, if their outcomes differ and some are not understood."""
    if "outcome" not in rows.columns or rows.is_filtered_by("outcome"):
        return
    outcome, is_abandoned = rows.encoded("outcome"), rows.kept & ~found.served
    counts = np.bincount(outcome.codes[is_abandoned], minlength=len(outcome.values))
    is_unsaid = np.bincount(outcome.codes[is_abandoned & (found.ending == 0)], minlength=len(counts)) > 0
    words = {outcome.values[code]: code for code in np.flatnonzero(counts)}
    words = {word: code for word, code in words.items() if word.lower() not in NOTHING | YES | NO}
    unknown = [word for word, code in words.items() if is_unsaid[code] and not is_understood(word)]
    count = sum(counts[words[word]] for word in unknown)
    if len(words) > 1 and count > 0.05 * counts.sum():
        name = rows.columns["outcome"]
        yield (
            f"{count:,} unanswered calls whose {quoted(name)} is {' or '.join(map(quoted, unknown[:4]))} "
            f"count as abandoned; if their callers did not hang up, keep the others with {only_option(name)}"
        )

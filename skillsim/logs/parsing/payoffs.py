"""The payoff rules that several layouts share."""

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.logs.call_log import DAY
from skillsim.logs.parsing.rows import LogRows

_REPEAT_CALL_WINDOW = 3600  # seconds
# A number that a spreadsheet has rounded to 1.00E+08 is unknown too.
_UNKNOWN_CALLER = r"(?i)^(0|<?(anonymous|unknown|private|restricted|withheld|unavailable)>?)$|e\+"


def not_transferred(is_transferred: Flags) -> Floats:
    """Return 1 for each call that was not transferred and else 0, or NaN if the log shows no transfer."""
    return np.where(is_transferred.any(), (~is_transferred).astype(float), np.nan)


def no_repeat_call(rows: LogRows, is_call: Flags, arrival: Floats, stay: Floats) -> Floats:
    """Apply `did_not_call_again` to the column `customer`. Only the rows in `is_call` are calls to us."""
    is_known = is_call & ~rows.is_damaged & ~rows.matches("customer", _UNKNOWN_CALLER)
    return did_not_call_again(np.where(is_known, rows.ids("customer"), -1), arrival, arrival + stay)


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

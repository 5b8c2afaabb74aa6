"""Finds a queue's time limit among calls that a log shows only as unanswered."""

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints

_FEWEST_CALLS = 5
_SHORTEST_LIMIT = 10  # seconds
_ROUNDING = 2  # a limit is checked about once a second, and both its stamps are rounded
_LAST_RING = 20  # an agent's phone may ring on past the limit


def at_a_time_limit(wait: Floats, served: Flags, is_unanswered: Flags, call_type: Ints) -> Flags:
    """Mark the unanswered calls that share the wait beyond which next to no call of their type stayed.

    Callers who hang up at an announcement also share a wait, but then others wait on.
    """
    found, rows = np.zeros(len(wait), dtype=bool), np.flatnonzero(is_unanswered & (wait >= _SHORTEST_LIMIT))
    for code in np.flatnonzero(np.bincount(call_type[rows]) >= _FEWEST_CALLS):
        own = rows[call_type[rows] == code]
        waits = np.sort(wait[own])
        alike = waits.searchsorted(waits + _ROUNDING, side="right") - np.arange(len(waits))
        limit, count = waits[alike.argmax()], int(alike.max())
        just_before = ((waits < limit) & (waits >= limit - 3 * _ROUNDING)).sum()
        later = (waits > limit + _LAST_RING).sum()
        if count < max(_FEWEST_CALLS, 2 * just_before, 10 * later, (waits > limit + _ROUNDING).sum()):
            continue
        answered = wait[served & (call_type == code)]
        is_to_the_minute = limit % 60 == 0 and not (answered % 60).any()
        if len(answered) and not is_to_the_minute and (answered >= limit).sum() <= count / 2:
            found[own] = (wait[own] >= limit) & (wait[own] <= limit + _LAST_RING)
    return found


def in_words(wait: Floats, is_timeout: Flags) -> str:
    """Begin the doubt about the calls that `at_a_time_limit` marked."""
    waits, counts = np.unique(np.round(wait[is_timeout]), return_counts=True)
    return (
        f"{is_timeout.sum():,} unanswered calls share one wait, such as {waits[counts.argmax()]:.0f} s, that "
        "next to nobody exceeds, so this is probably a queue's timeout"
    )

"""Tells what a column holds from a sample of its cells."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from skillsim.logs.parsing.cells import NO, NOTHING, YES, is_duration
from skillsim.logs.parsing.endings import is_outcome

_FLAGS_AND_BLANKS = YES | NO | NOTHING
_DATE = r"\d{1,4}[-/. ]\w{1,9}[-/. ,]+\d{1,4}|[a-z]{3,9} \d\d?,? \d{4}|(?:19|20)\d\d[01]\d[0-3]\d"
_TIMESTAMP = re.compile(rf"(?:[a-z]{{3,9}},? )?(?:{_DATE}).*|1\d{{9}}(?:\d{{3}}|\.\d+)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d\S*)?(?:\s?[ap]m)?", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)?\s?AM)(?:Z|[-+][\d:]+)?$", re.IGNORECASE)
INBOUND = re.compile(r"in|i|inc|ib|(?:inbound|incoming|inkomend|eingehend|entrant|entrada).*", re.IGNORECASE)
OUTBOUND = re.compile(
    r"out|o|ob|outg|manual|preview"
    r"|(?:outbound|outgoing|external.outbound|uitgaand|ausgehend|sortant|saliente|salida|dialer).*",
    re.IGNORECASE,
)
INTERNAL = re.compile(r"int|(?:intern(?:al|e|a|o)?|consult(?:ation)?)(?: call)?", re.IGNORECASE)
_DIRECTION = re.compile(
    r"(?:in|inc|out|(?:in|out)bound|incoming|outgoing|inkomend|uitgaand|eingehend|ausgehend|entrante?|sortant"
    r"|saliente)(?:[ _](?:call|voice|phone)s?)?",
    re.IGNORECASE,
)
_BESIDE_DIRECTIONS = re.compile(r"manual|preview|dialer|transfer|callback", re.IGNORECASE)


def filled(sample: Sequence[str]) -> list[str]:
    """Return the cells that are not empty, NULL or the like."""
    return [cell for cell in sample if cell.lower() not in NOTHING]


def mostly(sample: Sequence[str], test: Callable[[str], object]) -> bool:
    """Return whether some cells are filled, and more than half of those pass the test."""
    cells = filled(sample)
    lead = 0
    for number, cell in enumerate(cells, start=1):
        lead += 1 if test(cell) else -1
        if abs(lead) > len(cells) - number:  # the rest cannot change it
            break
    return lead > 0


def holds_timestamps(sample: Sequence[str]) -> bool:
    return mostly(sample, _TIMESTAMP.fullmatch)


def holds_dates(sample: Sequence[str]) -> bool:
    """Return whether the cells are dates, with no time of day or with midnight in all of them."""
    has_time = re.compile(r"\d:\d|\d\.\d\d\.\d\d(?!\d)(?<=.{14})|\d{9}|\dT\d").search
    return holds_timestamps(sample) and not any(has_time(_MIDNIGHT.sub("", cell)) for cell in sample)


def holds_times_of_day(sample: Sequence[str]) -> bool:
    """Return whether the cells are times such as 9:30:00, and too late in the day to be calls' durations."""
    return mostly(sample, lambda cell: _TIME_OF_DAY.fullmatch(cell) and not re.match(r"0?0:|12:.*[aA]", cell))


def holds_durations(sample: Sequence[str]) -> bool:
    return mostly(sample, lambda cell: is_duration(cell) and not re.fullmatch(r"\+?\d{7,}", cell))


def holds_counts(sample: Sequence[str]) -> bool:
    return mostly(sample, re.compile(r"\d{1,6}(?:[., ]\d+)?(?:[eE][-+]?\d+)?").fullmatch)


def holds_day_fractions(sample: Sequence[str]) -> bool:
    """Return whether the cells are times as a spreadsheet keeps them, in which 0.5 is noon."""
    return mostly(sample, re.compile(r"0?[.,]\d+|\d[.,]\d+[eE]-\d+").fullmatch)


def holds_flags(sample: Sequence[str]) -> bool:
    return all(cell.lower() in _FLAGS_AND_BLANKS for cell in sample) and bool(filled(sample))


def is_direction(cell: str) -> bool:
    return bool(_DIRECTION.fullmatch(cell) or INTERNAL.fullmatch(cell) or _BESIDE_DIRECTIONS.fullmatch(cell))


def holds_directions(sample: Sequence[str]) -> bool:
    """Return whether the cells are words such as inbound and outbound, and not names that begin so.

    Some systems put an outcome such as "missed" in the same column, and a few cells may be anything.
    """
    cells = Counter(filled(sample))
    if not any(map(_DIRECTION.fullmatch, cells)) or set(cells) == {"IN"}:  # India, or Indiana
        return False
    known = sum(count for cell, count in cells.items() if is_direction(cell) or is_outcome(cell))
    return known >= 0.8 * cells.total()

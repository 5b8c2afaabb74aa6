"""Tells what a column holds from a sample of its cells."""

import re
from collections.abc import Callable, Sequence

from skillsim.logs.parsing.cells import NO, NOTHING, YES, is_duration

_DATE = r"\d{1,4}[-/. ]\w{1,9}[-/. ,]+\d{1,4}|[a-z]{3,9} \d\d?,? \d{4}|(?:19|20)\d\d[01]\d[0-3]\d"
_TIMESTAMP = re.compile(rf"(?:[a-z]{{3,9}},? )?(?:{_DATE}).*|1\d{{9}}(?:\d{{3}}|\.\d+)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d\S*)?(?:\s?[ap]m)?", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)?\s?AM)(?:Z|[-+][\d:]+)?$", re.IGNORECASE)
INBOUND = re.compile(r"in|i|(?:inbound|incoming|inkomend|eingehend|entrant|entrada).*", re.IGNORECASE)
OUTBOUND = re.compile(
    r"out|o|manual|preview"
    r"|(?:outbound|outgoing|external.outbound|uitgaand|ausgehend|sortant|saliente|salida|dialer).*",
    re.IGNORECASE,
)
INTERNAL = re.compile(r"intern(?:al|e|a|o)?(?: call)?", re.IGNORECASE)


def filled(sample: Sequence[str]) -> list[str]:
    """Return the cells that are not empty, NULL or the like."""
    return [cell for cell in sample if cell.lower() not in NOTHING]


def mostly(sample: Sequence[str], test: Callable[[str], object]) -> bool:
    """Return whether some cells are filled, and more than half of those pass the test."""
    cells = filled(sample)
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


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
    found = {cell.lower() for cell in filled(sample)}
    return bool(found) and found <= YES | NO


def holds_directions(sample: Sequence[str]) -> bool:
    """Return whether the cells are words such as inbound and outbound, and not names that begin so."""
    words = {re.sub(r" calls?$", "", cell.lower()) for cell in filled(sample)}
    known = {"in", "out", "inbound", "outbound", "incoming", "outgoing"}
    return bool(words & known) and words <= known | {"internal", "manual", "transfer", "callback"}

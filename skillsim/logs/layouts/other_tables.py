"""Knows the tables that a call center keeps beside its calls, so that a refusal can say what a file is."""

import re

from skillsim.logs.formats.header import TableTop, quoted
from skillsim.logs.naming import ColumnNames
from skillsim.logs.parsing import kinds
from skillsim.logs.roles import FILLER, ROLES

_STATE = re.compile(
    r"(on |not |un)?(available|ready|idle|break|lunch|meeting|training|away|offline|online|paused?|aux\w*"
    r"|(log|sign)(ged|ed)? ?(in|out|on|off)|wrap.?up|acw|call|queue)",
    re.IGNORECASE,
)
_EVENT = re.compile(r"ring|answer|hang|connect|enter|queue|bridge|start|end|dial", re.IGNORECASE)
_STAFF = re.compile(r"\b(agents|staff\w*|head ?count|ftes?|seats|rostered|scheduled)\b")
_SHIFT = re.compile(r"\b(shift|log ?in|log ?out|sign ?in|sign ?out|clock (in|out))\b(?! (id|name))")
_WITH_SECONDS = re.compile(r"[1-9]\d?:\d\d:(?!00)")
_NEEDED = "Export a row for each call, or the calls offered in each period"


def lack_of_a_header(top: TableTop) -> str | None:
    if 3 * sum(name[:1].isdigit() for name in top.names) <= len(top.names):
        return None
    return (
        "this row holds values, and there is no header above it; add a first line that names the columns, "
        "such as arrival, wait and duration, or period and offered"
    )


def kind_of_table(names: ColumnNames, top: TableTop) -> str | None:
    """Say what a table is and what it lacks, if it is of a kind that holds no calls."""
    spaced = [" ".join(words) for words in names.words]
    samples = [kinds.filled(top.sample(k)) for k in range(len(spaced))]
    counts = [k for k, sample in enumerate(samples) if kinds.holds_counts(sample)]
    has_times = any(kinds.holds_timestamps(each) or kinds.holds_times_of_day(each) for each in samples)
    has_agent = bool(names.loosely(ROLES["agent"], FILLER["agent"]))
    has_calls = bool(re.search(r"\b(call|caller|queue|talk|wait|customer)\b", " ".join(spaced)))

    for name, word, sample in zip(top.names, spaced, samples, strict=True):
        if has_agent and len({*sample}) > 1 and kinds.mostly(sample, _STATE.fullmatch):
            return f"it lists agents' states, under {quoted(name)}, and no calls. {_NEEDED}"
        if re.fullmatch(r"event( type| name)?", word) and len({*filter(_EVENT.search, sample)}) > 1:
            return f"it has a row for each event, under {quoted(name)}, and not for each call. {_NEEDED}"
    if has_times and not has_calls and (staff := [k for k in counts if _STAFF.search(spaced[k])]):
        name = quoted(top.names[staff[0]])
        return f"this is a roster: {name} counts agents, and nothing counts calls. {_NEEDED}"
    if has_agent and not has_calls and any(map(_SHIFT.search, spaced)):
        return f"this is a roster: it has agents' shifts, and no calls. {_NEEDED}"
    sums = (
        k for k in counts if re.search(r"\b(calls|contacts|offered|handled|answered|volume)\b", spaced[k])
    )
    is_to_the_second = any(kinds.mostly(each, _WITH_SECONDS.search) for each in samples)
    if not is_to_the_second and (summed := [k for k in sums if not kinds.holds_flags(samples[k])]):
        name = quoted(top.names[summed[0]])
        if has_agent:
            return (
                f"it sums up each agent's calls, as in {name}, and has no calls offered by period. {_NEEDED}"
            )
        if not has_times:
            return f"it sums up calls, as in {name}, but has no dates or times. {_NEEDED}"
    return None

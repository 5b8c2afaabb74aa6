"""Names the columns of a generic export that were not read, but look as if they would change the figures."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.logs.column_names import plain, stem
from skillsim.logs.formats.header import quoted
from skillsim.logs.layouts.generic.evidence import Evidence
from skillsim.logs.options import column_option, only_option
from skillsim.logs.parsing import kinds
from skillsim.logs.parsing.endings import Ending, ending_in
from skillsim.logs.parsing.rows import LogRows
from skillsim.logs.roles import FILLER, ROLES

_WRAP_UP = re.compile("wrap|acw|aftercall|aftercontact|postcall|nawerk|nachbearbeitung")
_OUTCOME_WORDS = re.compile("aband|missed|unanswered|no.?answer", re.IGNORECASE)
_AGENT = re.compile(r"\b(agent|operator|user|login|rep|advis[eo]r|employee|extension|(handled|closed) by)\b")
_QUEUE = re.compile(r"\b(queues?|skills?|csq|split|(hunt|ring) groups?)\b")
_ANOTHER = re.compile(
    r"\b(position|count|size|length|time|previous|transfer\w*|to|level|rating|score|type)\b"
)
_LINE = re.compile(
    r"\b(department|application|line|campaign|product|language|called|dial+ed|dnis|number name)\b"
)
_OTHER_MEDIA = re.compile("chat|mail|sms|web|social|whatsapp|messag|task", re.IGNORECASE)
_ENOUGH_CALLS = 30


class CallsAsRead(NamedTuple):
    """What the reader made of each row."""

    answer: Floats
    end: Floats
    served: Flags
    abandoned: Flags
    type: Ints
    agent: Ints | None


def doubts_about_unused_columns(rows: LogRows, calls: CallsAsRead) -> Iterator[str]:
    """Yield a doubt for each such column, with the option that would use it."""
    top, positions = rows.header.top, rows.header.columns
    evidence, count = Evidence(top, positions), len(top.rows)
    # Only the top of an unused column is at hand. It lines up with the rows, unless some were dropped.
    is_aligned = rows.text("arrival")[:count].to_pylist() == top.column(positions["arrival"])
    count = count if is_aligned else 0
    first = CallsAsRead._make(None if values is None else values[:count] for values in calls)
    for position, name in enumerate(top.names):
        # Who ended a call is often its agent, so that column can have a second role.
        if name and position not in (k for role, k in positions.items() if role != "ended_by"):
            doubt = _about_times(rows, evidence, position) or _about_words(rows, evidence, position, first)
            if doubt:
                yield f"the column {quoted(name)} {doubt}"
    if (
        "group" in rows.columns
        and {"type", "group"}.isdisjoint(rows.options.columns)
        and "type" not in rows.columns
    ):
        has_no_agent = calls.abandoned & rows.is_blank("agent")
        is_always_filled = has_no_agent.sum() >= 5 and not rows.is_blank("group")[has_no_agent].any()
        if is_always_filled and len({*rows.sample("group")}) > 1:
            name = rows.columns["group"]
            yield (
                f"the column {quoted(name)} is filled for calls that no agent took, so it may be the queue "
                f"and not the agent's team; if so, give {column_option('type', name)}"
            )


def is_talk_time(rows: LogRows) -> bool:
    """Return whether the name of the column `duration` says that it counts only talk."""
    return bool(re.search("talk|billsec|conversation", plain(rows.columns.get("duration", ""))))


def _about_times(rows: LogRows, evidence: Evidence, position: int) -> str | None:
    used, given, name = rows.columns, rows.options.columns, evidence.top.names[position]
    sample, word = evidence.filled(position), stem(name)
    if re.search("queue|arriv", word) and not re.search("queue|arriv", stem(used["arrival"])):
        is_named = position in evidence.names.loosely(ROLES["arrival"], FILLER["arrival"])
        if "arrival" not in given and is_named and evidence.is_before(position, "arrival"):
            return (
                f"has earlier times than {quoted(used['arrival'])}; if calls arrive then, give "
                f"{column_option('arrival', name)}"
            )
    if not kinds.holds_durations(sample) or not re.search("[1-9]", "".join(sample)):
        return None
    if kinds.holds_flags(sample) or re.search("count|number|code|id$|holds|threshold", word):
        return None
    if "wrap_up" not in used | given and _WRAP_UP.search(word):
        return (
            "looks like wrap-up, which keeps agents busy but is not counted; if it holds times, give "
            f"{column_option('wrap_up', name)}"
        )
    is_ringing = position in evidence.names.loosely(["ring", "ringing", "alert", "alerting"], FILLER["wait"])
    if "wait" in used and "wait" not in given and (is_ringing or re.match("(total)?(ring|alert)", word)):
        return (
            f"is not counted, though a caller waits while the phone rings; unless {quoted(used['wait'])} "
            f"includes it, give {column_option('wait', used['wait'] + '+' + name)}"
        )
    if "duration" not in given and is_talk_time(rows) and "hold" in word:
        return (
            f"is not counted, though a call on hold keeps its agent busy; unless {quoted(used['duration'])} "
            f"includes it, give {column_option('duration', used['duration'] + '+' + name)}"
        )
    return None


def _about_words(rows: LogRows, evidence: Evidence, position: int, calls: CallsAsRead) -> str | None:
    settled, name = rows.columns | rows.options.columns, evidence.top.names[position]
    sample, spaced = evidence.filled(position), " ".join(evidence.names.words[position])
    if not sample or kinds.holds_timestamps(sample):
        return None
    cells = np.array(evidence.top.column(position)[: len(calls.served)], dtype=object)
    codes, distinct = pd.factorize(cells)[0], set(sample)
    is_named_otherwise = bool(_ANOTHER.search(spaced))

    if {"outcome", "answer", "abandoned"}.isdisjoint(settled) and any(map(_OUTCOME_WORDS.match, distinct)):
        return f"is not used, but looks like the outcome; give {column_option('outcome', name)}"
    others = {cell for cell in cells[calls.abandoned] if ending_in(cell) > Ending.HUNG_UP}
    if "ended_by" not in settled and (others := others - {*cells[calls.served]}):
        return (
            f"says {quoted(min(others))} of calls that count as abandoned; if it tells how they ended, give "
            f"{column_option('ended_by', name)}"
        )
    if (
        1 < len(distinct) < 10
        and any(map(_OTHER_MEDIA.search, distinct))
        and re.search("media|channel", spaced)
    ):
        return f"has several media, and all count as calls; choose with {only_option(name)}"
    if "agent" not in settled and evidence.fits("agent", position) and not kinds.holds_flags(sample):
        is_named = _AGENT.search(spaced) and not is_named_otherwise and not re.search("group|team", spaced)
        if is_named or _serves_one_at_a_time(codes, calls):
            return (
                f"looks like the agent, without which skills are unknown; give {column_option('agent', name)}"
            )
    if "type" not in rows.options.columns and len(distinct) > 1 and evidence.fits("type", position):
        has_queue = _QUEUE.search(" ".join(evidence.names.words[evidence.columns.get("type", position)]))
        is_named = _QUEUE.search(spaced) and not is_named_otherwise and not kinds.holds_flags(sample)
        is_a_line = _LINE.search(spaced) and 5 * len(distinct) <= len(sample)
        if "type" not in settled and (is_named or is_a_line or _decides_the_agent(cells, calls)):
            return (
                f"looks like the queue, but all calls count as one type; give {column_option('type', name)}"
            )
        is_same = len({*zip(codes, calls.type, strict=True)}) == len({*codes}) == len({*calls.type})
        if (
            "type" in rows.columns
            and is_named
            and not has_queue
            and not is_same
            and not all(map(str.isdigit, distinct))
        ):
            return (
                f"looks like the queue, but the types are those of {quoted(settled['type'])}; if calls are "
                f"routed by it, give {column_option('type', name)}"
            )
    return None


def _serves_one_at_a_time(codes: Ints, calls: CallsAsRead) -> bool:
    """Return whether served calls with the same value recur, yet never overlap as they would by chance."""
    rows = np.flatnonzero(calls.served & ~np.isnan(calls.end))
    rows = rows[np.argsort(calls.answer[rows], kind="stable")]
    if len(rows) < _ENOUGH_CALLS or 2 * len({*codes[rows]}) > len(rows):
        return False
    is_same = codes[rows, None] == codes[rows]
    overlaps = np.triu(calls.answer[rows] < calls.end[rows, None] - 2, 1)
    by_chance = overlaps.sum() * (is_same.sum() - len(rows)) / (len(rows) * (len(rows) - 1))
    return bool(by_chance >= 7 and (overlaps & is_same).sum() <= by_chance / 10)


def _decides_the_agent(cells: np.ndarray, calls: CallsAsRead) -> bool:
    """Return whether every call has a value, and agents get some values far more often than others."""
    if calls.agent is None or calls.served.sum() < _ENOUGH_CALLS or len({*cells}) > len(cells) / 5:
        return False
    if len(kinds.filled(known := cells[calls.served | calls.abandoned].tolist())) < len(known):
        return False
    table = pd.crosstab(calls.agent[calls.served], cells[calls.served]).to_numpy()
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    freedom = (table.shape[0] - 1) * (table.shape[1] - 1)
    return bool(freedom and ((table - expected) ** 2 / expected).sum() > freedom + 6 * np.sqrt(2 * freedom))

"""What the words in a log say of how a call ended."""

import re
from enum import IntEnum
from functools import lru_cache

from skillsim.logs.column_names import plain


class Ending(IntEnum):
    """How a call that no agent served came to its end."""

    UNKNOWN = 0
    HUNG_UP = 1
    TIMEOUT = 2
    CALLBACK = 3
    MOVED = 4  # to another queue or number
    BY_SYSTEM = 5  # it does not say why
    BY_BOT = 6
    IN_MENU = 7
    NEVER_QUEUED = 8
    MISSED_RING = 9


# The first that fits a cell, in lower case and without spaces, decides.
_PATTERNS = {
    Ending.IN_MENU: "(in|at|during)(the)?(ivr|menu)|.(ivr|menu)$|(ivr|menu)(hang|aband)|^menu",
    Ending.MISSED_RING: "^rona|^rna$|ringnoanswer|answeredelsewhere|completedelsewhere"
    "|agent(missed|noanswer)",
    Ending.CALLBACK: "^(?!.*aband).*(callback|virtualhold)",
    Ending.HUNG_UP: "aband|missed|^lost|unanswered|notanswered|noanswer|^x?drop",
    Ending.TIMEOUT: "timeout|timedout|timeot|maxwait|expired",
    Ending.MOVED: "overflow|flowout|dequeued|^exitwith|forward|redirect|divert|^transfer",
    Ending.NEVER_QUEUED: "^(busy|blocked|rejected|closed(?!by)|ivr)|afterhours|afthrs|nanque"
    "|outof(opening|business|office)?hours"
    "|voicemail|queuefull|selfserv",
    Ending.BY_BOT: "^(closedby)?((chat)?bot|virtual(agent|assistant))",
    Ending.BY_SYSTEM: "^(closedby)?(system|auto(matic|closed)?$)",
}
_BY_CALLER = re.compile(
    "hangup|hungup|disconnect|cancel|caller|customer|client|visitor|releas|terminat|^hang"
)
ANSWERED = frozenset({"answered", "served", "handled", "agent"})


@lru_cache(maxsize=1000)
def ending_in(cell: str) -> Ending:
    """Return what a cell says outright. "Disconnected" can be said of any call, so it says nothing."""
    word = plain(cell[:80])
    return next((ending for ending, pattern in _PATTERNS.items() if re.search(pattern, word)), Ending.UNKNOWN)


def is_understood(cell: str) -> bool:
    """Return whether a cell, beside a call that nobody served, says how it ended or says nothing at all."""
    return bool(ending_in(cell) or _BY_CALLER.search(plain(cell[:80]))) or not re.search(r"[^\W\d]", cell)


def is_outcome(cell: str) -> bool:
    """Return whether a cell is no more than a word for an outcome, such as "Missed call"."""
    word = re.sub(r"^call(er)?|calls?$", "", plain(cell[:80]))
    return word in ANSWERED | {"completed", "connected", "accepted"} or bool(
        re.fullmatch(
            r"aband\w{0,6}|missed|unanswered|no?t?answer(ed)?|dropped|lost|voicemail|timed?out", word
        )
    )

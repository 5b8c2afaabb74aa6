"""Finds the columns whose names fit a role, whatever prefixes and filler words surround the usual name."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from skillsim.logs.column_names import stem_words

# These say nothing of a column's meaning: what a row is, and the marks of a database's columns.
_FILLER = frozenset(
    [
        "call",
        "calls",
        "contact",
        "contacts",
        "chat",
        "chats",
        "interaction",
        "interactions",
        "session",
        "the",
        "of",
        "dim",
        "fact",
        "col",
        "column",
        "fld",
        "field",
        "tbl",
        "src",
        "stg",
        "raw",
        "cdr",
        "cc",
        "dt",
        "ts",
        "str",
        "txt",
        "int",
        "num",
        "val",
        "value",
        "local",
        "utc",
    ]
)
# Many columns can begin with one of these, and it still changes the meaning of each.
_MEANINGFUL = frozenset(
    [
        "ivr",
        "menu",
        "hold",
        "wrap",
        "acw",
        "max",
        "maximum",
        "longest",
        "previous",
        "last",
        "outbound",
        "forecast",
    ]
)
_SAME = {"average": "avg", "mean": "avg"}
_MOST_WORDS = 12  # a longer name is a sentence


class ColumnNames:
    """The names of a table's columns. `words` has each name's words, less its unit and any shared prefix."""

    def __init__(self, names: Sequence[str]) -> None:
        self._whole = [stem_words(name) for name in names]
        self._stems = ["".join(words) for words in self._whole]
        shared = _shared_prefix(self._whole)
        # "Queue name" and "Queue time" share a word too, which still has its meaning.
        cut = 0 if re.search("call|agent|queue|staff", "".join(shared)) else len(shared)
        self._shared, self.words = (
            shared,
            [words[cut:] if words[:cut] == shared else words for words in self._whole],
        )

    def exactly(self, usual_names: Sequence[str]) -> list[int]:
        """Return the positions of the columns that have one of these names, in the order of the names."""
        return [k for name in usual_names for k, stem in enumerate(self._stems) if stem == name]

    def loosely(self, usual_names: Sequence[str], filler: str = "") -> list[int]:
        """Return the columns that have one of these names once filler words are dropped from both ends.

        `filler` has the further words, with spaces between, that say nothing beside this role's name.
        """
        rank = _ranks(tuple(usual_names))
        spare, found = _FILLER | set(filler.split()), []
        for position, words in enumerate(self._whole):
            shared = len(self._shared) if words[: len(self._shared)] == self._shared else 0
            is_spare = [k < shared or len(word) == 1 or word in spare for k, word in enumerate(words)]
            first = is_spare.index(False) if not all(is_spare) else len(words)
            after = len(words) - is_spare[::-1].index(False) if not all(is_spare) else 0
            # The longest name that fits says most, so "Call End Time" is no "time".
            fits = [
                (begin - end, rank[core])
                for begin in range(min(first, _MOST_WORDS) + 1)
                for end in range(max(after, begin + 1), min(len(words), _MOST_WORDS) + 1)
                if (core := _unified("".join(words[begin:end]))) in rank
            ]
            if fits:
                found.append((min(fits)[1], position))
        return [position for _, position in sorted(found)]


@cache
def _ranks(usual_names: tuple[str, ...]) -> dict[str, int]:
    return {_unified(name): number for number, name in reversed([*enumerate(usual_names)])}


def _unified(name: str) -> str:
    for word, usual in _SAME.items():
        name = name.replace(word, usual)
    return name


def _shared_prefix(names: list[tuple[str, ...]]) -> tuple[str, ...]:
    """Return the words with which most of the names begin, such as a table's name."""
    counts = Counter(words[:length] for words in names for length in range(1, min(len(words), _MOST_WORDS)))
    shared = [
        prefix
        for prefix, count in counts.items()
        if count > 1 and 2 * count > len(names) and _MEANINGFUL.isdisjoint(prefix)
    ]
    return max(shared, key=len, default=())

"""Checks a column's cells against what a role must look like, and against the other columns."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from skillsim._util.arrays import Floats
from skillsim.logs.call_log import DAY
from skillsim.logs.column_names import stem, unit_in
from skillsim.logs.formats.header import TableTop
from skillsim.logs.naming import ColumnNames
from skillsim.logs.parsing import cells, kinds
from skillsim.logs.parsing.cells import AmbiguityError
from skillsim.logs.parsing.endings import is_outcome
from skillsim.logs.parsing.timestamps import parse_timestamps

# The names of a duration that may include the wait.
WHOLE_CALL = ("duration", "callduration", "calllength", "length", "totalduration")

_PARTIES = re.compile(r"human|machine\w*|fax|unknown|agent|bot|ivr|system|caller|customer", re.IGNORECASE)
# Words by which a name says that its numbers are neither the wait nor the service time.
_OTHER_NUMBER = re.compile(
    r"\b(id|no|nr|src|dst|to(?! answer)|from|number|name|phone|cost|price|amount|rating|score|count|code|size"
    r"|position|unnamed|age|year|month|week|day|hour|percent|rate|level|hold|holds|held|wrap|wrapup|acw|ivr"
    r"|menu|max|previous|survey|recording|threshold|target|extension|ext|priority|zip)\b|id$"
)
_OTHER_MOMENT = re.compile("updat|modif|export|load|birth|survey|due|schedul|previous|hold|wrap|record")


class Evidence:
    """What the top of a table shows of each column. `columns` are the roles that are settled so far."""

    def __init__(self, top: TableTop, columns: Mapping[str, int]) -> None:
        self.top, self.columns, self.names = top, columns, ColumnNames(top.names)
        self._filled: dict[int, list[str]] = {}

    def filled(self, position: int) -> list[str]:
        if position not in self._filled:
            self._filled[position] = kinds.filled(self.top.sample(position))
        return self._filled[position]

    def is_free(self, position: int) -> bool:
        """A column that is only subtracted from another can still have a role of its own."""
        return all(other != position or "-" in role for role, other in self.columns.items())

    def fits(self, role: str, position: int) -> bool:
        """Return whether a column whose name suggests a role holds what the role needs."""
        name, sample = stem(self.top.names[position]), self.filled(position)
        if name == "endepoch":  # it is in UTC, which a written arrival may not be
            return "arrival" in self.columns and stem(self.top.names[self.columns["arrival"]]) == "startepoch"
        if role in ("type", "agent", "group") and unit_in(self.top.names[position]):
            return False
        if not sample:
            return role != "abandoned"
        has_digits = kinds.mostly(sample, re.compile(r"\d").search)
        match role:
            case "arrival":
                return has_digits and not (kinds.holds_flags(sample) and len(sample) > 2)
            case "date":
                return has_digits
            case "answer":
                return kinds.holds_flags(sample) or (has_digits and not self._lacks_a_clock(sample))
            case "end":
                return has_digits and not self._lacks_a_clock(sample) and not self._is_a_code(sample)
            case "wait" | "duration":
                return kinds.holds_durations(sample) or (has_digits and not kinds.holds_timestamps(sample))
            case "wrap_up":
                is_bare = name in ("wrap", "wrapup") and not unit_in(self.top.names[position])
                are_codes = is_bare and all(map(str.isdigit, sample)) and len(sample) > 3 * len({*sample}) > 3
                return (kinds.holds_durations(sample) and not are_codes) or kinds.holds_timestamps(sample)
            case "type":
                is_unique = len(sample) >= 30 and len(set(sample)) > 0.6 * len(sample)
                is_other = kinds.holds_directions(sample) or all(map(is_outcome, set(sample)))
                return _holds_names(sample) and not (is_unique or is_other)
            case "agent" | "group":
                return _holds_names(sample) and not all(map(_PARTIES.fullmatch, set(sample)))
            case "abandoned":
                return kinds.holds_flags(sample)
            case "ended_by":
                return self.columns.get("agent") == position or not (has_digits or kinds.holds_flags(sample))
        return True

    def candidates(self, role: str) -> list[int]:
        """Return the unused columns whose cells could have a role of time, unless their names deny it."""
        if role in ("wait", "duration"):
            return [k for k in range(len(self.top.names)) if self.is_free(k) and self._could_last(role, k)]
        free = [k for k in self._clocks if self.is_free(k)]
        free = [k for k in free if not _OTHER_MOMENT.search("".join(self.names.words[k]))]
        if role == "arrival":
            whole = [k for k in free if self._share_filled(k) > 0.9]
            return [k for k in whole if not self._is_last(k)] or whole[:1]
        starts = [self.columns["arrival"]] if "arrival" in self.columns else self.candidates("arrival")
        later = [k for k in free if any(self._gap(start, k) > 0 for start in starts)]
        if role == "answer":
            return [k for k in later if not self._looks_like_the_end(k, starts[0])]
        return [k for k in later if self._looks_like_the_end(k, starts[0])]

    def holds_clock_times(self, position: int) -> bool:
        """Return whether a column holds times of day, with or without their dates."""
        sample = self.filled(position)
        is_stamped = kinds.holds_timestamps(sample) and not kinds.holds_dates(sample)
        return is_stamped or kinds.holds_times_of_day(sample)

    def is_before(self, position: int, role: str) -> bool:
        """Return whether a column's times come shortly before those of a role."""
        return self._gap(position, self.columns[role]) > 0

    def _lacks_a_clock(self, sample: Sequence[str]) -> bool:
        return kinds.holds_dates(sample) and not re.match(r"\D*(0000|1899|19[067]|9999)", sample[0])

    def _is_a_code(self, sample: Sequence[str]) -> bool:
        """Return whether the cells are small whole numbers, beside arrivals that are written out."""
        arrivals = self.filled(self.columns["arrival"]) if "arrival" in self.columns else []
        return all(cell.isdigit() and len(cell) < 5 for cell in sample) and ":" in "".join(arrivals[:5])

    def _could_last(self, role: str, position: int) -> bool:
        name, sample = self.top.names[position], self.filled(position)
        if not name or _OTHER_NUMBER.search(" ".join(self.names.words[position])):
            return False
        if position in self._clocks or kinds.holds_flags(sample) or not kinds.holds_durations(sample):
            return False
        if role == "wait" and (stem(name) in WHOLE_CALL or re.search("talk|handl|serv|bill", stem(name))):
            return False
        if role == "duration" and re.search("wait|queue|ring|delay|speed", stem(name)):
            return False
        seconds = cells.durations(pa.array(sample), unit_in(name) or "s", ".")
        seconds = seconds[~np.isnan(seconds)]
        is_counter = len(seconds) > 2 and bool((np.diff(seconds) == 1).all())
        if not seconds.any() or is_counter or (len(seconds) >= 10 and np.ptp(seconds) == 0):
            return False
        if role == "duration":
            return bool(15 <= np.median(seconds[seconds > 0]) <= 7200)
        # Every served call has a wait. Small whole numbers are ratings, counts or codes.
        is_small = seconds.max() <= 10 and all(map(str.isdigit, sample)) and not unit_in(name)
        return self._share_filled(position) > 0.5 and not is_small and bool(np.median(seconds) <= 1800)

    def _share_filled(self, position: int) -> float:
        return len(self.filled(position)) / max(len(self.top.rows), 1)

    @cached_property
    def _clocks(self) -> dict[int, Floats]:
        """The time of day in each row, for the columns that have one."""
        found = {}
        for position in filter(self.holds_clock_times, range(len(self.top.names))):
            try:
                found[position] = parse_timestamps(pa.array(self.top.column(position)), "dmy").clock
            except AmbiguityError:
                continue
        return found

    def _gap(self, first: int, second: int) -> float:
        """Return the mean seconds from one column's times to another's, or NaN if they keep no order."""
        if not {first, second} <= self._clocks.keys():
            return np.nan
        gaps = (self._clocks[second] - self._clocks[first] + DAY / 2) % DAY - DAY / 2
        gaps = gaps[~np.isnan(gaps)]
        is_ordered = len(gaps) and np.mean(gaps >= 0) > 0.9 and np.median(gaps) < 7200
        return float(gaps.mean()) if is_ordered else np.nan

    def _is_last(self, position: int) -> bool:
        others = [k for k in self._clocks if not _OTHER_MOMENT.search("".join(self.names.words[k]))]
        return not any(self._gap(position, other) > 0 for other in others)

    def _looks_like_the_end(self, position: int, arrival: int) -> bool:
        """Every call ends, but not every call is answered, and waits are shorter than whole calls."""
        if "answer" in self.columns:
            return self._gap(self.columns["answer"], position) > 0
        is_third = any(self._gap(arrival, k) > 0 and self._gap(k, position) > 0 for k in self._clocks)
        is_long = self._share_filled(position) > 0.98 and self._gap(arrival, position) > 60
        return self._is_last(position) and (is_third or is_long)


def _holds_names(sample: Sequence[str]) -> bool:
    are_flags = kinds.holds_flags(sample) and any(len(cell) > 1 and cell.isalpha() for cell in sample)
    return not (are_flags or kinds.mostly(sample, re.compile(r"\d:\d\d(:\d\d|$)").search))

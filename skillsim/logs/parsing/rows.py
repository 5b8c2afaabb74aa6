"""The rows of all of a log's files, and the reason for each row that is skipped."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from skillsim._util.arrays import Flags, Floats
from skillsim.errors import InputError
from skillsim.logs.column_names import unit_in
from skillsim.logs.formats.table import TextTable
from skillsim.logs.options import LogOptions
from skillsim.logs.parsing import cells
from skillsim.logs.parsing.cells import AmbiguityError, EncodedColumn
from skillsim.logs.parsing.timestamps import Timestamps, parse_timestamps


class LogRows:
    """The rows that a layout reads. It parses their columns, and keeps track of the rows to skip.

    Each parsing method takes a role and returns a value for every row, skipped or not. A cell that cannot be
    read marks its row as damaged, and so skips it. A row keeps the first reason that it was skipped for.
    `columns` gives the column's name for each role, and `options` are those of `read_log`.
    """

    def __init__(self, tables: list[TextTable], options: LogOptions) -> None:
        self.options, self._tables = options, tables
        self.doubts: list[str] = []
        self.columns = {
            role: tables[0].header.names[index] for role, index in tables[0].header.columns.items()
        }
        joined = pa.concat_tables([table.cells for table in tables])
        is_header = joined["is_header"].to_numpy()
        table_of = np.repeat(np.arange(len(tables)), [len(table.cells) for table in tables])
        # A repeated header begins what was once another file.
        self._part, self._table = (table_of + is_header.cumsum())[~is_header], table_of[~is_header]
        self._cells = joined.filter(~is_header) if is_header.any() else joined
        self._date_order: str | None = options.dates
        self._ahead: dict[tuple[str, str], Future[Any]] = {}
        self._reasons: list[str] = [""]
        self._reason = np.zeros(len(self), dtype=np.int16)  # indexes `_reasons`; 0 is a kept row
        self._first_damage: tuple[int, str] = len(self), ""  # the row, and the cause
        self.is_damaged = np.zeros(len(self), dtype=bool)
        self._mark_damaged("wrong number of cells", ~self._cells["fits"].to_numpy())

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def kept(self) -> Flags:
        """Whether each row has not been skipped so far."""
        return self._reason == 0

    def text(self, role: str) -> Any:
        """Return a column as it is written, as Arrow strings."""
        return self._cells[role]

    def read_ahead(self, timestamp_roles: Iterable[str], name_roles: Iterable[str]) -> None:
        """Parse these columns in parallel threads. Any error is raised when its column is asked for."""
        with ThreadPoolExecutor() as threads:
            for role in self.columns.keys() & timestamp_roles:
                self._ahead["timestamps", role] = threads.submit(
                    parse_timestamps, self.text(role), self._date_order
                )
            for role in self.columns.keys() & name_roles:
                self._ahead["encoded", role] = threads.submit(cells.encode, self.text(role))

    def encoded(self, role: str) -> EncodedColumn:
        """Return a column as its distinct values. A column that the log lacks is all blank."""
        if ahead := self._ahead.get(("encoded", role)):
            return ahead.result()
        return (
            cells.encode(self.text(role))
            if role in self.columns
            else EncodedColumn([""], np.zeros(len(self), np.int8))
        )

    def names(
        self, role: str, spell: Callable[[str], str] = str, may_be_blank: bool = False
    ) -> EncodedColumn:
        """Return a column of names, with variant spellings merged. `spell` is applied to each name."""
        found = cells.names(self.encoded(role), spell)
        is_name = found.map(lambda name: cells.is_name(name) or (may_be_blank and not name), bool)
        self.mark_unreadable(role, ~is_name, "a name")
        return found

    def numbers(self, role: str) -> Floats:
        """Return a column of whole numbers, with NaN for an unreadable cell."""
        found = cells.numbers(self.text(role))
        self.mark_unreadable(role, np.isnan(found), "a whole number")
        return found

    def durations(self, role: str, may_be_blank: bool = False) -> Floats:
        """Return a column of durations in seconds, with NaN for a blank or unreadable cell.

        Each file may give its own unit, in the column's name.
        """
        text, found = self.text(role), np.full(len(self), np.nan)
        names = [table.header.names[table.header.columns[role]] for table in self._tables]
        notations = [(unit_in(name), table.decimal) for name, table in zip(names, self._tables, strict=True)]
        for unit, decimal in dict.fromkeys(notations):
            rows = np.flatnonzero(
                np.array([notation == (unit, decimal) for notation in notations])[self._table]
            )
            with self._locating_ambiguity(role, rows):
                own = text if len(rows) == len(self) else text.take(rows)
                found[rows] = cells.durations(
                    own, self.options.durations or unit, self.options.decimal, decimal
                )
        is_bad = np.isnan(found)
        if may_be_blank and is_bad.any():
            is_bad[is_bad] = ~cells.encode(text.filter(is_bad)).among(cells.NOTHING)
        self.mark_unreadable(role, is_bad, "a number of seconds or H:MM:SS")
        return found

    def timestamps(self, role: str, wanted: str | None) -> Timestamps:
        """Return a column of dates, times of day or both.

        `wanted` describes a good cell, for the message. If it is None, an unreadable cell damages no row.
        """
        with self._locating_ambiguity(role, np.arange(len(self))):
            # What was read ahead did not know the order of day and month that an earlier column showed.
            ahead = self._ahead.pop(("timestamps", role), None)
            found = ahead.result() if ahead and not ahead.exception() else None
            if found is None or (self._date_order and found.order not in (None, self._date_order)):
                found = parse_timestamps(self.text(role), self._date_order)
        self._date_order = self._date_order or found.order
        if wanted:
            self.mark_unreadable(role, found.is_unreadable, wanted)
        return found

    def mark_unreadable(self, role: str, is_bad: Flags, wanted: str) -> None:
        """Skip the rows in `is_bad` as damaged. `wanted` describes a good cell, for the message."""
        if (is_bad := is_bad & self.kept).any():
            cause = f"{self._quote(role, int(is_bad.argmax()))}, not {wanted}"
            self._mark_damaged(f"unreadable {role}", is_bad, cause)

    def skip(self, reasons: Mapping[str, Flags]) -> None:
        """Skip rows that are still kept. `reasons` maps each reason, in order, to the rows that it fits."""
        for reason, holds in reasons.items():
            self._reasons.append(reason)
            self._reason[holds & self.kept] = len(self._reasons) - 1

    def skip_repeats(self, *columns: Any, within_a_file: bool) -> None:
        """Skip the rows that equal an earlier row in all of `columns`, which are two or more numeric arrays.

        Set `within_a_file` only if a column identifies the call. Without one, two calls in one file can be
        equal by chance, so a row is a repeat only if an earlier file has it too.
        """
        if not within_a_file and self._part[-1] == self._part[0]:
            return
        # Only the rows that share their first columns with another need a closer look.
        rows = np.flatnonzero(pd.Series(columns[0] + np.pi * columns[1]).duplicated(keep=False) & self.kept)
        suspects = pd.DataFrame({number: column[rows] for number, column in enumerate(columns)})
        keys = pd.util.hash_pandas_object(suspects, index=False)
        occurrence = 0 if within_a_file else keys.groupby([self._part[rows], keys], sort=False).cumcount()
        repeats = np.zeros(len(self), dtype=bool)
        repeats[rows] = pd.DataFrame({"key": keys, "occurrence": occurrence}).duplicated()
        self.skip({"repeats an earlier row": repeats})

    def skipped(self) -> dict[str, int]:
        """Return the number of skipped rows for each reason, the largest first.

        Add a doubt if any row is damaged. Raise InputError if all are, or more than one and over a quarter.
        """
        if damaged := int(self.is_damaged.sum()):
            row, cause = self._first_damage
            message = f"{self._place(row)}: {cause}; {damaged:,} of {len(self):,} rows cannot be read"
            if damaged > max(1, len(self) / 4) or damaged == len(self):
                raise InputError(message)
            self.doubts.append(f"{message}, and count as skipped")
        counts = pd.Series(np.bincount(self._reason, minlength=len(self._reasons)), self._reasons)[1:]
        counts = counts.groupby(level=0).sum().sort_values(ascending=False, kind="stable")
        return {str(reason): int(count) for reason, count in counts.items() if count}

    def _mark_damaged(self, reason: str, is_bad: Flags, cause: str | None = None) -> None:
        if is_bad.any():
            self.skip({reason: is_bad})
            self.is_damaged |= is_bad
            self._first_damage = min(self._first_damage, (int(is_bad.argmax()), cause or reason))

    @contextmanager
    def _locating_ambiguity(self, role: str, rows: Any) -> Iterator[None]:
        """Turn an `AmbiguityError` about one of `rows` into an InputError with the file, line and cell."""
        try:
            yield
        except AmbiguityError as ambiguity:
            row = int(rows[ambiguity.row])
            raise InputError(
                f"{self._place(row)}: {self._quote(role, row)}, which {ambiguity.cause}"
            ) from None

    def _quote(self, role: str, row: int) -> str:
        return f"{self.columns[role]} is {self.text(role)[row].as_py()!r:.40}"

    def _place(self, row: int) -> str:
        table = self._tables[self._table[row]]
        return f"{table.source}: {table.row_word} {self._cells['line'][row].as_py()}"

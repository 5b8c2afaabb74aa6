"""The rows of all of a log's files, and an account of why each one that is not used is skipped."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from skillsim._util.arrays import Flags, Floats
from skillsim.errors import InputError, SkillsimWarning
from skillsim.logs.column_names import unit_in
from skillsim.logs.formats.table import TextTable
from skillsim.logs.options import LogOptions
from skillsim.logs.parsing import cells
from skillsim.logs.parsing.cells import AmbiguityError, EncodedColumn
from skillsim.logs.parsing.timestamps import Timestamps, stamps


class LogRows:
    """Its readers of columns note every cell that cannot be read. A row keeps the first reason to skip it."""

    def __init__(self, tables: list[TextTable], options: LogOptions) -> None:
        self.options, self._tables = options, tables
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
        self._reason = np.zeros(len(self), dtype=np.int16)
        self._first_damage: tuple[int, str] = len(self), ""
        self.is_damaged = np.zeros(len(self), dtype=bool)
        self._damage("wrong number of cells", ~self._cells["fits"].to_numpy())

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def kept(self) -> Flags:
        return self._reason == 0

    def text(self, role: str) -> Any:
        return self._cells[role]

    def read_ahead(self, stamp_roles: Iterable[str], name_roles: Iterable[str]) -> None:
        """Work on these columns side by side. Any fault comes out when a column is asked for."""
        with ThreadPoolExecutor() as threads:
            for role in self.columns.keys() & stamp_roles:
                self._ahead["stamps", role] = threads.submit(stamps, self.text(role), self._date_order)
            for role in self.columns.keys() & name_roles:
                self._ahead["coded", role] = threads.submit(cells.coded, self.text(role))

    def coded(self, role: str) -> EncodedColumn:
        """Blank if the log lacks the column."""
        if ahead := self._ahead.get(("coded", role)):
            return ahead.result()
        return (
            cells.coded(self.text(role))
            if role in self.columns
            else EncodedColumn([""], np.zeros(len(self), np.int8))
        )

    def names(
        self, role: str, spell: Callable[[str], str] = str, may_be_blank: bool = False
    ) -> EncodedColumn:
        found = cells.names(self.coded(role), spell)
        is_name = found.map(lambda name: cells.is_name(name) or (may_be_blank and not name), bool)
        self.unreadable(role, ~is_name, "a name")
        return found

    def numbers(self, role: str) -> Floats:
        found = cells.numbers(self.text(role))
        self.unreadable(role, np.isnan(found), "a whole number")
        return found

    def durations(self, role: str, may_be_blank: bool = False) -> Floats:
        """Each file may have its own unit, in the column's name."""
        text, found = self.text(role), np.full(len(self), np.nan)
        names = [table.header.names[table.header.columns[role]] for table in self._tables]
        forms = [(unit_in(name), table.decimal) for name, table in zip(names, self._tables, strict=True)]
        for unit, decimal in dict.fromkeys(forms):
            rows = np.flatnonzero(np.array([form == (unit, decimal) for form in forms])[self._table])
            with self._settling(role, rows):
                own = text if len(rows) == len(self) else text.take(rows)
                found[rows] = cells.durations(
                    own, self.options.durations or unit, self.options.decimal, decimal
                )
        is_bad = np.isnan(found)
        if may_be_blank and is_bad.any():
            is_bad[is_bad] = ~cells.coded(text.filter(is_bad)).among(cells.NOTHING)
        self.unreadable(role, is_bad, "a number of seconds or H:MM:SS")
        return found

    def stamps(self, role: str, wanted: str | None) -> Timestamps:
        """`wanted` says what a cell should be; without it, any other is no damage."""
        with self._settling(role, np.arange(len(self))):
            # What was read ahead did not know the order of day and month that an earlier column showed.
            ahead = self._ahead.pop(("stamps", role), None)
            found = ahead.result() if ahead and not ahead.exception() else None
            if found is None or (self._date_order and found.order not in (None, self._date_order)):
                found = stamps(self.text(role), self._date_order)
        self._date_order = self._date_order or found.order
        if wanted:
            self.unreadable(role, found.is_unreadable, wanted)
        return found

    def unreadable(self, role: str, is_bad: Flags, wanted: str) -> None:
        if (is_bad := is_bad & self.kept).any():
            cause = f"{self._quote(role, int(is_bad.argmax()))}, not {wanted}"
            self._damage(f"unreadable {role}", is_bad, cause)

    def skip(self, reasons: Mapping[str, Flags]) -> None:
        for reason, holds in reasons.items():
            self._reasons.append(reason)
            self._reason[holds & self.kept] = len(self._reasons) - 1

    def skip_repeats(self, *columns: Any, within_a_file: bool) -> None:
        """Rows without a number of their own can be equal by chance, so those only count across files."""
        if not within_a_file and self._part[-1] == self._part[0]:
            return
        # Only the rows that share their first columns with another need a closer look.
        rows = np.flatnonzero(pd.Series(columns[0] + np.pi * columns[1]).duplicated(keep=False) & self.kept)
        suspects = pd.DataFrame({number: column[rows] for number, column in enumerate(columns)})
        keys = pd.util.hash_pandas_object(suspects, index=False)
        turn = 0 if within_a_file else keys.groupby([self._part[rows], keys], sort=False).cumcount()
        repeats = np.zeros(len(self), dtype=bool)
        repeats[rows] = pd.DataFrame({"key": keys, "turn": turn}).duplicated()
        self.skip({"repeats an earlier row": repeats})

    def skipped(self) -> dict[str, int]:
        """The count for each reason, largest first.

        A few unreadable rows get a warning, and many an error.
        """
        if damaged := int(self.is_damaged.sum()):
            row, cause = self._first_damage
            message = f"{self._place(row)}: {cause}; {damaged:,} of {len(self):,} rows cannot be read"
            if damaged > max(1, len(self) / 4) or damaged == len(self):
                raise InputError(message)
            warnings.warn(f"{message}, and count as skipped", SkillsimWarning, stacklevel=5)
        counts = pd.Series(np.bincount(self._reason, minlength=len(self._reasons)), self._reasons)[1:]
        counts = counts.groupby(level=0).sum().sort_values(ascending=False, kind="stable")
        return {str(reason): int(count) for reason, count in counts.items() if count}

    def _damage(self, reason: str, is_bad: Flags, cause: str | None = None) -> None:
        if is_bad.any():
            self.skip({reason: is_bad})
            self.is_damaged |= is_bad
            self._first_damage = min(self._first_damage, (int(is_bad.argmax()), cause or reason))

    @contextmanager
    def _settling(self, role: str, rows: Any) -> Iterator[None]:
        try:
            yield
        except AmbiguityError as doubt:
            row = int(rows[doubt.row])
            raise InputError(f"{self._place(row)}: {self._quote(role, row)}, which {doubt.cause}") from None

    def _quote(self, role: str, row: int) -> str:
        return f"{self.columns[role]} is {self.text(role)[row].as_py()!r:.40}"

    def _place(self, row: int) -> str:
        table = self._tables[self._table[row]]
        return f"{table.source}: {table.row_word} {self._cells['line'][row].as_py()}"

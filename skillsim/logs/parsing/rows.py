"""The rows of all of a log's files, and the reason for each row that is skipped."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.logs.column_names import unit_in
from skillsim.logs.formats.header import ROWS_SAMPLED, quoted
from skillsim.logs.formats.table import TextTable
from skillsim.logs.options import LogOptions
from skillsim.logs.parsing import cells
from skillsim.logs.parsing.cells import AmbiguityError, EncodedColumn
from skillsim.logs.parsing.timestamps import Timestamps, parse_timestamps

TOTALS = r"(?i)^(grand |sub)?(totals?|sum|summary|gesamt|totaal)\b"
LEFT_OUT = "left out by --only"  # a key of the JSON, so it is the same in every front end
REPEATED = "repeats an earlier row"


class LogRows:
    """The rows that a layout reads. It parses their columns, and keeps track of the rows to skip.

    Each parsing method takes a role and returns a value for every row, skipped or not. A cell that cannot be
    read marks its row as damaged, and so skips it. A row keeps the first reason that it was skipped for.
    `columns` gives the column's name for each role, and `options` are those of `read_log`. Whatever is
    added to `doubts` becomes one of the log's warnings.
    """

    def __init__(self, tables: list[TextTable], options: LogOptions) -> None:
        self.options, self._tables = options, tables
        self.source, self.header = tables[0].source, tables[0].header
        self.doubts = [*next((table.header.doubts for table in tables if table.header.doubts), ())]
        self.is_in_utc, self.first_table = False, tables[0]
        self.columns: dict[str, str] = {}
        for table in tables:
            for role, index in table.header.columns.items():
                self.columns.setdefault(role, table.header.names[index])
        joined = pa.concat_tables([table.cells for table in tables], promote_options="default")
        if any(len(table.header.columns) < len(self.columns) for table in tables):
            joined = pa.table(
                {
                    name: joined[name].fill_null("") if name in self.columns else joined[name]
                    for name in joined.column_names
                }
            )
        is_header = joined["is_header"].to_numpy()
        table_of = np.repeat(np.arange(len(tables)), [len(table.cells) for table in tables])
        # A repeated header begins what was once another file.
        self._part, self._table = (table_of + is_header.cumsum())[~is_header], table_of[~is_header]
        self._cells = joined.filter(~is_header) if is_header.any() else joined
        if not len(self):
            raise InputError(f"{self.source}: has a header, but no rows below it")
        self._date_order: str | None = options.dates
        self._ahead: dict[tuple[str, str], Future[Any]] = {}
        self._reasons: list[str] = [""]
        self._reason = np.zeros(len(self), dtype=np.int16)  # indexes `_reasons`; 0 is a kept row
        self._first_damage: tuple[int, str] = len(self), ""  # the row, and the cause
        self.is_damaged = np.zeros(len(self), dtype=bool)
        self._mark_damaged(
            "not valid JSON" if tables[0].row_word == "record" else "wrong number of cells",
            ~self._cells["fits"].to_numpy(),
        )
        for name, values in options.only.items():
            self._keep_only(f"only {name}", values)

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def kept(self) -> Flags:
        """Whether each row has not been skipped so far."""
        return self._reason == 0

    @property
    def roles(self) -> dict[str, str]:
        """The column of each role as the user would name it, with the terms of a sum joined."""
        return {
            role: name + "".join(term[len(role)] + self.columns[term] for term in self._terms(role))
            for role, name in self.columns.items()
            if name and role.isidentifier()
        }

    def is_skipped_as(self, reason: str) -> Flags:
        return np.array([given == reason for given in self._reasons])[self._reason]

    def is_filtered_by(self, role: str) -> bool:
        """Return whether the user chose rows by this column, so that the layout need not."""
        return any(self.columns[f"only {name}"] == self.columns.get(role) for name in self.options.only)

    def sheets(self) -> EncodedColumn:
        """Return the name of each row's sheet, or "" if it is not from a workbook."""
        return EncodedColumn([table.sheet or "" for table in self._tables], self._table)

    def sample(self, role: str) -> list[str]:
        """Return some filled cells from all over a column, among the rows that are still kept."""
        if role not in self.columns:
            return []
        text = self.text(role)

        def spread(rows: Ints) -> list[str]:
            chosen = rows[:: -(-len(rows) // ROWS_SAMPLED) or 1].tolist()
            return [cell for row in chosen if (cell := text[row].as_py())]

        found = spread(np.flatnonzero(self.kept))
        if len(found) < ROWS_SAMPLED / 10:  # the column may be nearly empty
            found = spread(np.flatnonzero((pc.binary_length(text).to_numpy() > 0) & self.kept))
        return found

    def matches(self, role: str, pattern: str) -> Flags:
        """Return whether each cell holds a regular expression. A column that the log lacks holds none."""
        if role not in self.columns:
            return np.zeros(len(self), dtype=bool)
        return pc.match_substring_regex(self.text(role), pattern).to_numpy()

    def is_blank(self, role: str, blanks: frozenset[str] = cells.NOTHING) -> Flags:
        """Return whether each cell is empty, NULL or the like. A column that the log lacks is all blank."""
        if role not in self.columns:
            return np.ones(len(self), dtype=bool)
        return pc.is_in(pc.ascii_lower(self.text(role)), pa.array(blanks)).to_numpy()

    def rewrite(self, role: str, pattern: str, replacement: str) -> None:
        """Replace a regular expression in a column's text, before the column is parsed."""
        if self.matches(role, pattern.removesuffix(".*")).any():
            self.set_text(role, pc.replace_substring_regex(self.text(role), pattern, replacement))

    def set_text(self, role: str, text: Any) -> None:
        self._cells = self._cells.set_column(self._cells.column_names.index(role), role, text)
        self._ahead = {key: ahead for key, ahead in self._ahead.items() if key[1] != role}

    def add_column(self, role: str, text: Any) -> None:
        """Give a role a column that the layout has worked out. It is not listed in `roles`."""
        if role in self.columns:
            self.set_text(role, text)
        else:
            self._cells, self.columns[role] = self._cells.append_column(role, text), ""

    def rename(self, role: str, new_role: str) -> None:
        """Give a column another role, which no column has yet."""
        self._cells = self._cells.rename_columns({role: new_role})
        self.columns[new_role] = self.columns.pop(role)
        for table in self._tables:
            table.header.columns[new_role] = table.header.columns.pop(role)

    def ids(self, role: str) -> Ints:
        """Return a number for each distinct cell of a column of identifiers, and -1 for a blank one."""
        if role not in self.columns:
            return np.full(len(self), -1)
        codes = self.text(role).combine_chunks().dictionary_encode().indices.to_numpy().astype(np.int64)
        return np.where(self.is_blank(role), -1, codes)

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

    def optional_names(self, role: str) -> EncodedColumn | None:
        """Return a column of names in which a blank cell has the code -1, or None if the log lacks it."""
        if role not in self.columns:
            return None
        found = self.names(role, may_be_blank=True)
        return EncodedColumn(found.values, np.where(found.among(cells.NOTHING), -1, found.codes))

    def counts(self, role: str) -> Floats:
        """Return a column of counts, with NaN where it is blank. A forecast's counts need not be whole."""
        if role not in self.columns:
            return np.full(len(self), np.nan)
        found = cells.counts(self.text(role))
        self.mark_unreadable(role, np.isnan(found) & ~self.is_blank(role), "a count")
        return found

    def numbers(self, role: str) -> Floats:
        """Return a column of whole numbers, with NaN for an unreadable cell."""
        found = cells.numbers(self.text(role))
        self.mark_unreadable(role, np.isnan(found), "a whole number")
        return found

    def durations(self, role: str, may_be_blank: bool = False, bare_unit: str = "s") -> Floats:
        """Return a column of durations in seconds, with NaN for a blank or unreadable cell.

        Each file may give its own unit, in the column's name. If neither it nor the user does, a bare number
        is in `bare_unit`. A column that the log lacks is all NaN. In a sum of columns, a blank counts as 0.
        """
        if role not in self.columns:
            return np.broadcast_to(np.nan, len(self))
        text, found = self.text(role), np.full(len(self), np.nan)
        headers = [table.header for table in self._tables]
        units = [
            unit_in(header.names[header.columns[role]]) if role in header.columns else None
            for header in headers
        ]
        notations = [(unit, table.decimal) for unit, table in zip(units, self._tables, strict=True)]
        for unit, decimal in dict.fromkeys(notations):
            rows = np.flatnonzero(
                np.array([notation == (unit, decimal) for notation in notations])[self._table]
            )
            with self._locating_ambiguity(role, rows):
                rows_text = text if len(rows) == len(self) else text.take(rows)
                found[rows] = cells.durations(
                    rows_text, self.options.durations or unit, self.options.decimal, decimal, bare_unit
                )
        is_bad = np.isnan(found)
        if may_be_blank and is_bad.any():
            is_bad[is_bad] = ~cells.encode(text.filter(is_bad)).among(cells.NOTHING)
        self.mark_unreadable(role, is_bad, "a number of seconds or H:MM:SS")
        for term in self._terms(role) if role.isidentifier() else ():
            more = self.durations(term, True, bare_unit) * (-1 if "-" in term else 1)
            found = np.where(np.isnan(found), more, found + np.nan_to_num(more))
        return np.round(found, 6)

    def timestamps(self, role: str, wanted: str | None, order: str | None = None) -> Timestamps:
        """Return a column of dates, times of day or both.

        `wanted` describes a good cell, for the message. If it is None, an unreadable cell damages no row.
        `order` overrides the `dates` option for this column.
        """
        if order:
            return parse_timestamps(self.text(role), order)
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
        if (is_bad := is_bad & self.kept).any() and is_bad.sum() <= max(10, len(self._tables)):
            suspects, is_total = np.flatnonzero(is_bad), np.zeros(len(self), dtype=bool)
            for other in self.columns:
                is_total[suspects] |= pc.match_substring_regex(
                    self.text(other).take(suspects), TOTALS
                ).to_numpy()
            # A queue's name can begin like a total, so a cell that was meant as a time is damage.
            is_total[suspects] &= ~pc.match_substring_regex(
                self.text(role).take(suspects), r"^\d.*:"
            ).to_numpy()
            self.skip({"a row of totals": is_total})
        if (is_bad := is_bad & self.kept).any():
            cause = f"{self._quote(role, int(is_bad.argmax()))}, not {wanted}"
            self._mark_damaged(f"unreadable {role}", is_bad, cause)

    def skip(self, reasons: Mapping[str, Flags]) -> None:
        """Skip rows that are still kept. `reasons` maps each reason, in order, to the rows that it fits."""
        for reason, holds in reasons.items():
            self._reasons.append(reason)
            self._reason[holds & self.kept] = len(self._reasons) - 1

    def restore(self, rows: Flags) -> None:
        """Keep these rows again, so that they can be skipped for another reason."""
        self._reason[rows] = 0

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
        self.skip({REPEATED: repeats})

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

    def _keep_only(self, role: str, values: tuple[str, ...]) -> None:
        """Apply the `only` option to one column. A value may itself hold the commas that it was split at."""
        found, wanted = cells.names(self.encoded(role)), {*values, ",".join(values)}
        present = {value.casefold() for value in found.values}
        is_wanted = found.map(
            lambda cell: cell.casefold() in {value.strip().casefold() for value in wanted}, bool
        )
        absent = [value for value in values if value.strip().casefold() not in present]
        if absent and ",".join(values).casefold() not in present:
            choices = ", ".join(map(quoted, found.values[:12])) + (", …" if found.values[12:] else "")
            message = f'{self.source}: {option("only")}: no row has "{absent[0]}" under {self.columns[role]}'
            message += f", which holds {choices}"
            if not is_wanted.any():
                raise InputError(message)
            self.doubts.append(message)
        self.skip({LEFT_OUT: ~is_wanted})

    def _terms(self, role: str) -> list[str]:
        """Return the roles, such as "wait+1", of the columns that are added to a role or taken from it."""
        return [term for term in self.columns if re.fullmatch(rf"{role}[-+]\d+", term)]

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
        return f"{self.columns[role]} is {quoted(self.text(role)[row].as_py())}"

    def _place(self, row: int) -> str:
        table = self._tables[self._table[row]]
        return f"{table.source}: {table.row_word} {self._cells['line'][row].as_py()}"

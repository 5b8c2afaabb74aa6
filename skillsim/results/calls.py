"""Call records as a table with a row for each call, and as a file."""

from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skillsim._util.atomic import writing
from skillsim._util.csv_export import to_csv
from skillsim._util.safe_write import check_table, replacing_table
from skillsim.engine.center import Center
from skillsim.engine.records import CALLED_BACK, NO_CALL, NO_LINE, TIMED_OUT, Outcome, Records
from skillsim.errors import InputError
from skillsim.model.streams import Streams

COLUMNS = ("policy", "replication", "call", "type", "arrival", "start", "end", "pool", "outcome", "payoff")
_ROWS_AT_A_TIME = 250_000
_KIND = "the calls"
# The columns that only some runs have, and their value in the others.
_OPTIONAL = {
    "previous": pd.array([None], "Int32"),
    "timed_out": [False],
    "called_back": [False],
    "suspended": [0.0],
}


def call_tables(label: str, streams: Streams, center: Center, records: Records) -> Iterator[pd.DataFrame]:
    """Yield the `call_table` in pieces, so that writing a long run takes little memory."""
    for first in range(0, len(records.arrival) or 1, _ROWS_AT_A_TIME):
        table = call_table(
            label, streams, center, Records._make(each[first : first + _ROWS_AT_A_TIME] for each in records)
        )
        yield table.assign(call=table["call"] + first)


def call_table(label: str, streams: Streams, center: Center, records: Records) -> pd.DataFrame:
    """Lay out one run's records under `COLUMNS`, and any further columns that the run has a use for.

    A day of a log also gets the column `day`, and its times are seconds from that day's midnight.
    """
    pool = np.where(records.line == NO_LINE, -1, center.line_pool[records.line])
    table = pd.DataFrame(
        {
            "policy": label,
            "replication": streams.replication,
            "call": np.arange(len(records.arrival)),
            "type": pd.Categorical.from_codes(records.type, pd.Index(center.types)),
            "arrival": records.arrival,
            "start": records.start,
            "end": records.end,
            "pool": pd.Categorical.from_codes(pool, pd.Index(center.pools)),
            "outcome": pd.Categorical.from_codes(
                records.outcome, pd.Index(kind.name.lower() for kind in Outcome)
            ),
            "payoff": records.payoff,
        }
    )
    if len(records.previous):
        table["previous"] = pd.Series(records.previous, dtype="Int32").mask(records.previous == NO_CALL)
    if len(records.marks):
        table["timed_out"] = records.marks == TIMED_OUT
        table["called_back"] = (records.marks == CALLED_BACK) & (records.outcome == Outcome.SERVED)
    if len(records.suspended):
        table["suspended"] = np.where(np.isinf(records.suspended), np.nan, records.suspended)
    return table.assign(day=streams.day) if streams.day else table


def with_columns(table: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Return the table with those of the optional `columns` that it lacks, so that it fits beside others."""
    lacking = {name: pd.Series(_OPTIONAL[name]).repeat(len(table)).array for name in set(columns) - {*table}}
    if not lacking:
        return table
    table = table.assign(**lacking)
    return table[[name for name in (*COLUMNS, *_OPTIONAL, "day") if name in table]]


@contextmanager
def calls_file(path: Path, left_out: Container[str] = ()) -> Iterator[Callable[[pd.DataFrame], object]]:
    """Yield a function that appends one policy's table to the file, which appears when the block ends well.

    The policies that are in `left_out` by then are not in the file.
    """
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise InputError(f"{path}: the name of a calls file must end in .csv or .parquet")
    check_table(path, _KIND)
    with ExitStack() as stack:

        def new_rows() -> _CsvRows | _ParquetRows:
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                # This file has no name, so nothing is left of it if the process is killed.
                draft = TemporaryFile(dir=path.parent)  # noqa: SIM115
            started = _CsvRows(draft) if suffix == ".csv" else _ParquetRows(draft)
            stack.callback(_close, started, draft)
            return started

        rows, columns = new_rows(), set[str]()

        def append(table: pd.DataFrame) -> None:
            nonlocal rows
            with writing(path):
                if columns and not columns.issuperset(table.columns):  # as when a later policy pre-empts
                    earlier, rows = rows, new_rows()
                    for written in earlier.tables():
                        rows.append(with_columns(written, table.columns))
                columns.update(table.columns)
                rows.append(with_columns(table, columns))

        yield append
        with replacing_table(path, _KIND) as part, part.open("wb") as file:
            rows.copy_to(file, left_out)


def _close(rows: "_CsvRows | _ParquetRows", draft: IO[bytes]) -> None:
    with suppress(OSError), draft:  # on a full disk, closing fails too
        rows.close()


class _CsvRows:
    """Writes tables to a draft as CSV, and remembers which bytes are whose."""

    def __init__(self, draft: IO[bytes]) -> None:
        self._draft = draft
        self._header = b""
        self._pieces: list[tuple[str, int]] = []  # a policy, and the length of its rows

    def append(self, table: pd.DataFrame) -> None:
        self._header = self._header or to_csv(table[:0]).encode()
        if len(table):
            length = self._draft.write(to_csv(table, header=False).encode(errors="replace"))
            self._pieces.append((table["policy"].iloc[0], length))

    def close(self) -> None:
        pass

    def tables(self) -> Iterator[pd.DataFrame]:
        """Yield what was appended, with every cell as the text that was written."""
        self._draft.seek(0)
        for policy, length in self._pieces:
            rows = BytesIO(self._header + self._draft.read(length))
            yield pd.read_csv(rows, dtype=str, keep_default_na=False).assign(policy=policy)

    def copy_to(self, file: IO[bytes], left_out: Container[str]) -> None:
        file.write(self._header)
        self._draft.seek(0)
        for policy, length in self._pieces:
            rows = self._draft.read(length)
            if policy not in left_out:
                file.write(rows)


class _ParquetRows:
    """Writes tables to a draft as Parquet, each as a row group."""

    def __init__(self, draft: IO[bytes]) -> None:
        self._draft = draft
        self._writer: pq.ParquetWriter | None = None
        self._policies: list[str] = []  # by row group

    def append(self, table: pd.DataFrame) -> None:
        names = {str(column): "string" for column in table.select_dtypes(exclude=["number", "bool"])}
        rows = pa.Table.from_pandas(table.astype(names), preserve_index=False)
        self._writer = self._writer or pq.ParquetWriter(self._draft, rows.schema)
        if len(table):
            self._writer.write_table(rows, row_group_size=len(table))
            self._policies.append(table["policy"].iloc[0])

    def close(self) -> None:
        if self._writer:
            self._writer.close()

    def tables(self) -> Iterator[pd.DataFrame]:
        """Yield what was appended."""
        self.close()
        self._draft.seek(0)
        source = pq.ParquetFile(self._draft)
        return (source.read_row_group(group).to_pandas() for group in range(len(self._policies)))

    def copy_to(self, file: IO[bytes], left_out: Container[str]) -> None:
        self.close()
        self._draft.seek(0)
        kept = [group for group, policy in enumerate(self._policies) if policy not in left_out]
        if len(kept) == len(self._policies):
            copyfileobj(self._draft, file)
            return
        source = pq.ParquetFile(self._draft)
        with pq.ParquetWriter(file, source.schema_arrow) as writer:
            for group in kept:
                writer.write_table(source.read_row_group(group))

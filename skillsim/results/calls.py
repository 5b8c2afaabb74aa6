"""Call records as a table with a row for each call, and as a file."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skillsim._util.csv_export import to_csv
from skillsim._util.safe_write import check_table, replacing
from skillsim.engine.center import Center
from skillsim.engine.records import NO_CALL, NO_LINE, Outcome, Records
from skillsim.errors import InputError
from skillsim.model.streams import Streams

COLUMNS = ("policy", "replication", "call", "type", "arrival", "start", "end", "pool", "outcome", "payoff")
_ROWS_AT_A_TIME = 250_000


def call_tables(label: str, streams: Streams, center: Center, records: Records) -> Iterator[pd.DataFrame]:
    """Yield the `call_table` in pieces, so that writing a long run takes little memory."""
    for first in range(0, len(records.arrival) or 1, _ROWS_AT_A_TIME):
        table = call_table(
            label, streams, center, Records._make(each[first : first + _ROWS_AT_A_TIME] for each in records)
        )
        yield table.assign(call=table["call"] + first)


def call_table(label: str, streams: Streams, center: Center, records: Records) -> pd.DataFrame:
    """Lay out one run's records under `COLUMNS`, with `previous` added if callers return.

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
    return table.assign(day=streams.day) if streams.day else table


@contextmanager
def calls_file(path: Path) -> Iterator[Callable[[pd.DataFrame], object]]:
    """Yield a function that appends a table to the file. The file appears when the block ends well."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise InputError(f"{path}: the name of a calls file must end in .csv or .parquet")
    check_table(path, "calls file", _read_columns, (COLUMNS, (*COLUMNS, "day"), (*COLUMNS, "previous")))
    with replacing(path) as scratch, ExitStack() as files:
        if suffix == ".csv":
            file = files.enter_context(scratch.open("w", encoding="utf-8", newline=""))
            yield lambda table: file.write(to_csv(table, header=file.tell() == 0))
            return
        writers: list[pq.ParquetWriter] = []

        def append(table: pd.DataFrame) -> None:
            names = {str(column): "string" for column in table.select_dtypes(exclude="number")}
            rows = pa.Table.from_pandas(table.astype(names), preserve_index=False)
            if not writers:
                writers.append(files.enter_context(pq.ParquetWriter(scratch, rows.schema)))
            writers[0].write_table(rows)

        yield append


def _read_columns(path: Path) -> Iterable[str]:
    is_parquet = path.suffix.lower() == ".parquet"
    return pq.read_schema(path).names if is_parquet else pd.read_csv(path, nrows=0).columns

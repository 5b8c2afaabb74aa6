"""A table as text, ready to show. `terminal.frame` renders it for a terminal, and the template as HTML."""

from collections.abc import Container
from itertools import compress
from typing import NamedTuple

NOTHING = "–"  # stands for a value that does not exist, such as the mean wait of no calls

_FEW_CALLS_A_DAY, _SMALL_SHARE = 10, 0.02  # a tiny queue is below both; the share is of the largest row


class Cell(NamedTuple):
    """One value of a table."""

    value: float | None  # what the page sorts the column by
    text: str
    margin: str = ""  # "±half-width" of a confidence interval


class Row(NamedTuple):
    """A name, such as a policy's, and a cell for each further column."""

    name: str
    cells: list[Cell]
    note: str = ""  # a few words that draw attention to the row


class ReportTable(NamedTuple):
    """Rows under headings. The first heading is that of the rows' names. A heading may have two lines."""

    headings: list[str]
    rows: list[Row]
    caption: str = ""  # the page shows it above the table
    text_columns: int = 0  # this many of the last columns hold words, which are set on the left and may wrap
    folded: tuple[
        Row, ...
    ] = ()  # rows that cannot change a decision; a page folds them, a terminal counts them


def with_small_queues_folded(table: ReportTable, days: float = 1, kept: Container[str] = ()) -> ReportTable:
    """Fold the rows of a log's tiny queues, whose figures are mostly chance. The first cells count calls.

    Those counts cover so many `days`. Rows whose names are in `kept` stay.
    """
    calls = [row.cells[0].value or 0 for row in table.rows]
    least = min(_FEW_CALLS_A_DAY * days, _SMALL_SHARE * max(calls, default=0))
    is_small = [count < least and row.name not in kept for row, count in zip(table.rows, calls, strict=True)]
    return table._replace(
        rows=[row for row, small in zip(table.rows, is_small, strict=True) if not small],
        folded=tuple(compress(table.rows, is_small)),
    )


def number_cell(value: float | None, factor: float = 1, decimals: int = 1) -> Cell:
    """Write `factor` times a value that has no confidence interval."""
    return Cell(value, NOTHING if value is None else f"{factor * value:,.{decimals}f}")


def count_cell(count: float) -> Cell:
    """Write a number of calls, rows or agents."""
    return number_cell(count, decimals=0)

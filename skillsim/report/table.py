"""A table as text, ready to show. `terminal.frame` renders it for a terminal, and the template as HTML."""

from typing import NamedTuple

NOTHING = "–"  # stands for a value that does not exist, such as the mean wait of no calls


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


def number_cell(value: float | None, factor: float = 1, decimals: int = 1) -> Cell:
    """Write `factor` times a value that has no confidence interval."""
    return Cell(value, NOTHING if value is None else f"{factor * value:,.{decimals}f}")


def count_cell(count: float) -> Cell:
    """Write a number of calls, rows or agents."""
    return number_cell(count, decimals=0)

"""Renders tables and text for the terminal, so that a name in them is always plain text."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from skillsim.report.table import Cell, ReportTable
from skillsim.results.base import Result

_CONTROL_CODES = {code: f"\\x{code:02x}" for code in (*range(0x20), *range(0x7F, 0xA0)) if code != ord("\n")}


class Shown(NamedTuple):
    """Where a result is printed, and where it was stored."""

    width: int  # of the terminal, in characters
    folder: Path | None = None
    scenario_file: Path | None = None


def lines_for(result: Result[Any], shown: Shown) -> Iterator[RenderableType]:
    """Yield the lines and tables of any job's result, from `lines_of` in that job's `terminal.py`."""
    yield from import_module(f"skillsim.report.{result._job}.terminal").lines_of(result, shown)


def plain(text: str, style: str = "") -> Text:
    """Return text that is taken neither for markup nor for a command to the terminal."""
    return Text(text.translate(_CONTROL_CODES), style)


def listed(sections: Mapping[str, Sequence[str]]) -> Iterator[Text]:
    """Yield lists of sentences, each under its heading."""
    for heading, lines in sections.items():
        yield plain(f"\n{heading}", style="bold")
        yield from (plain(f"- {line}") for line in lines)


def framed(table: ReportTable) -> Table:
    """Render a table without its caption, with names on the left and numbers on the right."""
    first, *others = table.headings
    frame = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    frame.add_column(plain(first), overflow="fold")
    columns = []
    for place, heading in enumerate(others):
        is_text = place >= len(others) - table.text_columns
        frame.add_column(plain(heading), justify="left" if is_text else "right", overflow="fold")
        columns.append(_aligned([row.cells[place] for row in table.rows], heading))
    if any(row.note for row in table.rows):
        frame.add_column(overflow="fold")
        columns.append([plain(row.note) for row in table.rows])
    for row, *texts in zip(table.rows, *columns, strict=True):
        frame.add_row(plain(row.name), *texts)
    if table.folded:
        frame.caption_justify = "left"
        frame.caption = plain(f" Left out: {len(table.folded)} with very few calls.")
    return frame


def _aligned(cells: Sequence[Cell], heading: str) -> list[Text]:
    """Write a column of "mean ±half-width", padded so that the means line up."""
    if not any(cell.margin for cell in cells):
        return [plain(cell.text) for cell in cells]
    margin_width = 1 + max(len(cell.margin) for cell in cells)
    heading_width = max(len(line) for line in heading.split("\n"))
    mean_width = max(heading_width - margin_width, *(len(cell.text) for cell in cells))
    # Left-justified with its own padding, because right-justifying would trim the spaces after a margin.
    return [
        Text.assemble(
            cell.text.rjust(mean_width), (f" {cell.margin}".ljust(margin_width), "dim"), justify="left"
        )
        for cell in cells
    ]

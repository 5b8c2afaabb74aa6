"""What the terminal's tables share: their frame, and names as plain text."""

from rich import box
from rich.table import Table
from rich.text import Text

_CONTROL_CODES = {code: f"\\x{code:02x}" for code in (*range(0x20), *range(0x7F, 0xA0)) if code != ord("\n")}


def plain(text: str, style: str = "") -> Text:
    """Text that is taken neither for markup nor for a command to the terminal."""
    return Text(text.translate(_CONTROL_CODES), style)


def plain_table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(plain(first), overflow="fold")
    for heading in others:
        table.add_column(plain(heading), justify="right", overflow="fold")
    return table

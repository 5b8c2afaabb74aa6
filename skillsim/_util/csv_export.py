"""CSV in which users' names stay text."""

import pandas as pd

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def to_csv(table: pd.DataFrame, header: bool = True) -> str:
    """Write the table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    names = [column for column in table if not pd.api.types.is_numeric_dtype(table[column])]
    safe = table.assign(**{str(column): table[column].map(_as_text, na_action="ignore") for column in names})
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def _as_text(name: str) -> str:
    return f"'{name}" if name.lstrip().startswith(_STARTS_A_FORMULA) else name

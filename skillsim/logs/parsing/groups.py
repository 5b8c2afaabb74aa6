"""Gathers the rows that belong to one call, for layouts that have several."""

from typing import Any, NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Ints


class RowGroups(NamedTuple):
    """Rows in order, cut into groups. The methods take and return a value for each row of the whole log."""

    order: Ints  # the rows that take part, each group's together
    opens: Flags  # whether each of those begins a group
    size: int  # the number of rows in the log

    @property
    def is_first(self) -> Flags:
        """Whether each row is the first of a group."""
        return self.among(self.order[self.opens])

    def among(self, rows: Ints) -> Flags:
        """Turn row numbers into flags. A -1 is passed over."""
        flags = np.zeros(self.size, dtype=bool)
        flags[rows[rows >= 0]] = True
        return flags

    def first(self, holds: Flags) -> Ints:
        """Return, at each group's first row, the group's first row for which `holds`. Elsewhere return -1."""
        group = np.cumsum(self.opens) - 1
        is_match = holds[self.order] & (group >= 0)
        group, rows = group[is_match], self.order[is_match]
        is_earliest = np.diff(group, prepend=-1) > 0
        found = np.full(self.size, -1)
        found[self.order[self.opens][group[is_earliest]]] = rows[is_earliest]
        return found


def values_at(values: Any, rows: Ints, missing: float = np.nan) -> Any:
    """Return the values at these rows, and `missing` for a row of -1."""
    return np.where(rows >= 0, values[rows], missing)


def changes(values: Any) -> Flags:
    """Return whether each value is the first, or differs from the one before."""
    return np.append(True, values[1:] != values[:-1])[: len(values)]

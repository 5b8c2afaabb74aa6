"""The estimates of several measures for several groups, held as one array."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, TypeVar, get_args

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.metrics.intervals import Estimate

Measures = dict[str, Estimate]  # those of one group, by name
Statistic = Literal["mean", "low", "high"]

_Key = TypeVar("_Key")


class MeasureTable(Mapping[_Key, Measures]):
    """Maps each group, such as a type or a line, to its measures: `table["sales"]["mean_wait"].mean`.

    `numbers` is indexed by group, measure and `Statistic`, with NaN for None. A month of a log has millions
    of them, so an `Estimate` is made only when it is asked for.
    """

    def __init__(self, groups: Iterable[_Key], measures: Iterable[str], numbers: Floats) -> None:
        self._row_of = {group: row for row, group in enumerate(groups)}
        self.measures = tuple(measures)
        self.numbers = numbers

    @staticmethod
    def from_rows(rows: Mapping[_Key, Measures]) -> "MeasureTable[_Key]":
        """Build a table from each group's measures. A measure that some group lacks is None there."""
        names = list(dict.fromkeys(name for measures in rows.values() for name in measures))
        nothing = Estimate(mean=None, low=None, high=None)
        cells = (measures.get(name, nothing) for measures in rows.values() for name in names)
        numbers = np.array([(cell.mean, cell.low, cell.high) for cell in cells], dtype=float)
        return MeasureTable(rows, names, numbers.reshape(len(rows), len(names), 3))

    def matrix(self, statistic: Statistic = "mean") -> Floats:
        """Return the means, or one end of the intervals, by group (rows) and measure (columns)."""
        return self.numbers[..., get_args(Statistic).index(statistic)]

    def to_dict(self) -> dict[_Key, dict[str, dict[str, float | None]]]:
        """Return the table as JSON holds it."""
        rows = np.where(np.isnan(self.numbers), None, self.numbers).tolist()  # type: ignore[call-overload]
        return {
            group: {
                name: {"mean": mean, "low": low, "high": high}
                for name, (mean, low, high) in zip(self.measures, row, strict=True)
            }
            for group, row in zip(self, rows, strict=True)
        }

    def __getitem__(self, group: _Key) -> Measures:
        row = self.numbers[self._row_of[group]].tolist()
        return {name: Estimate.from_numbers(*cell) for name, cell in zip(self.measures, row, strict=True)}

    def __iter__(self) -> Iterator[_Key]:
        return iter(self._row_of)

    def __len__(self) -> int:
        return len(self._row_of)

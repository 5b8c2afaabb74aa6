"""The results of `benchmark` with `vary`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from skillsim.errors import InputError, suggest
from skillsim.metrics.table import Statistic
from skillsim.results.base import Result
from skillsim.results.document import RESULTS_FORMAT, ResultsDocument
from skillsim.results.estimates import Estimates
from skillsim.results.grid_document import GridDocument, Point, point_name, value_text
from skillsim.results.results import Results

if TYPE_CHECKING:
    import pandas as pd


class Grid(Estimates, Result[GridDocument]):
    """The results of `benchmark` with `vary`: a study of all the policies at each point of a grid.

    Its tables are those of `Results`, with the varied keys in front of their index.
    `skillsim.report.plots.measure_against` draws a measure against a varied key.
    """

    _job, _key = "benchmark", "policies"
    _form, _format, _indent = GridDocument, RESULTS_FORMAT, None

    def at(self, values: Mapping[str, object] | None = None, /, **keys: object) -> Results:
        """Return the study at one point, as in `grid.at(load=0.9)`. Every plot of `Results` takes it.

        Parameters
        ----------
        values
            The value of each varied key, for keys that have dots.
        **keys
            The same, for other keys.

        Raises
        ------
        InputError
            If the values are not those of exactly one point.
        """
        points = self._points_with({**(values or {}), **keys})
        if len(points) > 1:
            example = point_name(points[0].values)
            raise InputError(f"{len(points)} points match; give every varied key a value, as in {example}")
        return Results(points[0].results)

    def table(self, by: str = "overall", value: Statistic = "mean") -> pd.DataFrame:
        """Return a table of `Results.table` for all the points.

        Parameters
        ----------
        by
            The table's name, such as "overall", "types" or "differences".
        value
            "mean", or "low" or "high" for an end of the 95% confidence interval.
        """
        import pandas as pd  # slow to import

        points = self.document.points
        return pd.concat(
            [Results(point.results).table(by, value) for point in points],
            keys=[tuple(_for_pandas(point).values()) for point in points],
            names=list(self.document.vary),
        )

    @property
    def overall(self) -> pd.DataFrame:
        """The means over all calls, indexed by the varied keys and the policy."""
        return self.table("overall")

    @property
    def types(self) -> pd.DataFrame:
        """The means by the varied keys, policy and call type."""
        return self.table("types")

    @property
    def differences(self) -> pd.DataFrame:
        """At each point, each policy's overall measures minus each other policy's, paired by replication."""
        return self.table("differences")

    @property
    def best(self) -> pd.DataFrame:
        """By point: the lowest possible `cost`, and whether that `is_exact` or a bound. It needs `gap`."""
        import pandas as pd

        keys = list(self.document.vary)
        rows = [
            (*_for_pandas(point).values(), best.cost, best.is_exact)
            for point in self.document.points
            if (best := point.results.best)
        ]
        return pd.DataFrame(rows, columns=[*keys, "cost", "is_exact"]).set_index(keys)

    def __repr__(self) -> str:
        return self._typeset().text(self._heading())

    @classmethod
    def _class_for(cls, fields: Mapping[str, Any]) -> type[Result[Any]]:
        return cls if "points" in fields else Results

    def _studies(self) -> list[tuple[Mapping[str, Any], ResultsDocument]]:
        return [(_for_pandas(point), point.results) for point in self.document.points]

    def _points_with(self, values: Mapping[str, object]) -> list[Point]:
        """Return the points that have these values, of which there must be some."""
        points = self.document.points
        for key, value in values.items():
            if key not in self.document.vary:
                raise InputError(f'"{key}" was not varied{suggest(key, self.document.vary)}')
            known = ", ".join(dict.fromkeys(value_text(point.values[key]) for point in points))
            points = [point for point in points if value_text(point.values[key]) == value_text(value)]
            if not points:
                raise InputError(f"no point has {point_name({key: value})} (choose from {known})")
        return points


def _for_pandas(point: Point) -> dict[str, object]:
    """Return a point's values with "none" for None, which pandas would take for a missing value and drop."""
    return {key: "none" if value is None else value for key, value in point.values.items()}

"""The results of a study, as pandas tables and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from skillsim.errors import InputError
from skillsim.metrics.table import Statistic
from skillsim.results.base import Result
from skillsim.results.document import RESULTS_FORMAT, ResultsDocument
from skillsim.results.estimates import Estimates, index_of, tables_of

if TYPE_CHECKING:
    import pandas as pd


class Results(Estimates, Result[ResultsDocument]):
    """The results of `simulate` or `benchmark`, as pandas tables and as JSON.

    Each table has a row for each policy and group, a column for each measure, and holds the means over the
    replications. `table` gives the ends of their 95% confidence intervals. Times are in the scenario's
    `time_unit`, or in seconds for a log. A table prints that unit, and has it in `attrs["time_unit"]`. The
    numbers in `swept` are further columns. `results["seed"]` reads a key of the JSON document.

    You get one from `simulate`, `benchmark` or `load_results`, and rarely need to build one.

    Parameters
    ----------
    document
        The JSON document, as `to_dict` returns it.
    calls
        A row for each call, if the calls were kept.
    command
        The command line that gave these results, which the report shows.
    """

    _job, _key = "benchmark", "policies"
    _form, _format, _indent = ResultsDocument, RESULTS_FORMAT, None

    def __init__(
        self,
        document: ResultsDocument | dict[str, Any],
        calls: pd.DataFrame | None = None,
        command: str | None = None,
    ) -> None:
        super().__init__(ResultsDocument.model_validate(document))
        self.command, self._calls = command, calls

    def table(self, by: str = "overall", value: Statistic = "mean") -> pd.DataFrame:
        """Return one of the tables, with its means or with one end of their intervals.

        Parameters
        ----------
        by
            "overall", "types", "pools", "lines", "periods", "days", "differences", "differences_by_type" or
            "held_out".
        value
            "mean", or "low" or "high" for an end of the 95% confidence interval.

        Returns
        -------
        pandas.DataFrame
            A column for each measure. NaN stands for a ratio whose denominator is zero, and for an interval
            that one replication cannot give.

        Raises
        ------
        InputError
            If there is no such table or value.
        """
        import pandas as pd  # slow to import, and printing a study's results does not need it

        from skillsim.results.frames import finished

        names = ["policy", *index_of(by)]
        if value not in get_args(Statistic):
            raise InputError(
                f'no value "{value}": give "mean", "low" or "high", or call to_frame for all three'
            )
        tables = {label: each for label, each in tables_of(self.document, by) if each}
        if not tables:
            return pd.DataFrame(columns=names).set_index(names).astype(float)
        keys = [(label, *key) for label, table in tables.items() for key in table]
        measures = pd.DataFrame(
            np.concatenate([table.matrix(value) for table in tables.values()]),
            pd.DataFrame(keys, columns=names).set_index(names).index,
            list(next(iter(tables.values())).measures),
        )
        return finished(measures, self.swept, self.document.time_unit)

    @property
    def swept(self) -> pd.DataFrame:
        """By policy: each parameter that the labels give several values. Times are in `time_unit`."""
        from skillsim.results.frames import swept_table

        return swept_table(self.document.policies, self.document.time_unit)

    @property
    def overall(self) -> pd.DataFrame:
        """The means over all calls, indexed by policy."""
        return self.table("overall")

    @property
    def types(self) -> pd.DataFrame:
        """The means by policy and call type."""
        return self.table("types")

    @property
    def pools(self) -> pd.DataFrame:
        """The means by policy and pool, over the calls that the pool served."""
        return self.table("pools")

    @property
    def lines(self) -> pd.DataFrame:
        """The means by policy, type and pool, over the calls of that type that the pool served."""
        return self.table("lines")

    @property
    def periods(self) -> pd.DataFrame:
        """The means by policy and period of arrival. A period is indexed by the time at which it starts."""
        return self.table("periods")

    @property
    def days(self) -> pd.DataFrame:
        """The means by policy and day. The table is empty unless a log was replayed."""
        return self.table("days")

    @property
    def differences(self) -> pd.DataFrame:
        """Each policy's overall measures minus each other policy's, paired by replication."""
        return self.table("differences")

    @property
    def differences_by_type(self) -> pd.DataFrame:
        """The same for each type's main measures. Results that an earlier release stored have none."""
        return self.table("differences_by_type")

    @property
    def held_out(self) -> pd.DataFrame:
        """Each policy minus today's routing on a log's held-out days. For a scenario the table is empty."""
        return self.table("held_out")

    @property
    def replications(self) -> pd.DataFrame:
        """The overall measures of each replication, indexed by policy and replication."""
        import pandas as pd

        from skillsim.results.frames import finished

        tables = {
            label: pd.DataFrame(policy.by_replication, dtype=float)
            for label, policy in self.document.policies.items()
        }
        measures = pd.concat(tables, names=["policy", "replication"])
        return finished(measures, self.swept, self.document.time_unit)

    @property
    def calls(self) -> pd.DataFrame:
        """A row for each call. Reading it raises `InputError` unless the study ran with `calls=True`."""
        if self._calls is None:
            raise InputError("the calls were not kept; run with calls=True")
        return self._calls

    def __repr__(self) -> str:
        means = self.overall[["payoff", "mean_wait", "p95_wait", "service_level", "p_abandon"]]
        means.attrs = {}  # the heading has the unit
        heading = f"{self.document.name}: means of {self.document.replications} replications"
        return f"{heading}, times in {self.document.time_unit}\n{means}"

    def _studies(self) -> list[tuple[Mapping[str, Any], ResultsDocument]]:
        return [({}, self.document)]

"""What one study and a grid of studies share: the long data frame, and tables of means with their margins."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from skillsim.errors import InputError, suggest
from skillsim.metrics.table import MeasureTable
from skillsim.results.costs import has_own_costs
from skillsim.results.document import ResultsDocument

if TYPE_CHECKING:
    import pandas as pd

    from skillsim.results.typeset import Typeset

Policies = str | Iterable[str] | Mapping[str, str] | None

# What indexes each table's rows, after the policy.
INDEX = {
    "overall": [],
    "types": ["type"],
    "pools": ["pool"],
    "lines": ["type", "pool"],
    "periods": ["period"],
    "days": ["day"],
    "differences": ["minus"],
    "differences_by_type": ["minus", "type"],
    "held_out": [],
}
_PAIRED = {"overall": "differences", "types": "differences_by_type"}
_ENDS = ["mean", "low", "high"]


class Estimates:
    """The methods that put the estimates of `Results` or of a `Grid` into a paper or a notebook."""

    def _studies(self) -> Sequence[tuple[Mapping[str, Any], ResultsDocument]]:
        """Return each study, with the values of the keys that were varied."""
        raise NotImplementedError

    def to_frame(self, by: str | Iterable[str] = "overall") -> pd.DataFrame:
        """Return a long data frame, with a row for each policy, group and measure.

        Parameters
        ----------
        by
            One table or a list of them: "overall", "types", "pools", "lines", "periods", "days",
            "differences", "differences_by_type" or "held_out". In a list, a column that a table lacks is NaN
            in its rows.

        Returns
        -------
        pandas.DataFrame
            The columns are each varied key, `policy`, the group (such as `type`, or `minus` for the policy
            that is subtracted), `measure`, and `mean`, `low` and `high` for its 95% confidence interval.

        Raises
        ------
        InputError
            If there is no such table.
        """
        import pandas as pd  # slow to import, and printing a study's results does not need it

        names, studies = [by] if isinstance(by, str) else list(by), self._studies()
        groups = dict.fromkeys(column for name in names for column in index_of(name))
        rows = [
            dict(
                zip([*INDEX[name], *_ENDS], [*key, *ends], strict=True),
                policy=label,
                measure=measure,
                **point,
            )
            for point, document in studies
            for name in names
            for label, table in tables_of(document, name)
            for key, row in zip(table, table.numbers.tolist(), strict=True)
            for measure, ends in zip(table.measures, row, strict=True)
        ]
        frame = pd.DataFrame(rows, columns=[*studies[0][0], "policy", *groups, "measure", *_ENDS])
        frame.attrs["time_unit"] = studies[0][1].time_unit
        return frame

    def to_latex(
        self,
        measures: str | Iterable[str] | None = None,
        *,
        policies: Policies = None,
        by: str = "overall",
        minus: str | None = None,
    ) -> str:
        """Return a LaTeX `tabular` of means ± the half-width of their 95% confidence intervals.

        It needs the package booktabs. Each measure has a column, except that a single measure of a grid or
        of groups gets a column for each policy. Shares are in percent, and times in `time_unit`. A column is
        rounded to the second digit of its median margin.

        Parameters
        ----------
        measures
            One measure or several. By default they are those that matter in this study.
        policies
            The labels to show, in order. A mapping gives each a name for the table. Default all.
        by
            "overall", "types", "pools", "lines", "periods" or "days".
        minus
            A policy to subtract from the others, paired by replication. `by` must be "overall" or "types".

        Raises
        ------
        InputError
            If a measure, a policy or the table is unknown.
        """
        return self._typeset(measures, policies, by, minus).latex()

    def _repr_html_(self) -> str:
        return self._typeset().html(self._heading())

    def _heading(self) -> str:
        document = self._studies()[0][1]
        if document.replications == 1:
            return f"{document.name}: one replication"
        return f"{document.name}: means of {document.replications} replications, ± a 95% confidence interval"

    def _typeset(
        self,
        measures: str | Iterable[str] | None = None,
        policies: Policies = None,
        by: str = "overall",
        minus: str | None = None,
    ) -> Typeset:
        from skillsim.results.typeset import typeset

        documents = [document for _, document in self._studies()]
        labels = list(dict.fromkeys(label for document in documents for label in document.policies))
        names = chosen_policies(labels, policies)
        if minus is None:
            frame = self.to_frame(by)
        elif by not in _PAIRED:
            raise InputError(f'minus: there are paired differences by "overall" and "types", not by "{by}"')
        else:
            frame = self.to_frame(_PAIRED[by])
            frame = frame[frame.pop("minus") == next(iter(chosen_policies(labels, minus)))]
        frame = frame[frame["policy"].isin(names)]
        if frame.empty:
            raise InputError(f'these results have no table "{by}"{" of differences" * bool(minus)} to show')
        known = list(frame["measure"].unique())
        if measures is None:
            measures = [measure for measure in main_measures(documents) if measure in known]
        table = typeset(frame, chosen_measures(known, measures), names, documents)
        if minus is None:
            return table
        over = f"{table.over}, minus" if table.over else "Minus"
        return table._replace(over=f"{over} {names.get(minus, minus)}")


def index_of(by: str) -> list[str]:
    """Return what indexes a table's rows after the policy, or refuse its name."""
    if by not in INDEX:
        raise InputError(f'no table "{by}"{suggest(by, INDEX)}')
    return INDEX[by]


def chosen_policies(labels: Iterable[str], policies: Policies) -> dict[str, str]:
    """Return, by label, the name to show for each policy that the user chose. None chooses all `labels`."""
    labels = list(labels)
    chosen = labels if policies is None else [policies] if isinstance(policies, str) else list(policies)
    for label in chosen:
        if label not in labels:
            raise InputError(f'no policy "{label}" in these results{suggest(label, labels)}')
    names = {label: str(policies[label]) if isinstance(policies, Mapping) else label for label in chosen}
    if not names or len(set(names.values())) < len(names):
        raise InputError("policies: give at least one, and each its own name")
    return names


def chosen_measures(known: Sequence[str], measures: str | Iterable[str]) -> list[str]:
    """List the measures that the user chose, or refuse one that is not `known`."""
    chosen = [measures] if isinstance(measures, str) else list(dict.fromkeys(measures))
    for measure in chosen:
        if measure not in known:
            hint = (
                "; run with gap=True, and ask for all calls" if measure == "gap" else suggest(measure, known)
            )
            raise InputError(f'no measure "{measure}" in these results{hint}')
    if not chosen:
        raise InputError("measures: give at least one")
    return chosen


def main_measures(documents: Sequence[ResultsDocument]) -> list[str]:
    """List the measures that matter in any of these studies, the most important first."""
    overall = [policy.overall for document in documents for policy in document.policies.values()]
    pays = any(each["payoff_per_call"].mean not in (1, None) for each in overall)
    has_best, is_log = any(document.best for document in documents), documents[0].log is not None
    matters = {
        "payoff": pays and not has_best,
        "cost": has_best or (not is_log and (not pays or any(map(has_own_costs, overall)))),
        "gap": any(document.best and document.best.cost for document in documents),
        "p_block": any(each["blocked"].mean for each in overall),
        "mean_wait": True,
        "service_level": True,
        "p_abandon": any(each["abandoned"].mean for each in overall),
    }
    return [measure for measure in matters if matters[measure]]


def tables_of(document: ResultsDocument, by: str) -> Iterator[tuple[str, MeasureTable[tuple[Any, ...]]]]:
    """Yield each policy's part of a table, with tuples for the rest of the index as its keys."""
    for label, policy in document.policies.items():
        table: MeasureTable[Any]
        if by == "overall":
            yield label, MeasureTable.from_rows({(): policy.overall})
        elif by == "held_out":
            if label in document.held_out:
                yield label, MeasureTable.from_rows({(): document.held_out[label].against_today})
        elif by == "differences_by_type":
            if others := document.differences_by_type.get(label):
                pairs = [(other, name) for other, table in others.items() for name in table]
                numbers = np.concatenate([table.numbers for table in others.values()])
                yield label, MeasureTable(pairs, next(iter(others.values())).measures, numbers)
        else:
            if by == "days":
                rows = {day: result.policies[label].overall for day, result in document.days.items()}
                table = MeasureTable.from_rows(rows)
            elif by == "differences":
                table = MeasureTable.from_rows(document.differences.get(label, {}))
            else:
                table = getattr(policy, by)
            keys = table if by == "lines" else [(float(key) if by == "periods" else key,) for key in table]
            yield label, MeasureTable(keys, table.measures, table.numbers)

"""What `what_if` returns."""

import json
from dataclasses import dataclass
from typing import Any, get_args

import pandas as pd

from skillsim.errors import InputError, suggest
from skillsim.jobs.what_if.document import CaseMeasures, WhatIfDocument
from skillsim.metrics.table import Statistic

_GROUPS = {"overall": "", "types": "type", "pools": "pool"}


@dataclass(frozen=True, repr=False)
class WhatIf:
    """The measures of each case, and how they differ from those of the center as it is.

    `result["differences"]` reads a key of the JSON document.
    """

    _document: WhatIfDocument

    def __getitem__(self, key: str) -> Any:
        return self._document.model_dump(include={key})[key]

    def __repr__(self) -> str:
        return f"WhatIf(cases={list(self._document.cases)})"

    def table(self, by: str = "overall", value: Statistic = "mean") -> pd.DataFrame:
        """Return a table with a row for each case, and a column for each measure.

        Parameters
        ----------
        by
            "overall", or "types" or "pools" for a row for each of those in each case.
        value
            "mean", or "low" or "high" for an end of the 95% confidence interval.
        """
        return _table(self._document.cases, by, value)

    def differences(self, by: str = "overall", value: Statistic = "mean") -> pd.DataFrame:
        """Return the same table for each case less "as is", from paired replications.

        Parameters
        ----------
        by, value
            As for `table`.
        """
        return _table(self._document.differences, by, value)

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document that `what-if --json` prints, as a new dict."""
        return self._document.model_dump()

    def to_json(self) -> str:
        """Return the JSON document that `what-if --json` prints, as text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


def document_of(result: WhatIf) -> WhatIfDocument:
    """Return the typed form of a what-if, which reports read. It is no part of the public API."""
    return result._document


def _table(cases: dict[str, CaseMeasures], by: str, value: str) -> pd.DataFrame:
    for name, given, known in (("by", by, _GROUPS), ("value", value, get_args(Statistic))):
        if given not in known:
            raise InputError(f'{name}: no "{given}"{suggest(given, known)}')
    rows = {
        (case, group): {measure: getattr(estimate, value) for measure, estimate in measures.items()}
        for case, entry in cases.items()
        for group, measures in ({"": entry.overall} if by == "overall" else getattr(entry, by)).items()
    }
    index = pd.MultiIndex.from_tuples(list(rows), names=["case", _GROUPS[by]])
    return pd.DataFrame(list(rows.values()), index.droplevel(1) if by == "overall" else index, dtype=float)

"""What `staff` returns."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from skillsim.jobs.staff.document import StaffingDocument
from skillsim.model.scenario import Scenario


@dataclass(frozen=True, repr=False)
class Staffing:
    """The head counts that `staff` found, and how they do on callers that had no part in choosing them.

    `staffing["cost"]` reads a key of the JSON document.

    Attributes
    ----------
    scenario
        The given scenario with the head counts that were found, ready to simulate or to write.
    """

    scenario: Scenario
    _document: StaffingDocument

    def __getitem__(self, key: str) -> Any:
        return self._document.model_dump(include={key}, exclude_unset=True)[key]

    def __repr__(self) -> str:
        return f"Staffing(pools={self._document.pools}, cost={self._document.cost:g})"

    @property
    def head_counts(self) -> pd.DataFrame:
        """The agents on duty, with a row for the start of each period and a column for each pool."""
        return self._table(self._document.pools)

    @property
    def people(self) -> pd.DataFrame:
        """The people to pay so that `head_counts` are on duty after shrinkage, in the same form."""
        return self._table(self._document.people)

    @property
    def shifts(self) -> pd.DataFrame:
        """A row for each shift that is worked, if any: `pool`, `start`, `length` and `agents`."""
        columns = ["pool", "start", "length", "agents"]
        return pd.DataFrame([dict(shift) for shift in self._document.shifts or ()], columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document that `staff --json` prints, as a new dict."""
        return self._document.model_dump(exclude_unset=True)

    def to_json(self) -> str:
        """Return the JSON document that `staff --json` prints, as text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)

    def _table(self, by_pool: dict[str, list[int]]) -> pd.DataFrame:
        return pd.DataFrame(by_pool, index=pd.Index(self._document.period_starts, name="start"))


def document_of(staffing: Staffing) -> StaffingDocument:
    """Return the typed form of a staffing, which reports read. It is no part of the public API."""
    return staffing._document

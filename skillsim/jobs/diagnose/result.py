"""What `diagnose` returns. The fields of its document are the keys of its JSON."""

from typing import Literal

import pandas as pd

from skillsim.errors import InputError, suggest
from skillsim.metrics.table import Measures
from skillsim.results.base import Record, Result

DIAGNOSIS_FORMAT = 1

Kind = Literal["times", "too-few", "ringing", "wrap-up", "handle", "skills", "unusual-days", "routing"]
Verdict = Literal["causes", "nothing wrong", "no cause found", "figures only"]

_TABLES = {"days": "day", "periods": "period", "types": "type"}


class Figures(Record):
    """What the log itself records of some calls. What it cannot tell is None."""

    arrived: int
    service_level: float | None
    mean_wait: float | None  # of served calls, in seconds
    p_abandon: float | None


class Remedy(Record):
    """A change, and what it does on callers that had no part in choosing it."""

    action: str  # the change in words
    change: str  # as `what_if` takes it
    gain: Measures  # `service_level`, `mean_wait` and `p_abandon`: with the change, less as it is
    hours: float  # more hours on duty, on a working day


class Cause(Remedy):
    """Something that lowers the service level, and the change that would mend it."""

    kind: Kind
    title: str
    evidence: str
    people: list[str]  # the agents whom the change concerns, if it concerns only some
    command: str  # that looks closer


class Cleared(Record):
    """A kind of cause that was looked for, and is not claimed."""

    kind: Kind
    finding: str


class ModelFigures(Record):
    """The simulation of the log's days as they were."""

    policy: str
    service_level: float | None
    mean_wait: float | None
    p_abandon: float | None
    far_apart: list[str]  # the measures on which it does not match the log


class DiagnosisDocument(Record):
    """A log's own figures, and the causes of poor service."""

    format: int
    name: str
    verdict: Verdict
    target: float
    answer_within: float  # seconds
    has_dates: bool
    working_days: float  # the log's calls over those of a working day
    overall: Figures
    passed_on: float | None  # the share of served calls that were transferred or consulted on, if known
    days: dict[str, Figures]
    types: dict[str, Figures]
    step: float  # the seconds in a period
    periods: dict[str, Figures]  # by their start, as HH:MM
    heat_map: dict[str, dict[str, Figures]]  # by day and period
    unusual_days: dict[str, str]  # what sets each apart
    model: ModelFigures | None
    no_model: str | None  # why there is none
    causes: list[Cause]
    together: Remedy | None  # of several causes
    cleared: list[Cleared]
    seed: int
    replications: int
    warnings: list[str]


class Diagnosis(Result[DiagnosisDocument]):
    """A log's own figures against a target, and the causes of poor service, largest first.

    `result["causes"]` reads a key of the JSON document.
    """

    _job, _key = "diagnose", "causes"
    _form, _format = DiagnosisDocument, DIAGNOSIS_FORMAT

    def __repr__(self) -> str:
        return f"Diagnosis(causes={[cause.title for cause in self.document.causes]})"

    @property
    def causes(self) -> pd.DataFrame:
        """A table with a row for each cause: its change, its gain in service level, and its hours a day."""
        columns = ["kind", "title", "change", "gain", "low", "high", "hours"]
        rows = [
            (each.kind, each.title, each.change, *dict(each.gain["service_level"]).values(), each.hours)
            for each in self.document.causes
        ]
        return pd.DataFrame(rows, columns=columns).set_index("kind")

    def table(self, by: str = "days") -> pd.DataFrame:
        """Return a table of the log's own figures.

        Parameters
        ----------
        by
            "days", "periods" or "types", for a row for each of those.
        """
        if by not in _TABLES:
            raise InputError(f'by: no "{by}"{suggest(by, _TABLES)}')
        table = pd.DataFrame.from_dict(self[by], orient="index", columns=list(Figures.model_fields))
        return table.astype(float).astype({"arrived": int}).rename_axis(_TABLES[by])

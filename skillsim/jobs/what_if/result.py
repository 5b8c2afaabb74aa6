"""What `what_if` returns. The fields of its document are the keys of its JSON."""

from typing import get_args

import pandas as pd
from pydantic import Field

from skillsim.errors import InputError, suggest
from skillsim.metrics.intervals import Estimate
from skillsim.metrics.table import Measures, Statistic
from skillsim.results.base import Record, Result

_GROUPS = {"overall": "", "types": "type", "pools": "pool"}


WHAT_IF_FORMAT = 1
AS_IS = "as is"


class CaseMeasures(Record):
    """A case's measures, or their differences from those of the center as it is."""

    overall: Measures
    types: dict[str, Measures]
    pools: dict[str, Measures]


class Curve(Record):
    """Cases that differ only in the size of one change, such as the number of agents."""

    change: str  # such as "agents" or "volume.sales"
    unit: str  # "%", "s", or "" for agents
    others: str  # the changes that all its cases share
    values: dict[str, float]  # by case, in rising order


class AddedSkill(Record):
    """A skill on the list of those that help most."""

    pool: str
    type: str
    case: str
    people: int  # the team's size, or else its highest head count
    members: list[str]  # their names, if the pool lists them
    difference: Estimate  # in the goal's measure, on callers that had no part in choosing the list
    confirmed: bool  # its whole interval shows a gain
    search_rank: int


class CrossTraining(Record):
    """The added skills that help most, each by itself, best first."""

    goal: str
    measure: str
    possible: int
    simulated: int
    ranking: list[AddedSkill]
    together: str | None  # the case that adds them all


class TrainedAgents(Record):
    """How a pool does on a new skill, against the mean of the agents who have it."""

    handle: str
    payoff: str


class WhatIfDocument(Record):
    """The measures of each case, and their paired differences from `AS_IS`."""

    format: int
    name: str
    time_unit: str
    answer_within: float | None  # None if types or cases have thresholds of their own
    policy: str
    engine: str
    seed: int
    replications: int
    days: list[str]  # empty for a scenario
    labels: dict[str, str]  # of the pools that have one
    cases: dict[str, CaseMeasures]
    differences: dict[str, CaseMeasures]
    curves: list[Curve]
    recorded: Measures | None  # what the log itself shows on those days
    trained: TrainedAgents | None
    cross_train: CrossTraining | None
    warnings: list[str]
    in_words: dict[str, str] = Field(default_factory=dict)  # the changes of each case that has no other name
    callback_accept: float | None = None  # the share of callers who accept, if a case offers callbacks
    working_days: float | None = None  # of a log: its calls over those of a mean working day


class WhatIf(Result[WhatIfDocument]):
    """The measures of each case, and how they differ from those of the center as it is.

    `result["differences"]` reads a key of the JSON document.
    """

    _job, _key = "what_if", "cases"
    _form, _format = WhatIfDocument, WHAT_IF_FORMAT

    def __repr__(self) -> str:
        return f"WhatIf(cases={list(self.document.cases)})"

    def table(self, by: str = "overall", value: Statistic = "mean") -> pd.DataFrame:
        """Return a table with a row for each case, and a column for each measure.

        Parameters
        ----------
        by
            "overall", or "types" or "pools" for a row for each of those in each case.
        value
            "mean", or "low" or "high" for an end of the 95% confidence interval.
        """
        return _table(self.document.cases, by, value)

    def differences(self, by: str = "overall", value: Statistic = "mean") -> pd.DataFrame:
        """Return the same table for each case less "as is", from paired replications.

        Parameters
        ----------
        by, value
            As for `table`.
        """
        return _table(self.document.differences, by, value)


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

"""What `inspect` returns. The fields of its document are the keys of its JSON."""

from pydantic import Field

from skillsim.logs.call_log import SUMMARY_FORMAT
from skillsim.results.base import Record, Result


class CallCounts(Record):
    """Some calls of a log or a report. Means are in seconds, over the served calls."""

    offered: int | None = None  # only a report has it
    served: int | None
    abandoned: int | None
    mean_wait: float | None
    mean_service: float | None
    mean_handle: float | None  # with any logged wrap-up


class PoolSummary(Record):
    """One pool of a log."""

    label: str
    members: list[str]
    skills: list[str]
    agents: int
    served: int
    hours_on_duty: float


class InspectionDocument(CallCounts):
    """All of a log or a report."""

    format: int
    name: str = "the log"  # version 0.2 gave none
    layout: str
    rows: int
    skipped: dict[str, int]
    days: list[str]
    types: dict[str, CallCounts]
    warnings: list[str]
    period: float | None = None  # of a report, in seconds
    lacks: list[str] = Field(default_factory=list)  # what keeps a file of calls from being a call log
    mean_wait_of_abandoned: float | None = None
    mean_agents: float | None = None  # on duty in a period
    # The rest is for a log alone.
    payoff_meaning: str | None = None
    has_transfers: bool = False  # in a column of their own
    agents: int | None = None
    staffing: str | None = None
    pools: dict[str, PoolSummary] = Field(default_factory=dict)


class Inspection(Result[InspectionDocument]):
    """What a log or an interval report holds. `inspection["served"]` reads a key of the JSON document."""

    _job, _key = "inspect", "layout"
    _form, _format, _indent = InspectionDocument, SUMMARY_FORMAT, None

    def __repr__(self) -> str:
        return (
            f"Inspection({self.document.name}: {self.document.rows:,} rows on {len(self.document.days)} days)"
        )

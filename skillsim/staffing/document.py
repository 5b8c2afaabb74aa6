"""The typed form of a staffing result. The fields are the keys of `staff --json`."""

from skillsim.metrics.intervals import Estimate
from skillsim.results.document import Record
from skillsim.staffing.target import Target

STAFFING_FORMAT = 1


class GroupMeasures(Record):
    """How a group of calls fares under the plan. `service_level` is the measure that the target names."""

    service_level: Estimate
    mean_wait: Estimate
    p_abandon: Estimate


class SearchReport(Record):
    """How the search went."""

    replications: int
    plans_tried: int
    settled: bool  # it stopped because it found no saving, not because its rounds ran out
    repaired: bool  # the plan that it found fell short on fresh callers, and got more agents


class DedicatedPlan(Record):
    """The plan for the same target when each type has a pool of its own."""

    pools: dict[str, list[int]]
    paid_hours: float
    cost: float
    service_level: Estimate


class StaffingDocument(GroupMeasures):
    """A plan, and its measures on callers that had no part in choosing it. Lists are by period."""

    format: int
    name: str
    time_unit: str
    target: Target
    period_starts: list[float]
    pools: dict[str, list[int]]  # agents on duty
    people: dict[str, list[int]]  # people to pay, after shrinkage
    paid_hours: float
    cost: float
    types: dict[str, GroupMeasures]
    periods: list[GroupMeasures]
    warnings: list[str]
    policy: str
    seed: int
    replications: int
    search: SearchReport
    alone: DedicatedPlan | None = None
    saving: float | None = None  # as a share of the cost of `alone`

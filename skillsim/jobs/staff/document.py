"""The typed form of a staffing result. The fields are the keys of `staff --json`."""

from skillsim.jobs.staff.target import Target
from skillsim.metrics.intervals import Estimate
from skillsim.results.document import Record

STAFFING_FORMAT = 1


class GroupMeasures(Record):
    """How a group of calls fares under the plan. `service_level` is the measure that the target names."""

    arrived: Estimate
    service_level: Estimate
    mean_wait: Estimate
    p_abandon: Estimate


class PeriodMeasures(GroupMeasures):
    """The same for a period's calls, with the occupancy of all pools in it."""

    occupancy: Estimate


class PoolTotals(Record):
    """What the plan asks of one pool. The paid hours and the cost include shrinkage and overtime."""

    peak: int
    hours_on_duty: float
    paid_hours: float
    cost: float
    occupancy: Estimate


class Peak(Record):
    """The most agents on duty at once, and when that first happens."""

    agents: int
    start: float


class Break(Record):
    start: float
    length: float


class PlannedShift(Record):
    """The agents of one pool who work the same shift."""

    pool: str
    start: float
    length: float
    agents: int
    # Only from a file of shifts.
    name: str | None = None
    breaks: list[Break] | None = None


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
    shifts: list[PlannedShift] | None = None
    paid_hours: float
    overtime_hours: float  # the part of `paid_hours` that lies after the horizon
    cost: float
    peak: Peak
    totals: dict[str, PoolTotals]
    occupancy: Estimate
    p_miss: Estimate  # the share of replications that miss the target
    types: dict[str, GroupMeasures]
    periods: list[PeriodMeasures]
    warnings: list[str]
    policy: str
    seed: int
    replications: int
    search: SearchReport
    alone: DedicatedPlan | None = None
    saving: float | None = None  # as a share of the cost of `alone`

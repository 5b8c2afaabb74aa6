"""What `staff` returns. The fields of its document are the keys of its JSON."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, TypeAdapter

from skillsim._util.safe_write import ResultsFolder
from skillsim.errors import InputError
from skillsim.jobs.forecast.result import ForecastDocument
from skillsim.jobs.staff.outline import Outline
from skillsim.jobs.staff.target import Target, describe_target
from skillsim.jobs.staff.terms import ModelGap
from skillsim.metrics.intervals import Estimate
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit
from skillsim.model.writing import to_toml
from skillsim.results.base import Record, Result

STAFFING_FORMAT = 1
SCENARIO_FILE, PLAN_FILE = "staffed-scenario.toml", "plan.csv"

_TARGET = TypeAdapter(Target)  # a strict model takes no dict for a dataclass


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


class Lack(Record):
    """Paid hours that are lacking, and the full-time people that they amount to."""

    hours: float
    people: float


class Shortfall(Lack):
    """The people to add to the plan so that it meets its target. They are like the team that they join."""

    full_time_hours: float  # that one person works within the plan
    teams: dict[str, Lack]
    pools: dict[str, list[int]]  # more agents on duty, by period
    shifts: list[PlannedShift] | None
    service_level: Estimate  # with them
    limits: list[str]  # what holds the service back that people do not mend
    is_out_of_reach: bool  # no number of people meets the target, so these only come close to the best


class PlannedDay(GroupMeasures):
    """One date of a plan. Its hours are those of the shifts that start on it."""

    closes: float  # the time from its midnight until which calls are taken
    paid_hours: float
    shortfall_hours: float
    peak: int
    meets_target: bool
    p_miss: Estimate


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
    target: Annotated[Target, BeforeValidator(lambda given: _TARGET.validate_python(given))]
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
    outline: Outline | None = None  # version 0.2 stored none
    meets_target: bool | None = None  # on the callers of these measures; version 0.2 did not say
    shortfall: Shortfall | None = None  # version 0.2 refused teams that were too small
    model_gap: ModelGap | None = None  # every service level here allows for it
    repeats: bool = False  # the last night's shifts also cover the first morning
    days: dict[str, PlannedDay] | None = None  # the open days of a plan for dates
    forecast: ForecastDocument | None = None
    alone: DedicatedPlan | None = None
    saving: float | None = None  # as a share of the cost of `alone`


class Staffing(Result[StaffingDocument]):
    """The head counts that `staff` found, and how they do on callers that had no part in choosing them.

    `staffing["cost"]` reads a key of the JSON document.
    """

    _job, _key = "staff", "period_starts"
    _form, _format = StaffingDocument, STAFFING_FORMAT

    def __init__(
        self, document: StaffingDocument, scenario: Scenario | None = None, plan_file: Path | None = None
    ) -> None:
        super().__init__(document)
        self._scenario, self._outline = scenario, document.outline or _inferred_outline(document, plan_file)

    @property
    def scenario(self) -> Scenario:
        """The given scenario with the head counts that were found, ready to simulate or to write."""
        if self._scenario is None:
            raise InputError(f"the plan for {self.document.name} was stored without its scenario")
        return self._scenario

    def __repr__(self) -> str:
        return f"Staffing(pools={self.document.pools}, cost={self.document.cost:g})"

    @property
    def head_counts(self) -> pd.DataFrame:
        """The agents on duty, with a row for the start of each period and a column for each pool."""
        return self._table(self.document.pools)

    @property
    def people(self) -> pd.DataFrame:
        """The people to pay so that `head_counts` are on duty after shrinkage, in the same form."""
        return self._table(self.document.people)

    @property
    def shifts(self) -> pd.DataFrame:
        """A row for each shift that is worked, if any: `pool`, `start`, `length` and `agents`."""
        columns = ["pool", "start", "length", "agents"]
        return pd.DataFrame([dict(shift) for shift in self.document.shifts or ()], columns=columns)

    @property
    def shortfall(self) -> pd.DataFrame:
        """The agents on duty that the teams lack, in the same form as `head_counts`."""
        document = self.document
        return self._table(document.shortfall.pools) if document.shortfall else 0 * self.head_counts

    @property
    def days(self) -> pd.DataFrame:
        """For a plan of dates, a row for each open day, with its hours and its chance of a miss."""
        forecast = self.document.forecast
        rows = {
            name: (
                forecast.days[name].calls.mean,
                day.paid_hours,
                day.shortfall_hours,
                day.service_level.mean,
                day.p_miss.mean,
            )
            for name, day in (self.document.days or {}).items()
            if forecast
        }
        columns = ["calls", "paid_hours", "shortfall_hours", "service_level", "p_miss"]
        return pd.DataFrame(rows.values(), pd.Index(list(rows), name="day"), columns)

    def _scenario_file(self) -> tuple[Scenario, dict[str, str]]:
        target = (
            f"Agents on duty for {describe_target(self.document.target, self._outline)}, under "
            f"{self.document.policy}"
        )
        return self.scenario, {"": f"{self.document.name}, staffed by skillsim staff.", "pools": f"{target}."}

    def _more_files(self) -> dict[str, str]:
        return {SCENARIO_FILE: to_toml(*self._scenario_file())} if self._scenario else {}

    @classmethod
    def _restored(cls, document: StaffingDocument, folder: ResultsFolder | None) -> Self:
        scenario, plan = (folder.unedited(name) if folder else None for name in (SCENARIO_FILE, PLAN_FILE))
        return cls(document, load_scenario(scenario) if scenario else None, plan)

    def _table(self, by_pool: dict[str, list[int]]) -> pd.DataFrame:
        return pd.DataFrame(by_pool, index=pd.Index(self.document.period_starts, name="start"))


def _inferred_outline(document: StaffingDocument, plan_file: Path | None) -> Outline:
    """Work out the outline of a plan that version 0.2 stored, from the clock times in its `plan.csv`.

    Without that file, the clock starts at 0, and the last period is as long as the paid hours make it.
    """
    starts, hour = np.array(document.period_starts), in_unit("1h", document.time_unit)
    on_duty = np.sum(list(document.pools.values()), axis=0)
    time_on_duty = hour * sum(pool.hours_on_duty for pool in document.totals.values())
    clock_start, last = 0.0, (time_on_duty - on_duty[:-1] @ np.diff(starts)) / max(on_duty[-1], 1)
    if plan_file:
        times = pd.read_csv(plan_file, usecols=["from", "until"], dtype=str).to_numpy()
        clock_start, begins, ends = (_time_on_clock(text) * hour for text in (times[0, 0], *times[-1]))
        last = ends - begins if ends > begins else ends - begins + 24 * hour
    edges = np.append(starts, starts[-1] + (last if last > 0 else np.diff(starts, prepend=-hour)[-1]))
    # Time in the warm-up is not paid.
    unpaid = np.append(0, on_duty * np.diff(edges)).cumsum()
    warmup = np.interp(unpaid[-1] - time_on_duty, unpaid, edges) if unpaid[-1] > 1.001 * time_on_duty else 0
    return Outline(
        time_unit=document.time_unit,
        clock_start=clock_start,
        warmup=float(warmup),
        horizon=float(edges[-1]),
        closes_at=None,
        labels={},
        most_agents={},
    )


def _time_on_clock(text: str) -> float:
    """Read what `clock` wrote, in hours."""
    *day, time = text.split()
    hours = sum(int(part) / 60**place for place, part in enumerate(time.split(":")))
    return hours + (24 * (int(day[1]) - 1) if day else 0)

"""Measures the chosen plan on callers that had no part in choosing it, and builds its document."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from skillsim._util.arrays import Floats
from skillsim.jobs.staff.measures import measures_of, occupancy_of
from skillsim.jobs.staff.outline import outline_of
from skillsim.jobs.staff.result import (
    STAFFING_FORMAT,
    Break,
    GroupMeasures,
    Lack,
    Peak,
    PeriodMeasures,
    PlannedDay,
    PlannedShift,
    PoolTotals,
    SearchReport,
    Shortfall,
    StaffingDocument,
)
from skillsim.jobs.staff.search import FRESH_FOR_EACH, PlanSearch
from skillsim.jobs.staff.solving import Chosen
from skillsim.metrics.intervals import Estimate, Ratio, estimate
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit

_FULL_DAY, _FULL_WEEK = 8.0, 5  # hours, and days


class Part(NamedTuple):
    """The plan for a scenario, or for some days of a plan of dates, with its totals on fresh callers."""

    search: PlanSearch
    chosen: Chosen
    totals: Floats  # by replication, period, column and `Total`
    totals_with_hires: Floats
    missed: Floats  # by replication and day: the share of its runs that miss the target

    @classmethod
    def measured(cls, search: PlanSearch, chosen: Chosen) -> Self:
        """Simulate the plan on the callers that `simulate` draws from the seed."""
        sample = search.sample("", range(FRESH_FOR_EACH * search.reps))
        runs, whole = sample.runs(chosen.own.plan), chosen.with_hires.plan
        totals = runs.mean(axis=1)
        missed = np.mean([search.judge.constraints.is_missed(each) for each in runs.swapaxes(0, 1)], axis=0)
        return cls(
            search,
            chosen,
            totals,
            totals if np.array_equal(whole, chosen.own.plan) else sample.totals(whole),
            missed,
        )

    @property
    def meets_target(self) -> NDArray[np.bool_]:
        """By day: whether the means of all replications meet it."""
        return ~self.search.judge.constraints.is_missed(self.totals.sum(axis=0, keepdims=True))[0]

    @property
    def overtime(self) -> Floats:
        return self.search.problem.paid_overtime(self.chosen.own.plan, self.totals)


class _Timeline:
    """Lays parts end to end. A period without calls or agents fills each gap between them."""

    def __init__(self, parts: Sequence[Part], scenario: Scenario, first_day: date | None) -> None:
        day, end = in_unit("1d", scenario.time_unit), 0.0
        self.offsets, self.starts, self._places = list[float](), list[float](), list[int]()
        for problem in (part.search.problem for part in parts):
            begins = problem.terms.first_day
            self.offsets.append(offset := day * (begins - first_day).days if begins and first_day else 0.0)
            self.starts += [end] * (end < offset - 1e-9 * day)
            self._places += range(len(self.starts), len(self.starts) + len(problem.starts))
            self.starts += (offset + problem.starts).tolist()
            end = offset + problem.scenario.horizon
        self.starts += [end] * (end < scenario.horizon - 1e-9 * day)

    def joined(self, arrays: Sequence[NDArray[Any]], axis: int = 0) -> NDArray[Any]:
        """Join the parts' arrays, whose `axis` is by period."""
        values = np.concatenate(arrays, axis).swapaxes(0, axis)
        whole = np.zeros((len(self.starts), *values.shape[1:]), values.dtype)
        whole[self._places] = values
        return whole.swapaxes(0, axis)

    def shifts(self, by_part: Sequence[list[PlannedShift] | None]) -> list[PlannedShift]:
        return [
            _later(shift, offset)
            for shifts, offset in zip(by_part, self.offsets, strict=True)
            for shift in shifts or ()
        ]


def describe_plan(
    parts: Sequence[Part], scenario: Scenario, first_day: date | None = None, repeats: bool = False
) -> StaffingDocument:
    """Build the document of a plan, without its warnings. `scenario` spans all the parts."""
    search, timeline = parts[0].search, _Timeline(parts, scenario, first_day)
    problem, target, gap = search.problem, search.target, search.problem.terms.gap
    plan = timeline.joined([part.chosen.own.plan for part in parts])
    calls, agents = np.split(
        timeline.joined([part.totals for part in parts], 1), [len(scenario.types)], axis=2
    )
    by_period = zip(
        measures_of(calls.sum(axis=2), target.measure, gap), occupancy_of(agents.sum(axis=2)), strict=True
    )
    overtime = np.sum([part.overtime for part in parts], axis=0)
    paid_hours = overtime + sum(part.chosen.own.paid_hours.sum(axis=0) for part in parts)
    cost = overtime * problem.overtime_rate + sum(part.chosen.own.wages.sum(axis=0) for part in parts)
    hours_on_duty = timeline.joined([part.search.problem.hours for part in parts]) @ plan
    by_pool = zip(
        plan.max(axis=0), hours_on_duty, paid_hours, cost, occupancy_of(agents.sum(axis=1)), strict=True
    )
    days = {name: day for part in parts for name, day in _days(part).items()}
    more: dict[str, Any] = {"days": days} if first_day else {}
    if parts[0].chosen.own.shifts is not None:
        more |= {"shifts": timeline.shifts([part.chosen.own.shifts for part in parts]), "repeats": repeats}
    missed = np.hstack([part.missed for part in parts]).sum(axis=1) / max(len(days), 1)
    reports = [part.chosen.report for part in parts]
    return StaffingDocument(
        format=STAFFING_FORMAT,
        name=scenario.name,
        time_unit=scenario.time_unit,
        target=target,
        period_starts=timeline.starts,
        pools=dict(zip(scenario.pools, plan.T.tolist(), strict=True)),
        people=dict(zip(scenario.pools, problem.people(plan).T.tolist(), strict=True)),
        **more,
        paid_hours=_rounded(paid_hours.sum()),
        overtime_hours=_rounded(overtime.sum()),
        cost=_rounded(cost.sum()),
        peak=Peak(agents=int(plan.sum(axis=1).max()), start=timeline.starts[plan.sum(axis=1).argmax()]),
        totals={
            name: PoolTotals(
                peak=int(peak),
                hours_on_duty=_rounded(on_duty),
                paid_hours=_rounded(hours),
                cost=_rounded(pool_cost),
                occupancy=occupancy,
            )
            for name, (peak, on_duty, hours, pool_cost, occupancy) in zip(
                scenario.pools, by_pool, strict=True
            )
        },
        **dict(_overall(calls, search)),
        occupancy=occupancy_of(agents.sum(axis=(1, 2))[:, None])[0],
        p_miss=_share(missed),
        types=dict(zip(scenario.types, measures_of(calls.sum(axis=1), target.measure, gap), strict=True)),
        periods=[PeriodMeasures(**dict(measures), occupancy=occupancy) for measures, occupancy in by_period],
        warnings=[],
        policy=search.spec.label,
        seed=search.seed,
        replications=len(calls),
        search=SearchReport(
            replications=search.reps,
            plans_tried=sum(report.plans_tried for report in reports),
            settled=all(report.settled for report in reports),
            repaired=any(report.repaired for report in reports),
        ),
        outline=outline_of(scenario, first_day),
        meets_target=all(part.meets_target.all() for part in parts),
        shortfall=_shortfall(parts, timeline, scenario, len(days)),
        model_gap=gap,
    )


def _days(part: Part) -> dict[str, PlannedDay]:
    """Describe each date of a part that has calls."""
    problem, (own, whole, *_) = part.search.problem, part.chosen
    if not (first := problem.terms.first_day):
        return {}
    length, days = in_unit("1d", problem.scenario.time_unit), {}
    for day in np.unique(problem.day[problem.has_calls.any(axis=1)]).tolist():
        overtime = part.overtime.sum() * (day == problem.day.max())
        days[str(first + timedelta(day))] = PlannedDay(
            **dict(_overall(part.totals[:, problem.day == day], part.search)),
            closes=min(problem.scenario.horizon - day * length, length),
            paid_hours=_rounded(own.paid_hours[day].sum() + overtime),
            shortfall_hours=_rounded((whole.paid_hours - own.paid_hours)[day].sum()),
            peak=int(own.plan[problem.day == day].sum(axis=1).max()),
            meets_target=bool(part.meets_target[day]),
            p_miss=_share(part.missed[:, day]),
        )
    return days


def _shortfall(parts: Sequence[Part], timeline: _Timeline, scenario: Scenario, open_days: int) -> Shortfall:
    chosen = [part.chosen for part in parts]
    hours = np.sum(
        [(each.with_hires.paid_hours - each.own.paid_hours).sum(axis=0) for each in chosen], axis=0
    )
    agents = timeline.joined([each.with_hires.plan - each.own.plan for each in chosen])
    days = math.ceil(round((scenario.horizon - scenario.warmup) / in_unit("1d", scenario.time_unit), 9))
    full_time = _FULL_DAY * min(days // 7 * _FULL_WEEK + min(days % 7, _FULL_WEEK), open_days or days)

    def lack(hours: float) -> Lack:
        return Lack(hours=_rounded(hours), people=round(float(hours / full_time), 2))

    return Shortfall(
        **dict(lack(hours.sum())),
        full_time_hours=full_time,
        teams={name: lack(each) for name, each in zip(scenario.pools, hours, strict=True)},
        pools=dict(zip(scenario.pools, agents.T.tolist(), strict=True)),
        shifts=None
        if chosen[0].own.shifts is None
        else timeline.shifts([each.more_shifts for each in chosen]),
        service_level=_overall(
            timeline.joined([part.totals_with_hires for part in parts], 1), parts[0].search
        ).service_level,
        # Days differ only in the figures, so the busiest speaks for all.
        limits=max(
            chosen, key=lambda each: (each.is_out_of_reach, len(each.limits), each.own.plan.sum())
        ).limits,
        is_out_of_reach=any(each.is_out_of_reach for each in chosen),
    )


def _overall(totals: Floats, search: PlanSearch) -> GroupMeasures:
    calls = totals[:, :, : len(search.problem.center.types)].sum(axis=(1, 2))
    return measures_of(calls[:, None], search.target.measure, search.problem.terms.gap)[0]


def _share(by_replication: Floats) -> Estimate:
    return estimate(Ratio(by_replication[:, None], np.ones((len(by_replication), 1))), most=1).of_group(0)


def _later(shift: PlannedShift, by: float) -> PlannedShift:
    breaks = [Break(start=each.start + by, length=each.length) for each in shift.breaks or ()]
    return shift.model_copy(update={"start": shift.start + by} | ({"breaks": breaks} if breaks else {}))


def _rounded(number: float) -> float:
    return float(f"{number:.12g}")

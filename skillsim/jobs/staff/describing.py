"""Measures the chosen plan on callers that had no part in choosing it."""

from typing import Any, NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.jobs.staff.constraints import constraints_of
from skillsim.jobs.staff.diagnostics import about_plan
from skillsim.jobs.staff.outline import outline_of
from skillsim.jobs.staff.result import (
    STAFFING_FORMAT,
    GroupMeasures,
    Peak,
    PeriodMeasures,
    PlannedShift,
    PoolTotals,
    SearchReport,
    StaffingDocument,
)
from skillsim.jobs.staff.search import FRESH_FOR_EACH, PlanSearch
from skillsim.metrics.intervals import Estimate, Ratio, estimate
from skillsim.metrics.measures import MEASURES


class Chosen(NamedTuple):
    """A plan, with each pool's paid hours and wages before overtime, and its shifts if it has any."""

    plan: Ints
    paid_hours: Floats
    wages: Floats
    report: SearchReport
    shifts: list[PlannedShift] | None = None


def describe_plan(chosen: Chosen, search: PlanSearch) -> StaffingDocument:
    """Simulate the plan on the callers that `simulate` draws from the seed, and build the result."""
    problem, target, plan = search.problem, search.target, chosen.plan
    scenario, center, constraints = problem.scenario, problem.center, constraints_of(target, problem)
    totals = search.sample("", range(FRESH_FOR_EACH * search.reps)).totals(plan)
    calls, agents = np.split(totals, [len(center.types)], axis=2)
    by_type = _measures(calls.sum(axis=1), target.measure)
    by_period = zip(_measures(calls.sum(axis=2), target.measure), _occupancy(agents.sum(axis=2)), strict=True)
    overtime, missed = (
        problem.paid_overtime(plan, totals),
        constraints.is_missed(totals)[:, None].astype(float),
    )
    paid_hours, cost = chosen.paid_hours + overtime, chosen.wages + overtime * problem.overtime_rate
    by_pool = zip(plan.T, paid_hours, cost, _occupancy(agents.sum(axis=1)), strict=True)
    shifts: dict[str, Any] = {} if chosen.shifts is None else {"shifts": chosen.shifts}
    document = StaffingDocument(
        format=STAFFING_FORMAT,
        name=scenario.name,
        time_unit=scenario.time_unit,
        target=target,
        period_starts=problem.starts.tolist(),
        pools=dict(zip(center.pools, plan.T.tolist(), strict=True)),
        people=dict(zip(center.pools, problem.people(plan).T.tolist(), strict=True)),
        **shifts,
        paid_hours=_rounded(paid_hours.sum()),
        overtime_hours=_rounded(overtime.sum()),
        cost=_rounded(cost.sum()),
        peak=Peak(agents=int(plan.sum(axis=1).max()), start=float(problem.starts[plan.sum(axis=1).argmax()])),
        totals={
            name: PoolTotals(
                peak=int(counts.max()),
                hours_on_duty=_rounded(counts @ problem.hours),
                paid_hours=_rounded(hours),
                cost=_rounded(pool_cost),
                occupancy=occupancy,
            )
            for name, (counts, hours, pool_cost, occupancy) in zip(center.pools, by_pool, strict=True)
        },
        **dict(_measures(calls.sum(axis=(1, 2))[:, None], target.measure)[0]),
        occupancy=_occupancy(agents.sum(axis=(1, 2))[:, None])[0],
        p_miss=estimate(Ratio(missed, np.ones_like(missed)), most=1).of_group(0),
        types=dict(zip(center.types, by_type, strict=True)),
        periods=[PeriodMeasures(**dict(measures), occupancy=occupancy) for measures, occupancy in by_period],
        warnings=[],
        policy=search.spec.label,
        seed=search.seed,
        replications=len(totals),
        search=chosen.report,
        outline=outline_of(scenario),
        meets_target=bool((constraints.slack(totals)[~constraints.is_floor] >= 0).all()),
    )
    return document.model_copy(update={"warnings": list(about_plan(document, totals, problem, constraints))})


def _measures(totals: Floats, service_level: str) -> list[GroupMeasures]:
    """Estimate the measures of each group, from totals by replication, group and `Total`."""
    measures = {name: name for name in GroupMeasures.model_fields} | {"service_level": service_level}
    estimates = {name: MEASURES[measure].estimate(totals) for name, measure in measures.items()}
    return [
        GroupMeasures(**{name: each.of_group(group) for name, each in estimates.items()})
        for group in range(totals.shape[1])
    ]


def _occupancy(totals: Floats) -> list[Estimate]:
    estimates = MEASURES["occupancy"].estimate(totals)
    return [estimates.of_group(group) for group in range(totals.shape[1])]


def _rounded(number: float) -> float:
    return float(f"{number:.12g}")

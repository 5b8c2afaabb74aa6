"""Measures the chosen plan, and says what about it needs care."""

from dataclasses import replace

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.metrics.tally import Total
from skillsim.staffing.document import STAFFING_FORMAT, GroupMeasures, SearchReport, StaffingDocument
from skillsim.staffing.problem import StaffingProblem
from skillsim.staffing.target import Target


def describe_plan(
    plan: Ints,
    totals: Floats,
    problem: StaffingProblem,
    target: Target,
    policy: str,
    seed: int,
    search: SearchReport,
) -> StaffingDocument:
    """Build the result from the plan's `totals` on callers that had no part in choosing it."""
    scenario, center, people = problem.scenario, problem.center, problem.people(plan)
    types = dict(zip(center.types, _measures(totals, target, per_type=True), strict=True))
    periods = _measures(totals, target, per_period=True)
    return StaffingDocument(
        format=STAFFING_FORMAT,
        name=scenario.name,
        time_unit=scenario.time_unit,
        target=replace(target, level=float(target.level)),
        period_starts=problem.starts.tolist(),
        pools=dict(zip(center.pools, plan.T.tolist(), strict=True)),
        people=dict(zip(center.pools, people.T.tolist(), strict=True)),
        paid_hours=float(problem.hours @ people.sum(axis=1)),
        cost=problem.cost(plan),
        **dict(_measures(totals, target)[0]),
        types=types,
        periods=periods,
        warnings=_warnings(totals, target, types, periods),
        policy=policy,
        seed=seed,
        replications=len(totals),
        search=search,
    )


def _measures(
    totals: Floats, target: Target, per_type: bool = False, per_period: bool = False
) -> list[GroupMeasures]:
    grouped = replace(target, per_type=per_type, per_period=per_period)
    level, wait, abandonment = (grouped.estimates(totals, name) for name in (None, "mean_wait", "p_abandon"))
    return [
        GroupMeasures(
            service_level=level.of_group(group),
            mean_wait=wait.of_group(group),
            p_abandon=abandonment.of_group(group),
        )
        for group in range(len(level.mean))
    ]


def _warnings(
    totals: Floats, target: Target, types: dict[str, GroupMeasures], periods: list[GroupMeasures]
) -> list[str]:
    warnings = []
    if (target.slack(totals) < 0).any():
        warnings.append(
            f"the plan passed its confirmation, but on the last callers a service level is "
            f"{np.nanmin(target.estimates(totals).mean):.2%}, below the target; "
            "more reps make that less likely"
        )
    for name, measures in types.items():
        if (level := measures.service_level.mean) is not None and level < target.level / 2:
            warnings.append(f'type "{name}" gets a service level of only {level:.0%}; see --per-type')
    levels = [period.service_level.mean for period in periods if period.service_level.mean is not None]
    if (lowest := min(levels, default=1)) < target.level / 2:
        warnings.append(f"a period gets a service level of only {lowest:.0%}; see --per-period")
    if unfinished := totals[..., Total.UNFINISHED].sum() / len(totals):
        warnings.append(
            f"{unfinished:.3g} calls in a replication are unfinished: nobody is left to take them"
        )
    return warnings

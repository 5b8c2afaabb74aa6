"""Finds the best plan with the people there are, and then what more people the target would take."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.jobs.staff.feasibility import limits_of, unreachable
from skillsim.jobs.staff.hiring import room_to_hire, with_small_teams_kept_small
from skillsim.jobs.staff.periods import period_starts
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.result import PlannedShift, SearchReport
from skillsim.jobs.staff.search import PlanSearch
from skillsim.jobs.staff.shifts.options import ShiftOptions
from skillsim.jobs.staff.shifts.reading import ShiftKinds
from skillsim.jobs.staff.shifts.search import ShiftSearch
from skillsim.jobs.staff.terms import Terms
from skillsim.model.scenario import Scenario


class Staffed(NamedTuple):
    """Head counts by period and pool, with their shifts if any, and paid hours and wages by day and pool."""

    plan: Ints
    paid_hours: Floats
    wages: Floats
    shifts: list[PlannedShift] | None = None


class Chosen(NamedTuple):
    """A plan within the teams' sizes, and that plan with the people that they lack.

    `limits` say what holds the service back that more people would not mend.
    """

    own: Staffed
    with_hires: Staffed
    report: SearchReport
    limits: list[str]
    is_out_of_reach: bool = False
    more_shifts: list[PlannedShift] | None = None  # those of the people that they lack


def pose(
    scenario: Scenario,
    allowed: ShiftKinds | None,
    every: float | str | None,
    overtime: float,
    terms: Terms,
    repeats: bool,
    starts: Floats | None = None,
) -> tuple[StaffingProblem, ShiftOptions | None]:
    """Return the problem, and its shifts if any. Without shifts, `starts` may give the periods."""
    if allowed is None:
        starts = period_starts(scenario, every) if starts is None else starts
        problem = StaffingProblem(scenario, starts, overtime, terms)
        if terms.first_day:  # a date's search is short, and might leave agents in the night before opening
            problem = problem.limited_to(problem.has_calls.any(axis=1).cumsum()[:, None] > 0)
        return problem, None
    options = ShiftOptions(scenario, allowed, every, overtime, terms, repeats)
    return options.problem, options


def solve(search: PlanSearch, options: ShiftOptions | None) -> Chosen:
    """Raise `InputError` only if no head count meets the target, and there are neither teams nor dates."""
    problem = with_small_teams_kept_small(search.problem)
    has_no_teams = not search.problem.has_size.any() and problem.terms.first_day is None
    search = replace(search, problem=problem)
    if has_no_teams and not search.judge.meets_target(search.upper_bound):
        raise unreachable(search.judge, search.upper_bound)
    own, report = _searched(search, options)
    plan = own if options is None else options.plan(own)
    if search.judge.meets_target_on_average(plan) and (plan.sum(axis=1) >= problem.wanted_on_duty).all():
        staffed = _staffed(own, search, options)
        return Chosen(staffed, staffed, report, [])

    # The first plan stays as it is, so lifting its weakest periods to the whole floor would overshoot by far.
    target = replace(search.target, floor=search.target.floor / 2)
    grown = replace(search, problem=problem.grown(room_to_hire(problem), plan), target=target)
    whole, _ = _searched(grown, options and options.with_at_least(own))
    # What the second search added within a team's size is no shortfall.
    own = np.minimum(whole, problem.most) if options is None else options.within_sizes(own, whole, problem)
    limits = limits_of(grown.judge, grown.upper_bound)
    is_out_of_reach = not grown.judge.meets_target_on_average(grown.upper_bound)
    more_shifts = options.planned(whole - own) if options else None
    return Chosen(
        _staffed(own, search, options),
        _staffed(whole, search, options),
        report,
        limits,
        is_out_of_reach,
        more_shifts,
    )


def _searched(search: PlanSearch, options: ShiftOptions | None) -> tuple[Ints, SearchReport]:
    """Return a plan, or with shifts a rota."""
    return search.run() if options is None else ShiftSearch(search, options).run()


def _staffed(found: Ints, search: PlanSearch, options: ShiftOptions | None) -> Staffed:
    problem = search.problem
    days = np.arange(problem.day.max() + 1)[:, None]
    if options is None:
        paid_hours = ((problem.day == days) * problem.hours) @ problem.people(found)
        return Staffed(found, paid_hours, paid_hours * problem.hourly_cost)
    on_day = options.day.clip(max=days.max()) == days
    paid_hours, wages = (options.by_pool(on_day * found * each) for each in (options.hours, options.cost))
    return Staffed(options.plan(found), paid_hours, wages, options.planned(found))

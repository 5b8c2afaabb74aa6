"""Answers a request for `staff` that names dates."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np

from skillsim.context import Context
from skillsim.errors import InputError
from skillsim.execution.task import run_spec
from skillsim.jobs.days import about_rules
from skillsim.jobs.forecast.file import ForecastFile
from skillsim.jobs.forecast.result import prediction_of
from skillsim.jobs.forecast.run import forecast_from, history_before, load_dated
from skillsim.jobs.forecast.settings import outlook_of
from skillsim.jobs.sources import refuse
from skillsim.jobs.staff.dates import scenarios
from skillsim.jobs.staff.dates.side_by_side import DayToPlan, plan_days
from skillsim.jobs.staff.dates.teams import RECENT_DAYS, read_teams, teams_for
from skillsim.jobs.staff.describing import describe_plan
from skillsim.jobs.staff.diagnostics import about_shrinkage, about_totals
from skillsim.jobs.staff.problem import with_head_counts, with_pay
from skillsim.jobs.staff.read_target import read_target
from skillsim.jobs.staff.request import StaffRequest
from skillsim.jobs.staff.result import Staffing
from skillsim.jobs.staff.search import search_size
from skillsim.jobs.staff.settings import about_bare_times, given_gap
from skillsim.jobs.staff.shifts.options import crosses_midnight
from skillsim.jobs.staff.shifts.reading import ShiftKinds, check_shifts, read_shifts
from skillsim.jobs.staff.solving import pose
from skillsim.jobs.staff.terms import Terms
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit
from skillsim.policies.choices import named_policy
from skillsim.results.diagnostics import about_routing

_USUAL_DAYS = 7


def plan_dates(request: StaffRequest, context: Context) -> Staffing:
    # Every option and small file is checked before the log is read.
    refuse(["against_alone"] * request.against_alone, "{} is for a scenario, and not for a plan of dates")
    outlook = outlook_of(request.start or "", request.days or _USUAL_DAYS, request)
    own_teams, first_day = read_teams(request.teams), outlook.days[0]
    unit = own_teams.time_unit if isinstance(own_teams, Scenario) else "min"
    read_target(request, unit, None)
    allowed = None if request.shifts is None else read_shifts(request.shifts, unit)
    if allowed and allowed.absurd_times:
        raise InputError("\n".join(allowed.absurd_times))
    policy = named_policy(request.today if request.policy == "fcfs-alis" else request.policy)
    edited = ForecastFile(Path(request.forecast), outlook.days, outlook.closed) if request.forecast else None

    log = load_dated(request.scenario, request)
    history = history_before(log, first_day)
    more_types = own_teams.types if isinstance(own_teams, Scenario) else ()
    edit = partial(edited.applied_to, more_types=more_types) if edited else None
    forecast = forecast_from(log, history, outlook, context, edit)
    if not any(day.calls.mean for day in forecast.days.values()):
        raise InputError(
            f"no calls are expected from {first_day} to {outlook.days[-1]}, so there is nothing to staff"
        )
    teams = teams_for(log, forecast.history, own_teams, request, context)
    prediction, doubts = scenarios.for_teams(prediction_of(forecast), teams.scenario)
    recent = history.between(history.days[-1] - timedelta(RECENT_DAYS - 1), first_day)
    span = scenarios.span_scenario(
        teams.scenario, prediction, scenarios.mean_handle_times(recent, prediction.types), log.name
    )
    span = with_pay(span, cost=request.cost, shrinkage=request.shrinkage)
    target = read_target(request, unit, span.types)
    doubts += [*about_bare_times(request, unit, in_unit("1d", unit)), *about_shrinkage(span)]
    doubts += about_rules(span, policy)
    if allowed:
        check_shifts(allowed, span)
    for doubt in doubts:
        context.notify("warning", doubt)
    gap = teams.gap if request.model_gap is None else given_gap(request, target.usual_level)
    repeats = allowed is not None and crosses_midnight(span, allowed)

    posed, rates = [], scenarios.rates_of(span)
    for first, days, horizon in [(0, len(rates), span.horizon)] if repeats else _open_days(span, allowed):
        outcomes = scenarios.outcomes_of(
            span, first, first_day, horizon, prediction.day_error[first : first + days]
        )
        terms = Terms(request.min_agents, gap, outlook.days[first], outcomes)
        scenario = scenarios.days_of(span, first, horizon, rates[first : first + days])
        posed.append(pose(scenario, allowed, request.every, request.overtime, terms, repeats))
    busiest, spec = (
        max((problem for problem, _ in posed), key=lambda each: each.expected_calls.sum()),
        run_spec(policy, on=span),
    )
    size = search_size(busiest, spec, request.reps, request.rounds, allowed is not None)
    parts = plan_days(
        [DayToPlan(*each, target, spec, *size, request.seed) for each in posed], request, context
    )

    document = describe_plan(parts, span, first_day, repeats).model_copy(update={"forecast": forecast})
    totals = np.concatenate([part.totals for part in parts], axis=1)
    document.warnings.extend([*forecast.warnings, *teams.warnings, *doubts, *about_totals(document, totals)])
    document.warnings.extend(about_routing(span, [policy.policy]))
    return Staffing(document, with_head_counts(span, document.period_starts, document.pools))


def _open_days(span: Scenario, allowed: ShiftKinds | None) -> Iterator[tuple[int, int, float]]:
    """Yield each day with calls as a part of its own: its number, 1, and when its calls and shifts end."""
    step, kinds = in_unit("30min", span.time_unit), allowed.kinds if allowed else ()
    shifts_end = max((max(kind.starts, default=0) + kind.length for kind in kinds), default=0)
    for day, rates in enumerate(scenarios.rates_of(span)):
        if rates.any():
            calls_end = step * (int(np.flatnonzero(rates.any(axis=1))[-1]) + 1)
            yield day, 1, min(max(calls_end, shifts_end), step * scenarios.PERIODS)

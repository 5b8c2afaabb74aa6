"""Answers a request for `staff`."""

from skillsim._util.arrays import Floats
from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import RunSpec, run_spec
from skillsim.jobs.days import prepare
from skillsim.jobs.fit.request import Assumptions
from skillsim.jobs.forecast.request import Foreknowledge
from skillsim.jobs.sources import is_scenario, paths_in, refuse
from skillsim.jobs.staff.dedicated import dedicated_pools
from skillsim.jobs.staff.describing import Part, describe_plan
from skillsim.jobs.staff.diagnostics import about_plan, about_shrinkage
from skillsim.jobs.staff.problem import with_head_counts, with_pay
from skillsim.jobs.staff.read_target import read_target
from skillsim.jobs.staff.request import Dates, StaffRequest
from skillsim.jobs.staff.result import DedicatedPlan, Staffing, StaffingDocument
from skillsim.jobs.staff.search import PlanSearch, search_size
from skillsim.jobs.staff.settings import about_bare_times, check_settings, given_gap
from skillsim.jobs.staff.shifts.options import crosses_midnight
from skillsim.jobs.staff.shifts.reading import check_shifts, read_shifts
from skillsim.jobs.staff.solving import pose, solve
from skillsim.jobs.staff.terms import Terms
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario
from skillsim.policies.choices import named_policy
from skillsim.results.diagnostics import about_routing


def run(request: StaffRequest, context: Context) -> Staffing:
    check_settings(request)
    if request.start is not None:
        from skillsim.jobs.staff.dates.run import (
            plan_dates,  # needs the readers of logs, which are slow to import
        )

        return plan_dates(request, context)
    source = _scenario_of(request)
    for group in (Dates, Foreknowledge, Assumptions):
        refuse(
            request.given(group),
            f"{{}} is for a plan of dates, which needs a log and {option('start', 'DATE')}",
        )
    policy = named_policy(request.policy)
    days = prepare(request, source, [policy])
    scenario = with_pay(days.first, cost=request.cost, shrinkage=request.shrinkage)
    target = read_target(request, scenario.time_unit, scenario.types)
    allowed = None if request.shifts is None else read_shifts(request.shifts, scenario.time_unit)
    doubts = [*about_bare_times(request, scenario.time_unit, scenario.horizon), *about_shrinkage(scenario)]
    if allowed:
        check_shifts(allowed, scenario)
    if request.against_alone and allowed and any(kind.pools for kind in allowed.kinds):
        raise InputError("against alone: cannot be used with shifts that are only for some pools")
    for doubt in doubts:  # now, so that nobody waits for a search on a misread number
        context.notify("warning", doubt)
    terms = Terms(request.min_agents, given_gap(request, target.usual_level))
    repeats = allowed is not None and crosses_midnight(scenario, allowed)

    with start_evaluator(request.jobs, request.executor) as evaluator:
        advance = context.stage("Staffing")

        def planned(
            scenario: Scenario, spec: RunSpec, starts: Floats | None = None
        ) -> tuple[Part, StaffingDocument]:
            problem, options = pose(
                scenario, allowed, request.every, request.overtime, terms, repeats, starts
            )
            size = search_size(problem, spec, request.reps, request.rounds, options is not None)
            search = PlanSearch(problem, target, spec, *size, request.seed, evaluator, advance)
            part = Part.measured(search, solve(search, options))
            return part, describe_plan([part], scenario, repeats=repeats)

        part, document = planned(scenario, run_spec(policy, on=scenario))
        document.warnings.extend([*doubts, *about_plan(document, part.totals, part.search.judge.constraints)])
        if request.against_alone:
            apart, starts = dedicated_pools(part.search.problem), part.search.problem.starts
            document = _with_saving(document, planned(apart, run_spec(named_policy(None)), starts)[1])
    document.warnings.extend([*about_routing(scenario, [policy.policy]), *days.warnings])
    return Staffing(document, with_head_counts(scenario, document.period_starts, document.pools))


def _scenario_of(request: StaffRequest) -> Scenario:
    source = request.scenario
    if isinstance(source, Scenario):
        return source
    paths, dates = paths_in(source), f"{option('start', 'DATE')} and {option('days', 'N')}"
    if not paths:
        raise InputError(
            f"expected a scenario, not {source!r:.60}; see load_scenario, or for a log give {dates}"
        )
    if paths[1:] and any(map(is_scenario, paths)):
        raise InputError(
            f"{next(filter(is_scenario, paths))}: is a scenario; give one scenario, or else only logs"
        )
    try:
        return load_scenario(paths[0])
    except InputError:
        if not paths[0].exists() or is_scenario(paths[0]):
            raise
    raise InputError(
        f"{paths[0]}: looks like a call log, so say which days to plan with {dates}; or fit a scenario of a "
        "usual day first, and staff that"
    )


def _with_saving(shared: StaffingDocument, alone: StaffingDocument) -> StaffingDocument:
    dedicated = DedicatedPlan(
        pools=alone.pools, paid_hours=alone.paid_hours, cost=alone.cost, service_level=alone.service_level
    )
    if shared.shortfall and shared.shortfall.hours:  # a plan that is short of people saves nothing
        return shared.model_copy(update={"alone": dedicated})
    return shared.model_copy(update={"alone": dedicated, "saving": 1 - shared.cost / alone.cost})

"""Answers a request for `staff`."""

from numbers import Real

from skillsim._util.arrays import Ints
from skillsim.context import Context
from skillsim.errors import InputError
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import RunSpec, run_spec
from skillsim.jobs.days import prepare
from skillsim.jobs.sources import paths_in
from skillsim.jobs.staff.dedicated import dedicated_pools
from skillsim.jobs.staff.describing import Chosen, describe_plan
from skillsim.jobs.staff.periods import period_starts
from skillsim.jobs.staff.problem import StaffingProblem, with_pay
from skillsim.jobs.staff.request import StaffRequest
from skillsim.jobs.staff.result import DedicatedPlan, Staffing, StaffingDocument
from skillsim.jobs.staff.search import PlanSearch, search_size
from skillsim.jobs.staff.shifts.options import ShiftOptions
from skillsim.jobs.staff.shifts.reading import read_shifts
from skillsim.jobs.staff.shifts.search import ShiftSearch
from skillsim.jobs.staff.target import read_target
from skillsim.model.scenario import Scenario
from skillsim.policies.choices import named_policy
from skillsim.results.diagnostics import about_routing


def run(request: StaffRequest, context: Context) -> Staffing:
    if not (isinstance(request.scenario, Scenario) or paths_in(request.scenario)):
        raise InputError(
            f"expected a scenario, not {request.scenario!r:.60}; see load_scenario, or fit for a log"
        )
    policy, every, overtime = named_policy(request.policy), request.every, request.overtime
    days = prepare(request, request.scenario, [policy])
    target = read_target(
        days.first,
        request.service_level,
        measure=request.measure,
        per_type=request.per_type,
        per_period=request.per_period,
        max_wait=request.max_wait,
        max_abandon=request.max_abandon,
        max_occupancy=request.max_occupancy,
        floor=request.floor,
    )
    if not isinstance(overtime, Real) or not 1 <= float(overtime) <= 1000:
        raise InputError(f"overtime: must be a factor on the usual pay from 1 to 1000, not {overtime!r:.60}")
    scenario = with_pay(days.first, cost=request.cost, shrinkage=request.shrinkage)
    allowed = None if request.shifts is None else read_shifts(request.shifts, scenario)
    if request.against_alone and allowed and any(kind.pools for kind in allowed.kinds):
        raise InputError("against alone: cannot be used with shifts that are only for some pools")
    options = None if allowed is None else ShiftOptions(scenario, allowed, every, overtime)
    problem = (
        options.problem if options else StaffingProblem(scenario, period_starts(scenario, every), overtime)
    )

    with start_evaluator(request.jobs, request.executor) as evaluator:
        advance = context.stage("Staffing")

        def solve(
            problem: StaffingProblem, options: ShiftOptions | None, spec: RunSpec
        ) -> tuple[Ints, StaffingDocument]:
            size = search_size(problem, spec, request.reps, request.rounds, options is not None)
            search = PlanSearch(problem, target, spec, *size, request.seed, evaluator, advance)
            chosen = _by_period(search) if options is None else _by_shift(search, options)
            return chosen.plan, describe_plan(chosen, search)

        plan, document = solve(problem, options, run_spec(policy))
        if request.against_alone:
            apart = dedicated_pools(problem)
            options = None if allowed is None else ShiftOptions(apart, allowed, every, overtime)
            alone = options.problem if options else StaffingProblem(apart, problem.starts, overtime)
            document = _with_saving(document, solve(alone, options, run_spec(named_policy(None)))[1])
    document.warnings.extend([*about_routing(scenario, [policy.policy]), *days.warnings])
    return Staffing(document, problem.staffed(plan))


def _by_period(search: PlanSearch) -> Chosen:
    plan, report = search.run()
    paid_hours = search.problem.hours @ search.problem.people(plan)
    return Chosen(plan, paid_hours, paid_hours * search.problem.hourly_cost, report)


def _by_shift(search: PlanSearch, options: ShiftOptions) -> Chosen:
    rota, report = ShiftSearch(search, options).run()
    paid_hours, wages = (options.by_pool(rota * each) for each in (options.hours, options.cost))
    return Chosen(options.plan(rota), paid_hours, wages, report, options.planned(rota))


def _with_saving(shared: StaffingDocument, alone: StaffingDocument) -> StaffingDocument:
    dedicated = DedicatedPlan(
        pools=alone.pools, paid_hours=alone.paid_hours, cost=alone.cost, service_level=alone.service_level
    )
    return shared.model_copy(update={"alone": dedicated, "saving": 1 - shared.cost / alone.cost})

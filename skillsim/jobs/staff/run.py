"""`staff`: find the cheapest head counts that meet a target."""

import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from numbers import Real

from rich.console import Console

from skillsim._util.arrays import Ints
from skillsim.errors import InputError, SkillsimWarning
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import RunSpec, choose_engine
from skillsim.jobs.benchmark.arguments import PolicyChoice, check_counts, labelled
from skillsim.jobs.staff.dedicated import dedicated_pools
from skillsim.jobs.staff.describing import Chosen, describe_plan
from skillsim.jobs.staff.document import DedicatedPlan, StaffingDocument
from skillsim.jobs.staff.periods import period_starts
from skillsim.jobs.staff.problem import ByPool, StaffingProblem, with_pay
from skillsim.jobs.staff.result import Staffing
from skillsim.jobs.staff.search import PlanSearch, search_size
from skillsim.jobs.staff.shifts.options import ShiftOptions
from skillsim.jobs.staff.shifts.reading import ShiftChoice, read_shifts
from skillsim.jobs.staff.shifts.search import ShiftSearch
from skillsim.jobs.staff.target import USUAL_FLOOR, read_target
from skillsim.model.scenario import Scenario
from skillsim.results.diagnostics import about_routing


def staff(
    scenario: Scenario,
    service_level: float | Mapping[str, float] | None = None,
    policy: PolicyChoice = "fcfs-alis",
    *,
    max_wait: float | str | None = None,
    max_abandon: float | None = None,
    max_occupancy: float | None = None,
    floor: float = USUAL_FLOOR,
    shifts: ShiftChoice | None = None,
    per_type: bool = False,
    per_period: bool = False,
    measure: str = "service_level",
    every: float | str | None = None,
    cost: ByPool | None = None,
    shrinkage: ByPool | None = None,
    overtime: float = 1.0,
    against_alone: bool = False,
    reps: int | None = None,
    rounds: int | None = None,
    seed: int = 1,
    progress: bool = False,
    jobs: int | None = 1,
    executor: object = None,
) -> Staffing:
    """Find the cheapest head counts, for each pool and period, or the cheapest shifts, that meet a target.

    The search simulates every plan on the same callers, and reports the best one's measures on callers that
    had no part in the choice. It is a local search, so a cheaper plan may exist. A plan stays within each
    pool's `most_agents` and out of its `shut` hours.

    Parameters
    ----------
    scenario
        The center to staff. The times at which its own head counts change mark the periods.
    service_level
        The share of calls to answer within `answer_within`, above 0 and below 1. A mapping gives a level to
        each type that it names, and under the key "*" to the others. The default is 0.8, unless `max_wait`
        or `max_abandon` is the target.
    policy
        The routing to staff for, given as for `simulate`.
    max_wait
        The longest mean wait of the served calls, such as "30s".
    max_abandon
        The largest share of callers who may hang up.
    max_occupancy
        The largest share of its time on duty for which each pool may be busy.
    floor
        Each period with real traffic must reach this share of the service level. 0 turns that off.
    shifts
        The allowed shifts: their lengths, as "8h,4h" or a list; the path of a file of shifts; or a list of
        dicts with that file's keys. By default each period is staffed freely.
    per_type
        Whether each call type must meet the target.
    per_period
        Whether each period must meet the target. With `per_type` too, each type must meet it in each period.
    measure
        Which service level is meant: "service_level", "service_level_of_served",
        "service_level_without_early_abandons" or "service_level_with_early_abandons".
    every
        The length of a period, such as "1h". By default a period begins at each step of a head count or of
        an arrival rate. Shifts may start when a period does and, by default, on each hour.
    cost
        The cost of a person for an hour, in place of the pools' own: a number for all, or a mapping by pool.
    shrinkage
        The share of paid time that is not on duty, in place of the pools' own, given like `cost`.
    overtime
        How many times the usual pay an hour costs on calls that still wait at the horizon, such as 1.5.
    against_alone
        Whether to staff each type with a pool of its own as well, and report what shared skills save.
    reps
        The number of replications on which plans are compared. Ten times as many confirm the answer. The
        default is from 4 to 40, fewer for a larger scenario.
    rounds
        The most rounds of search. The default is from 4 to 30, fewer for a larger scenario, and twice that
        with shifts.
    seed
        The same seed gives the same plan.
    progress
        Whether to show on standard error that the search is running.
    jobs
        The number of worker processes. The plan does not depend on it.
    executor
        Where to run, in place of `jobs`: a Dask scheduler's address, a Dask client, or any
        `concurrent.futures.Executor`.

    Returns
    -------
    Staffing
        The head counts, their cost and measures, and the staffed scenario.

    Raises
    ------
    InputError
        If an argument cannot be used, or no allowed plan meets the target.
    PolicyError
        If the policy fails.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a scenario, not {scenario!r:.60}; see load_scenario, or fit for a log")
    given = {name: count for name, count in {"reps": reps, "rounds": rounds}.items() if count is not None}
    check_counts(seed=seed, jobs=jobs, **given)
    target = read_target(
        scenario,
        service_level,
        measure=measure,
        per_type=per_type,
        per_period=per_period,
        max_wait=max_wait,
        max_abandon=max_abandon,
        max_occupancy=max_occupancy,
        floor=floor,
    )
    if not isinstance(overtime, Real) or not 1 <= float(overtime) <= 1000:
        raise InputError(f"overtime: must be a factor on the usual pay from 1 to 1000, not {overtime!r:.60}")
    scenario = with_pay(scenario, cost=cost, shrinkage=shrinkage)
    kinds = None if shifts is None else read_shifts(shifts, scenario)
    if against_alone and kinds and any(kind.pools for kind in kinds.kinds):
        raise InputError("against alone: cannot be used with shifts that are only for some pools")
    options = None if kinds is None else ShiftOptions(scenario, kinds, every, overtime)
    problem = (
        options.problem if options else StaffingProblem(scenario, period_starts(scenario, every), overtime)
    )
    spec = _run_spec(policy)

    spinner = Console(stderr=True).status("Staffing") if progress else nullcontext()
    with start_evaluator(jobs, executor) as evaluator, spinner:

        def solve(
            problem: StaffingProblem, options: ShiftOptions | None, spec: RunSpec
        ) -> tuple[Ints, StaffingDocument]:
            search = PlanSearch(
                problem,
                target,
                spec,
                *search_size(problem, spec, reps, rounds, options is not None),
                int(seed),
                evaluator,
            )
            chosen = _by_period(search) if options is None else _by_shift(search, options)
            return chosen.plan, describe_plan(chosen, search)

        plan, document = solve(problem, options, spec)
        if against_alone:
            apart = dedicated_pools(problem)
            options = None if kinds is None else ShiftOptions(apart, kinds, every, overtime)
            own_problem = options.problem if options else StaffingProblem(apart, problem.starts, overtime)
            document = _with_saving(document, solve(own_problem, options, _run_spec("fcfs-alis"))[1])
    document.warnings.extend(about_routing(scenario, [spec.policy]))
    for message in document.warnings:
        warnings.warn(message, SkillsimWarning, stacklevel=2)
    return Staffing(problem.staffed(plan), document)


def _by_period(search: PlanSearch) -> Chosen:
    plan, report = search.run()
    paid_hours = search.problem.hours @ search.problem.people(plan)
    return Chosen(plan, paid_hours, paid_hours * search.problem.hourly_cost, report)


def _by_shift(search: PlanSearch, options: ShiftOptions) -> Chosen:
    rota, report = ShiftSearch(search, options).run()
    paid_hours, wages = (options.by_pool(rota * each) for each in (options.hours, options.cost))
    return Chosen(options.plan(rota), paid_hours, wages, report, options.planned(rota))


def _run_spec(choice: PolicyChoice) -> RunSpec:
    ((label, policy),) = labelled([choice]).items()
    return RunSpec(label, policy, choose_engine(label, policy))


def _with_saving(shared: StaffingDocument, alone: StaffingDocument) -> StaffingDocument:
    dedicated = DedicatedPlan(
        pools=alone.pools, paid_hours=alone.paid_hours, cost=alone.cost, service_level=alone.service_level
    )
    return shared.model_copy(update={"alone": dedicated, "saving": 1 - shared.cost / alone.cost})

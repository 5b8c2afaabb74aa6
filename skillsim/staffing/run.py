"""`staff`: find the cheapest head counts that meet a service level."""

import warnings
from contextlib import nullcontext

from rich.console import Console

from skillsim._util.arrays import Ints
from skillsim.errors import InputError, SkillsimWarning
from skillsim.evaluation.evaluator import start_evaluator
from skillsim.evaluation.task import RunSpec, choose_engine
from skillsim.experiment.arguments import PolicyChoice, check_counts, labelled
from skillsim.model.scenario import Scenario
from skillsim.staffing.dedicated import dedicated_pools
from skillsim.staffing.document import DedicatedPlan, StaffingDocument
from skillsim.staffing.periods import period_starts
from skillsim.staffing.problem import ByPool, StaffingProblem, with_pay
from skillsim.staffing.result import Staffing
from skillsim.staffing.search import Search, search_size
from skillsim.staffing.target import Target


def staff(
    scenario: Scenario,
    service_level: float = 0.8,
    policy: PolicyChoice = "fcfs-alis",
    *,
    per_type: bool = False,
    per_period: bool = False,
    measure: str = "service_level",
    every: float | str | None = None,
    cost: ByPool | None = None,
    shrinkage: ByPool | None = None,
    against_alone: bool = False,
    reps: int | None = None,
    rounds: int | None = None,
    seed: int = 1,
    progress: bool = False,
    jobs: int | None = 1,
    executor: object = None,
) -> Staffing:
    """Find the cheapest head counts, for each pool and period, that meet a service level under a policy.

    The search simulates every plan on the same callers, confirms the best one on fresh callers, and reports
    its measures on a third set. It is a local search, so a cheaper plan may exist.

    Parameters
    ----------
    scenario
        The center to staff. Its own head counts play no part, except for the times at which they change.
    service_level
        The share of calls to answer within `answer_within`, above 0 and below 1.
    policy
        The routing to staff for, given as for `simulate`.
    per_type
        Whether each call type must meet the level.
    per_period
        Whether each period must meet the level. With `per_type` too, each type must meet it in each period.
    measure
        Which service level is meant: "service_level", "service_level_of_served",
        "service_level_without_early_abandons" or "service_level_with_early_abandons".
    every
        The length of a period, such as "1h". By default a period begins at each step of a head count or of
        an arrival rate.
    cost
        The cost of a person for an hour, in place of the pools' own: a number for all, or a mapping by pool.
    shrinkage
        The share of paid time that is not on duty, in place of the pools' own, given like `cost`.
    against_alone
        Whether to staff each type with a pool of its own as well, and report what shared skills save.
    reps
        The number of replications on which plans are compared. Ten times as many confirm the answer. The
        default is from 4 to 40, fewer for a larger scenario.
    rounds
        The most rounds of search. The default is from 4 to 30, fewer for a larger scenario.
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
        If an argument cannot be used, or no number of agents meets the target.
    PolicyError
        If the policy fails.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a scenario, not {scenario!r:.60}; see load_scenario, or fit for a log")
    given = {name: count for name, count in {"reps": reps, "rounds": rounds}.items() if count is not None}
    check_counts(seed=seed, jobs=jobs, **given)
    target = Target(service_level, measure, per_type, per_period)
    problem = StaffingProblem(
        with_pay(scenario, cost=cost, shrinkage=shrinkage), period_starts(scenario, every)
    )
    spec = _run_spec(policy)

    spinner = Console(stderr=True).status("Staffing") if progress else nullcontext()
    with start_evaluator(jobs, executor) as evaluator, spinner:

        def solve(problem: StaffingProblem, spec: RunSpec) -> tuple[Ints, StaffingDocument]:
            return Search(
                problem, target, spec, *search_size(problem, spec, reps, rounds), int(seed), evaluator
            ).run()

        plan, document = solve(problem, spec)
        if against_alone:
            _, alone = solve(
                StaffingProblem(dedicated_pools(problem), problem.starts), _run_spec("fcfs-alis")
            )
            document = _with_saving(document, alone)
    for message in document.warnings:
        warnings.warn(message, SkillsimWarning, stacklevel=2)
    return Staffing(problem.staffed(plan), document)


def _run_spec(choice: PolicyChoice) -> RunSpec:
    ((label, policy),) = labelled([choice]).items()
    return RunSpec(label, policy, choose_engine(label, policy))


def _with_saving(shared: StaffingDocument, alone: StaffingDocument) -> StaffingDocument:
    dedicated = DedicatedPlan(
        pools=alone.pools, paid_hours=alone.paid_hours, cost=alone.cost, service_level=alone.service_level
    )
    return shared.model_copy(update={"alone": dedicated, "saving": 1 - shared.cost / alone.cost})

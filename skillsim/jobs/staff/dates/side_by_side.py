"""Plans the days of a plan for dates, in this process or shared out over several.

A day's search sends out only a few short runs at a time, and solves integer programs in between. So workers
gain far more from whole days than from its runs.
"""

from collections.abc import Sequence
from concurrent.futures import wait
from contextlib import ExitStack
from typing import Any, NamedTuple

from skillsim.context import Advance, Context
from skillsim.execution.evaluator import Evaluator, compile_engine, start_evaluator
from skillsim.execution.task import RunSpec
from skillsim.execution.workers import WorkerProcesses, copies_that_fit_in_memory, usable_cores
from skillsim.jobs.options import Runs
from skillsim.jobs.staff.describing import Part
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.search import PlanSearch
from skillsim.jobs.staff.shifts.options import ShiftOptions
from skillsim.jobs.staff.solving import solve
from skillsim.jobs.staff.target import Target

_WORTH_WORKERS = 5_000  # calls on all days
_SECONDS_BETWEEN_CHECKS = 0.2


class DayToPlan(NamedTuple):
    """One day, or several that shifts tie together, with all that its search needs."""

    problem: StaffingProblem
    options: ShiftOptions | None
    target: Target
    spec: RunSpec
    reps: int
    rounds: int
    seed: int

    def search(self, evaluator: Evaluator, advance: Advance) -> PlanSearch:
        return PlanSearch(
            self.problem, self.target, self.spec, self.reps, self.rounds, self.seed, evaluator, advance
        )

    def planned(self, evaluator: Evaluator, advance: Advance) -> Part:
        search = self.search(evaluator, advance)
        return Part.measured(search, solve(search, self.options))


def plan_days(days: Sequence[DayToPlan], request: Runs, context: Context) -> list[Part]:
    """Return each day's plan. They do not depend on where they are made."""
    advance, parts, futures = context.stage("Staffing", len(days)), {}, {}
    is_long = sum(day.problem.expected_calls.sum() for day in days) > _WORTH_WORKERS
    processes = min(request.jobs or min(usable_cores(), copies_that_fit_in_memory()) * is_long, len(days))
    is_shared_out = processes > 1 and request.executor is None
    with ExitStack() as stack:
        evaluator = stack.enter_context(
            start_evaluator(1 if is_shared_out else request.jobs, request.executor)
        )
        if is_shared_out:  # this process takes its share too, which saves a worker's memory
            compile_engine(with_learners=False)  # or every worker would
            workers = WorkerProcesses(processes - 1)
            stack.callback(workers.stop)
            futures = {
                n: workers.submit(_planned_elsewhere, day) for n, day in enumerate(days) if n % processes
            }
        for number, day in enumerate(days):
            if number not in futures:
                parts[number] = day.planned(evaluator, lambda work: advance(0))
                advance(1)
        for number, future in futures.items():
            while not wait([future], _SECONDS_BETWEEN_CHECKS).done:
                context.check_stop()
            parts[number] = Part(days[number].search(evaluator, advance), *future.result())
            advance(1)
    return [parts[number] for number in range(len(days))]


def _planned_elsewhere(day: DayToPlan) -> tuple[Any, ...]:
    """Return the day's `Part` without its search, which cannot be sent back."""
    with start_evaluator() as evaluator:
        return day.planned(evaluator, lambda work: None)[1:]

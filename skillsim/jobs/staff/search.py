"""The search for a plan: start from Erlang C, improve on one set of callers, and confirm on another."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from skillsim._util.arrays import Ints
from skillsim._util.limits import TASKS
from skillsim.context import Advance
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import draws_of
from skillsim.execution.task import RunSpec
from skillsim.jobs.staff.constraints import constraints_of
from skillsim.jobs.staff.descent import descend
from skillsim.jobs.staff.feasibility import repair_plan, upper_bound_plan
from skillsim.jobs.staff.moves import Effects, batches_of, measure_effects, moves_of
from skillsim.jobs.staff.plan_evaluator import PlanEvaluator, shortfall
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.result import SearchReport
from skillsim.jobs.staff.sample import Sample, outcomes_of, work_of_a_run
from skillsim.jobs.staff.start import starting_plan
from skillsim.jobs.staff.target import Target
from skillsim.model.distributions import Fixed

FRESH_FOR_EACH = 10  # replications that confirm, and as many that report, for each one that searches
ROUNDS_WITHOUT_SAVING = 2

# The defaults aim at this much work, counted in calls on the compiled engine.
_WORK_OF_A_PLAN = 250_000
_WORK_OF_A_SEARCH = 200e6
_MORE_IF_DAYS_VARY = 4  # busy and quiet days widen the intervals, and so the safety margin
_MOST_REPS_OF_A_DATE, _ROUNDS_OF_A_DATE = 3, 2


def search_size(
    problem: StaffingProblem, spec: RunSpec, reps: int | None, rounds: int | None, with_shifts: bool
) -> tuple[int, int]:
    """Return `reps` and `rounds`, with a default that suits the scenario's size for each that is None."""
    work = work_of_a_run(problem, spec.policy)
    day_factor = problem.scenario.day_factor
    varies = problem.scenario.variation or (day_factor and not isinstance(day_factor, Fixed))
    usual_reps = int(np.clip(_WORK_OF_A_PLAN * (_MORE_IF_DAYS_VARY if varies else 1) / work, 4, 40))
    if problem.terms.outcomes:  # a plan for dates, which has many days to get through
        usual_reps = int(
            np.clip(_WORK_OF_A_PLAN / (work * len(problem.terms.outcomes)), 1, _MOST_REPS_OF_A_DATE)
        )
    plans_in_a_round = len(moves_of(problem)) * len(batches_of(problem.is_measured, problem))
    usual_rounds = int(np.clip(_WORK_OF_A_SEARCH / (plans_in_a_round * usual_reps * work), 4, 30))
    usual_rounds = _ROUNDS_OF_A_DATE if problem.terms.outcomes else usual_rounds
    usual_rounds *= 2 if with_shifts else 1  # their rounds are cheaper, and each takes only one step
    reps, rounds = int(reps or usual_reps), int(rounds or usual_rounds)
    TASKS.check(FRESH_FOR_EACH * reps, "reps: a confirmation on {} replications")
    return reps, rounds


class Start(NamedTuple):
    """What every search begins with: two evaluators, a plan that just meets the target, and an ample one."""

    on_search_sample: PlanEvaluator  # a few replications
    on_confirmation_sample: PlanEvaluator  # many others, read at the worse end of each interval
    plan: Ints
    upper_bound: Ints


@dataclass(frozen=True)
class PlanSearch:
    """A search of at most `rounds` rounds, which compares plans on `reps` replications."""

    problem: StaffingProblem
    target: Target
    spec: RunSpec
    reps: int
    rounds: int
    seed: int
    evaluator: Evaluator
    advance: Advance
    _callers_key: str = field(default_factory=lambda: uuid4().hex)

    def run(self) -> tuple[Ints, SearchReport]:
        """Return a plan with a free head count in each period, and how the search went."""
        start, moves = self.start(), moves_of(self.problem)
        plan, effects, settled = self._improve(start.plan, moves, start.on_search_sample)
        fell_short = shortfall(start.on_confirmation_sample.slack(plan)) > 0
        plan = descend(plan, moves, effects, start.on_confirmation_sample)
        if shortfall(start.on_confirmation_sample.slack(plan)):
            plan = descend(
                repair_plan(plan, start.on_confirmation_sample, start.upper_bound),
                moves,
                effects,
                start.on_confirmation_sample,
            )
        if not start.on_confirmation_sample.meets_target(plan):
            plan = repair_plan(plan, start.on_confirmation_sample, start.upper_bound)
        tried = start.on_search_sample.sample.plans_tried
        return plan, SearchReport(
            replications=self.reps, plans_tried=tried, settled=settled, repaired=fell_short
        )

    @cached_property
    def judge(self) -> PlanEvaluator:
        """Judges plans by the target as it was asked for, on the confirmation sample."""
        many = self.sample("confirmation", range(FRESH_FOR_EACH * self.reps))
        return PlanEvaluator(
            self.problem, constraints_of(self.target, self.problem), many, with_confidence=True
        )

    @cached_property
    def upper_bound(self) -> Ints:
        return upper_bound_plan(self.judge)

    def start(self) -> Start:
        """Ease what is out of reach, and find the plan to search from."""
        problem, many, upper_bound = self.problem, self.judge.sample, self.upper_bound
        constraints = self.judge.constraints.within_reach(many.totals(upper_bound))
        on_search_sample = PlanEvaluator(problem, constraints, self.sample("search", range(self.reps)))
        plan = starting_plan(on_search_sample, self.target.usual_level, upper_bound)
        return Start(
            on_search_sample,
            PlanEvaluator(problem, constraints, many, with_confidence=True),
            plan,
            upper_bound,
        )

    def sample(self, purpose: str, replications: range) -> Sample:
        """Return a sample of callers. The purpose "" gives those that `simulate` draws from this seed."""
        streams = draws_of(self.seed, replications, outcomes_of(self.problem), purpose)
        with_occupancy = self.target.max_occupancy is not None or not purpose
        key = self._callers_key if purpose else None
        return Sample(self.problem, self.spec, streams, self.evaluator, self.advance, key, with_occupancy)

    def _improve(self, plan: Ints, moves: Ints, evaluator: PlanEvaluator) -> tuple[Ints, Effects, bool]:
        """Return the best plan, the moves' last effects, and whether it stopped for want of a saving."""
        batches, rounds_without_improvement = batches_of(self.problem.is_measured, self.problem), 0
        for _ in range(self.rounds):
            effects = measure_effects(plan, moves, batches, evaluator)
            last, plan = plan, descend(plan, moves, effects, evaluator)
            is_as_dear = evaluator.rank(plan).cost == evaluator.rank(last).cost
            rounds_without_improvement = rounds_without_improvement + 1 if is_as_dear else 0
            if rounds_without_improvement == ROUNDS_WITHOUT_SAVING or np.array_equal(plan, last):
                return plan, effects, True
        return plan, effects, False

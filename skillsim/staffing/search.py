"""The search for a plan: start from Erlang C, improve on one set of callers, and confirm on another."""

from dataclasses import dataclass

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim._util.limits import TASKS
from skillsim.evaluation.evaluator import Evaluator
from skillsim.evaluation.task import RunSpec
from skillsim.model.streams import Streams
from skillsim.staffing.descent import descend
from skillsim.staffing.describing import describe_plan
from skillsim.staffing.document import SearchReport, StaffingDocument
from skillsim.staffing.feasibility import repair_plan, shortfall, upper_bound_plan
from skillsim.staffing.moves import batches_of, measure_effects, moves_of
from skillsim.staffing.problem import StaffingProblem
from skillsim.staffing.sample import Sample, work_of_a_run
from skillsim.staffing.start import starting_plan
from skillsim.staffing.target import Target

_FRESH_FOR_EACH = 10  # replications that confirm, and as many that report, for each one that searches
_ROUNDS_WITHOUT_SAVING = 2

# The defaults aim at this much work, counted in calls on the compiled engine.
_WORK_OF_A_PLAN = 250_000
_WORK_OF_A_SEARCH = 200e6


def search_size(
    problem: StaffingProblem, spec: RunSpec, reps: int | None, rounds: int | None
) -> tuple[int, int]:
    """Return `reps` and `rounds`, with a default that suits the scenario's size for each that is None."""
    work = work_of_a_run(problem, spec.policy)
    usual_reps = int(np.clip(_WORK_OF_A_PLAN / work, 4, 40))
    plans_in_a_round = len(moves_of(problem)) * len(batches_of(problem))
    usual_rounds = int(np.clip(_WORK_OF_A_SEARCH / (plans_in_a_round * usual_reps * work), 4, 30))
    reps, rounds = int(reps or usual_reps), int(rounds or usual_rounds)
    TASKS.check(_FRESH_FOR_EACH * reps, "reps: a confirmation on {} replications")
    return reps, rounds


@dataclass(frozen=True)
class Search:
    """A search of at most `rounds` rounds, which compares plans on `reps` replications."""

    problem: StaffingProblem
    target: Target
    spec: RunSpec
    reps: int
    rounds: int
    seed: int
    evaluator: Evaluator

    def run(self) -> tuple[Ints, StaffingDocument]:
        """Return the plan, and its measures on a third set of callers."""
        fresh = _FRESH_FOR_EACH * self.reps
        common = self._sample("search", self.reps)
        found, effects, settled = self._improve(common)
        plan, repaired = self._confirm(found, effects, self._sample("confirmation", fresh))
        totals = self._sample("", fresh).totals(plan)  # the callers that `simulate` draws from this seed
        report = SearchReport(
            replications=self.reps, plans_tried=common.plans_tried, settled=settled, repaired=repaired
        )
        return plan, describe_plan(
            plan, totals, self.problem, self.target, self.spec.label, self.seed, report
        )

    def _sample(self, purpose: str, reps: int) -> Sample:
        streams = [Streams(self.seed, number, purpose) for number in range(reps)]
        return Sample(self.problem, self.spec, streams, self.evaluator)

    def _improve(self, sample: Sample) -> tuple[Ints, Floats, bool]:
        """Return the best plan, the moves' last effects, and whether it stopped for want of a saving."""
        problem, target, moves = self.problem, self.target, moves_of(self.problem)

        def slack_of(plan: Ints) -> Floats:
            return target.slack(sample.totals(plan))

        plan = starting_plan(problem, target.level, slack_of, upper_bound_plan(problem, target, sample))
        rounds_without_improvement = 0
        for _ in range(self.rounds):
            effects = measure_effects(plan, moves, problem, target, sample)
            last, plan = plan, descend(plan, moves, effects, problem, slack_of)
            is_as_dear = problem.cost(plan) == problem.cost(last)
            rounds_without_improvement = rounds_without_improvement + 1 if is_as_dear else 0
            if rounds_without_improvement == _ROUNDS_WITHOUT_SAVING or np.array_equal(plan, last):
                return plan, effects, True
        return plan, effects, False

    def _confirm(self, plan: Ints, effects: Floats, sample: Sample) -> tuple[Ints, bool]:
        """Return a plan whose confidence intervals reach the target, and whether the given one fell short."""
        problem, moves = self.problem, moves_of(self.problem)

        def slack_of(plan: Ints) -> Floats:
            return self.target.slack_lower_bound(sample.totals(plan))

        fell_short = shortfall(slack_of(plan)) > 0
        plan = descend(plan, moves, effects, problem, slack_of)
        if shortfall(slack_of(plan)):
            plan = descend(repair_plan(plan, problem, self.target, sample), moves, effects, problem, slack_of)
        return plan, fell_short

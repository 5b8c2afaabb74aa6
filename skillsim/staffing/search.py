"""`staff`: start from Erlang and the rate LP, search on common callers, confirm on fresh ones."""

import warnings
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from rich.console import Console

from skillsim._util.arrays import Floats, Ints
from skillsim._util.limits import TASKS
from skillsim.engine.policy import Policy
from skillsim.errors import InputError, SkillsimWarning
from skillsim.experiment.run import PolicyChoice, check_counts, labelled
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.staffing.alone import each_skill_alone
from skillsim.staffing.descent import descend
from skillsim.staffing.moves import batches_of, measure_effects, moves_of
from skillsim.staffing.periods import period_starts
from skillsim.staffing.problem import ByPool, Problem, with_pay
from skillsim.staffing.reach import ample_plan, shortfall, topped_up
from skillsim.staffing.result import Json, Staffing, describe_plan
from skillsim.staffing.sample import Sample, work_of_a_run
from skillsim.staffing.start import starting_plan
from skillsim.staffing.target import Target

_FRESH_FOR_EACH = 10  # replications that confirm, and as many that report, for each one that searches
_ROUNDS_WITHOUT_SAVING = 2

# The defaults aim at this much work, counted in calls on the compiled engine.
_WORK_OF_A_PLAN = 250_000
_WORK_OF_A_SEARCH = 200e6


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
) -> Staffing:
    """Find the cheapest head counts, for each pool and period, that meet a service level under a policy.

    per_type, per_period: each type, or each period, must meet it; with both, each type in each period.
    measure: which of the four service levels is meant.
    every: the length of a period. By default the scenario's own steps make the periods.
    cost, shrinkage: replace those of the pools; a number for all, or a mapping by pool.
    against_alone: also staff each type with a pool of its own, and give the saving.
    reps: replications on which plans are compared. Ten times as many confirm the answer.
    rounds: the most rounds of search. Both default to what suits the size of the scenario.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a scenario, not {scenario!r:.60}; see load_scenario, or fit for a log")
    given = {name: count for name, count in {"reps": reps, "rounds": rounds}.items() if count is not None}
    check_counts(seed=seed, **given)
    target = Target(service_level, measure, per_type, per_period)
    problem = Problem(with_pay(scenario, cost=cost, shrinkage=shrinkage), period_starts(scenario, every))

    with Console(stderr=True).status("Staffing") if progress else nullcontext():
        plan, document = _Search.sized(problem, target, policy, reps, rounds, int(seed)).run()
        if against_alone:
            apart = Problem(each_skill_alone(problem), problem.starts)
            _, alone = _Search.sized(apart, target, "fcfs-alis", reps, rounds, int(seed)).run()
            document["alone"] = {key: alone[key] for key in ("pools", "paid_hours", "cost", "service_level")}
            document["saving"] = 1 - document["cost"] / alone["cost"]
    for caution in document["warnings"]:
        warnings.warn(caution, SkillsimWarning, stacklevel=2)
    return Staffing(problem.staffed(plan), document)


@dataclass(frozen=True)
class _Search:
    problem: Problem
    target: Target
    label: str
    policy: Policy
    reps: int
    rounds: int
    seed: int

    @staticmethod
    def sized(
        problem: Problem,
        target: Target,
        choice: PolicyChoice,
        reps: int | None,
        rounds: int | None,
        seed: int,
    ) -> "_Search":
        ((label, policy),) = labelled([choice]).items()
        work = work_of_a_run(problem, policy)
        usual_reps = int(np.clip(_WORK_OF_A_PLAN / work, 4, 40))
        plans_in_a_round = len(moves_of(problem)) * len(batches_of(problem))
        usual_rounds = int(np.clip(_WORK_OF_A_SEARCH / (plans_in_a_round * usual_reps * work), 4, 30))
        reps, rounds = int(reps or usual_reps), int(rounds or usual_rounds)
        TASKS.check(_FRESH_FOR_EACH * reps, "reps: a confirmation on {} replications")
        return _Search(problem, target, label, policy, reps, rounds, seed)

    def run(self) -> tuple[Ints, Json]:
        fresh = _FRESH_FOR_EACH * self.reps
        common = self._sample("search", self.reps)
        found, effects, settled = self._search(common)
        plan, repaired = self._confirm(found, effects, self._sample("confirmation", fresh))
        counts = self._sample("", fresh).counts(plan)  # the callers that `simulate` draws from this seed
        return plan, describe_plan(plan, counts, self.problem, self.target) | {
            "policy": self.label,
            "seed": self.seed,
            "replications": fresh,
            "search": {
                "replications": self.reps,
                "plans_tried": common.plans_tried,
                "settled": settled,
                "repaired": repaired,
            },
        }

    def _sample(self, purpose: str, reps: int) -> Sample:
        streams = [Streams(self.seed, number, purpose) for number in range(reps)]
        return Sample(self.problem, self.label, self.policy, streams)

    def _search(self, sample: Sample) -> tuple[Ints, Floats, bool]:
        """The plan, the last effects that were measured, and whether it ended for want of a saving."""
        problem, target, moves = self.problem, self.target, moves_of(self.problem)

        def judge(plan: Ints) -> Floats:
            return target.slack(sample.counts(plan))

        plan, in_vain = starting_plan(problem, target.level, judge, ample_plan(problem, target, sample)), 0
        for _ in range(self.rounds):
            effects = measure_effects(plan, moves, problem, target, sample)
            last, plan = plan, descend(plan, moves, effects, problem, judge)
            in_vain = in_vain + 1 if problem.cost(plan) == problem.cost(last) else 0
            if in_vain == _ROUNDS_WITHOUT_SAVING or np.array_equal(plan, last):
                return plan, effects, True
        return plan, effects, False

    def _confirm(self, plan: Ints, effects: Floats, sample: Sample) -> tuple[Ints, bool]:
        """A plan whose confidence intervals lie above the target, and whether the given one fell short."""
        problem, moves = self.problem, moves_of(self.problem)

        def judge(plan: Ints) -> Floats:
            return self.target.sure_slack(sample.counts(plan))

        fell_short = shortfall(judge(plan)) > 0
        plan = descend(plan, moves, effects, problem, judge)
        if shortfall(judge(plan)):
            plan = descend(topped_up(plan, problem, self.target, sample), moves, effects, problem, judge)
        return plan, fell_short

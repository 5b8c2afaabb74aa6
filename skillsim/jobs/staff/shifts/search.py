"""The search for a rota: cover a first plan roughly, then change shifts by their simulated effect."""

import math
from copy import copy

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.jobs.staff.integer_program import needed_gain, wider_margin
from skillsim.jobs.staff.moves import batches_of, measure_effects
from skillsim.jobs.staff.plan_evaluator import PlanEvaluator, Rank
from skillsim.jobs.staff.result import SearchReport
from skillsim.jobs.staff.search import FRESH_FOR_EACH, ROUNDS_WITHOUT_SAVING, PlanSearch
from skillsim.jobs.staff.shifts.options import ShiftOptions
from skillsim.jobs.staff.shifts.programs import Slopes, cover, step
from skillsim.jobs.staff.start import smallest_safety_factor

_MOST_ATTEMPTS, _MOST_ATTEMPTS_FOR_A_DATE = 4, 2  # at a step, with one set of slopes
_MOST_SAFETY = 8
_POOLS_MEASURED = 3  # on `reps` replications; any other number of pools shares the same work
_REACH = 1 / 3  # a slope is measured over this share of the square root of the head count
_SMALL_GAIN = 0.02  # of a shortfall
_STRETCHES = (
    1,
    1.5,
)  # the busiest periods are served until they want this many times the hours that there are
_WORTH_A_GAP = 0.02  # of all calls


class ShiftSearch:
    """Chooses the agents on each option.

    Every rota is judged on the confirmation sample, and each round measures slopes on a part of it. So the
    rota is fitted to that sample, and only the reported figures, from a third one, are free of that.
    """

    def __init__(self, search: PlanSearch, options: ShiftOptions) -> None:
        self._search, self._options = search, copy(options)
        self._options.problem, self._start = search.problem, search.start()
        self._plans_for_slopes = 0
        self._evaluator = self._start.on_confirmation_sample

    def run(self) -> tuple[Ints, SearchReport]:
        """Return the rota, which may miss the target if the teams are too small, and how the search went."""
        search, options, rota = self._search, self._options, self._first_rota()
        # The first rota gives a type an agent wherever the shifts and the teams' sizes allow it.
        options.problem = options.problem.needing_only(options.plan(rota))
        slopes, idle_rounds = None, 0
        for number in range(search.rounds):
            slopes = self._slopes(rota, number, slopes)
            last, rota = self._rank(rota), self._improved(rota, slopes)
            now = self._rank(rota)
            has_gained = now.shortfall < (1 - _SMALL_GAIN) * last.shortfall or now.cost < last.cost
            idle_rounds = 0 if has_gained else idle_rounds + 1
            if idle_rounds > ROUNDS_WITHOUT_SAVING:
                break
        return rota, SearchReport(
            replications=search.reps,
            plans_tried=self._plans_for_slopes + self._evaluator.sample.plans_tried,
            settled=idle_rounds > ROUNDS_WITHOUT_SAVING,
            repaired=False,
        )

    def _rank(self, rota: Ints) -> Rank:
        return self._evaluator.rank(self._options.plan(rota), float(self._options.cost @ rota))

    def _first_rota(self) -> Ints:
        """Cover the starting plan, with as few agents added or taken away as just meets the target."""
        plan, rotas = self._start.plan, []
        spread = plan / np.sqrt(plan.sum(axis=1, keepdims=True).clip(min=1))

        def is_enough(safety_factor: float) -> bool:
            rotas.append(cover(self._options, (plan + safety_factor * spread).clip(min=0)))
            return self._evaluator.meets_target(self._options.plan(rotas[-1]))

        if smallest_safety_factor(is_enough, _MOST_SAFETY, self._options.problem) is None:
            return self._with_too_few(rotas)
        return min(rotas, key=self._rank)

    def _with_too_few(self, rotas: list[Ints]) -> Ints:
        """Return the best way found to share out people who are too few. The last of `rotas` uses them all.

        Waits grow so fast with the load that it can pay to serve some hours well and others not at all. Hours
        are left without an agent only for a clear gain.
        """
        options, problem, plan = self._options, self._options.problem, self._start.plan
        hours = problem.hours @ options.plan(rotas[-1]).sum(axis=1)
        rates = problem.expected_calls.sum(axis=1) / np.diff(problem.edges)
        as_the_calls = plan / plan.sum(axis=1, keepdims=True).clip(min=1) * rates[:, None]
        for shape in (plan, as_the_calls):
            rotas.append(cover(options, shape * hours / (problem.hours @ shape.sum(axis=1) or 1)))
        busiest, with_gaps, uneven = np.argsort(-rates.round(9), kind="stable"), copy(options), []
        for factor in _STRETCHES:
            is_served = np.zeros(len(rates), dtype=bool)
            is_served[busiest] = np.cumsum((problem.hours * plan.sum(axis=1))[busiest]) <= factor * hours
            with_gaps.problem = problem.needing_agents_only_in(is_served)
            rotas.append(cover(options, plan * is_served[:, None]))
            uneven.append(cover(with_gaps, plan * is_served[:, None]))
        best, daring = min(rotas, key=self._rank), min(uneven, key=self._rank)
        gain = self._rank(best).shortfall - self._rank(daring).shortfall
        return daring if gain > _WORTH_A_GAP * problem.expected_calls.sum() else best

    def _slopes(self, rota: Ints, round_number: int, earlier: Slopes | None) -> Slopes:
        """Simulate more and fewer agents in each pool and period, and average with the `earlier` slopes."""
        search, problem, plan = self._search, self._options.problem, self._options.plan(rota)
        pools, size = plan.shape[1], np.rint(_REACH * np.sqrt(plan)).clip(min=1).astype(np.int64)
        reach = np.array([np.minimum(size, problem.most - plan), np.minimum(size, plan)])
        moves = (reach * np.array([1, -1])[:, None, None])[:, None] * np.eye(pools, dtype=np.int64)[:, None]
        reps = math.ceil(search.reps * _POOLS_MEASURED / pools)
        first = round_number * reps % (FRESH_FOR_EACH * search.reps - reps + 1)
        evaluator = PlanEvaluator(
            problem, self._evaluator.constraints, search.sample("confirmation", range(first, first + reps))
        )
        batches = batches_of(np.ones(len(plan), dtype=bool), problem)
        effects = measure_effects(plan, moves.reshape(-1, *plan.shape), batches, evaluator)
        self._plans_for_slopes += evaluator.sample.plans_tried

        is_known, slack, overtime = (
            each.reshape(2, pools, *each.shape[1:]).swapaxes(1, 2) for each in effects
        )
        reach = reach * is_known
        slack, overtime = slack / reach.clip(min=1)[..., None], overtime / reach.clip(min=1)
        if earlier is not None:
            slack = np.where((earlier.reach * reach > 0)[..., None], (slack + earlier.slack) / 2, slack)
        return Slopes(reach, _concave(slack, reach), -_concave(-overtime[..., None], reach)[..., 0])

    def _improved(self, rota: Ints, slopes: Slopes) -> Ints:
        """Return a better rota, or the same one. After a step that fails, the next is smaller and safer."""
        options, plan = self._options, self._options.plan(rota)
        slack, radius = self._evaluator.slack(plan), float(slopes.reach.size)
        margin, smallest = np.zeros(len(slack)), float(options.covers.sum(axis=1).max())
        for _ in range(_MOST_ATTEMPTS_FOR_A_DATE if options.problem.terms.first_day else _MOST_ATTEMPTS):
            proposed = step(options, rota, slopes, needed_gain(slack, margin), radius)
            if self._rank(proposed) < self._rank(rota):
                return proposed
            change = options.plan(proposed) - plan
            if not change.any():
                break
            changes = np.array([change, -change]).clip(min=0)
            expected = slack + np.tensordot(changes, slopes.slack, axes=3)
            margin = wider_margin(margin, expected, self._evaluator.slack(plan + change))
            radius = max(float((changes / slopes.reach.clip(min=1)).sum()) / 2, smallest)
        return rota


def _concave(slopes: Floats, reach: Ints) -> Floats:
    """Make the slopes concave: adding an agent may not gain more than removing one loses.

    Otherwise the program would profit from adding and removing the same agent.
    """
    return slopes - (reach.min(axis=0) > 0)[..., None] * slopes.sum(axis=0).clip(min=0) / 2

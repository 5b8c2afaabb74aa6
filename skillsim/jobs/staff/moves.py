"""Small changes to one period's head counts, and what each does to the constraints."""

from itertools import product
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.jobs.staff.plan_evaluator import PlanEvaluator
from skillsim.jobs.staff.problem import StaffingProblem

_FEW_POOLS = 3
_FEW_PERIODS = 4
_SWAPS_OF_A_POOL = 2


def moves_of(problem: StaffingProblem) -> Ints:
    """Return the moves as rows of changes by pool: an agent more or fewer, or a swap between like pools."""
    pools = len(problem.center.pools)
    shared = problem.serves.astype(float) @ problem.serves.T
    np.fill_diagonal(shared, 0)
    if pools <= _FEW_POOLS and shared.any():
        return np.array([move for move in product((-1, 0, 1), repeat=pools) if any(move)])
    one = np.eye(pools, dtype=np.int64)
    likeness_for_money = shared * (1 - problem.shrinkage) / problem.hourly_cost
    swaps = [
        one[other] - one[pool]
        for pool in range(pools)
        for other in np.argsort(-likeness_for_money[pool], kind="stable")[:_SWAPS_OF_A_POOL]
        if shared[pool, other]
    ]
    return np.vstack([one, -one, *swaps])


def batches_of(is_tried: Flags, problem: StaffingProblem) -> list[Ints]:
    """Group the periods in which a move is tried together: one at a time, or every other one if many.

    A plan for dates tries all at once. What a move then passes on to the next period stands in for what it
    gets from the one before.
    """
    periods = np.flatnonzero(is_tried)
    stride = len(periods) if len(periods) <= _FEW_PERIODS else 1 if problem.terms.first_day else 2
    return [periods[first::stride] for first in range(stride)]


class Effects(NamedTuple):
    """What each move (first index) does in each period (second). It is known only where it is allowed."""

    is_known: Flags
    slack: Floats  # also by constraint
    overtime: Floats  # its cost


def measure_effects(plan: Ints, moves: Ints, batches: list[Ints], evaluator: PlanEvaluator) -> Effects:
    """Simulate each move. A move is a change by pool, or by period and pool.

    A move is tried in several periods at once. The change for the calls of a period is credited to the last
    move made in or before that period.
    """
    problem, before, periods = evaluator.problem, evaluator.sample.totals(plan), np.arange(len(plan))
    shape, overtime = (len(moves), len(plan)), problem.overtime_cost(problem.paid_overtime(plan, before))
    effects = Effects(
        np.zeros(shape, bool), np.zeros((*shape, len(evaluator.constraints.each))), np.zeros(shape)
    )
    trials, plans, mean_before = [], [], before.mean(axis=0)
    for (number, move), batch in product(enumerate(moves), batches):
        if len(moved := batch[(problem.allows(plan + move) & move.any(axis=-1))[batch]]):
            trials.append((number, moved))
            plans.append(plan + np.isin(periods, moved)[:, None] * move)
    for (number, moved), tried, totals in zip(
        trials, plans, evaluator.sample.totals_of_each(plans), strict=True
    ):
        change = evaluator.constraints.slack_by_period(totals.mean(axis=0) - mean_before)
        effects.is_known[number, moved] = True
        effects.slack[number, moved] = np.add.reduceat(change, np.append(0, moved[1:]))
        effects.overtime[number, moved[-1]] = (
            problem.overtime_cost(problem.paid_overtime(tried, totals)) - overtime
        )
    return effects

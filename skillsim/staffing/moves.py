"""Small changes to one period's head counts, and what each does to the service level."""

from itertools import product

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.staffing.problem import StaffingProblem
from skillsim.staffing.sample import Sample
from skillsim.staffing.target import Target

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


def batches_of(problem: StaffingProblem) -> list[Ints]:
    """Group the periods in which a move is tried together: one at a time, or every other one if many."""
    periods = np.flatnonzero(problem.is_measured)
    stride = len(periods) if len(periods) <= _FEW_PERIODS else 2
    return [periods[first::stride] for first in range(stride)]


def measure_effects(
    plan: Ints, moves: Ints, problem: StaffingProblem, target: Target, sample: Sample
) -> Floats:
    """Simulate how each move changes the slack, by move, period and group; NaN where it is not allowed.

    A move is tried in several periods at once. The change for the calls of a period is credited to the last
    move made in or before that period.
    """
    before, periods = target.surplus(sample.totals(plan)), np.arange(len(plan))
    effects = np.full((len(moves), len(plan), len(target.by_group(before))), np.nan)
    trials, plans = [], []
    for (number, move), batch in product(enumerate(moves), batches_of(problem)):
        if len(moved := batch[problem.allows(plan + move)[batch]]):
            trials.append((number, moved))
            plans.append(plan + np.isin(periods, moved)[:, None] * move)
    for (number, moved), totals in zip(trials, sample.totals_of_each(plans), strict=True):
        change = target.surplus(totals) - before
        cause = moved[(moved.searchsorted(periods, side="right") - 1).clip(min=0)]
        effects[number, moved] = target.by_group((cause == moved[:, None])[..., None] * change)
    return effects

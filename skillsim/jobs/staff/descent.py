"""Improves a plan step by step: an integer program proposes each step, and a simulation checks it."""

import numpy as np

from skillsim._util.arrays import Flags, Ints
from skillsim.jobs.staff.integer_program import choose, needed_gain, wider_margin
from skillsim.jobs.staff.moves import Effects
from skillsim.jobs.staff.plan_evaluator import PlanEvaluator, shortfall

_MOST_STEPS = 12
_MOST_REFUSALS = 8  # in a row
_SHARE_FOR_A_DATE = 3  # a plan for dates has many days to get through, and takes a third as many of both


def descend(plan: Ints, moves: Ints, effects: Effects, evaluator: PlanEvaluator) -> Ints:
    """Return a plan that is no worse than `plan`: first by its shortfall, then by its cost.

    Once a step has changed a pool in a period, the effects of that pool's moves there are out of date, and
    those moves are no longer used.
    """
    problem, is_fresh = evaluator.problem, effects.is_known.copy()
    divisor = _SHARE_FOR_A_DATE if problem.terms.first_day else 1
    for _ in range(_MOST_STEPS // divisor):
        neighbours = plan + moves[:, None]
        move, period = np.nonzero(is_fresh & problem.allows(neighbours))
        costs = (problem.costs(neighbours) - problem.costs(plan) + effects.overtime)[move, period]
        gains, slack = effects.slack[move, period], evaluator.slack(plan)
        margin = np.zeros(len(slack))
        refused: list[Flags] = []
        while True:
            if not len(move) or len(refused) >= _MOST_REFUSALS / divisor:
                return plan
            choice = choose(costs, gains, period, needed_gain(slack, margin), refused)
            step = np.zeros_like(plan)
            step[period[choice]] = moves[move[choice]]
            if not choice.any() or (not shortfall(slack) and costs[choice].sum() > 1e-9 * problem.cost(plan)):
                return plan
            if evaluator.rank(plan + step) < evaluator.rank(plan):
                break
            margin = wider_margin(margin, slack + gains[choice].sum(axis=0), evaluator.slack(plan + step))
            refused.append(choice)
        plan = plan + step
        while (
            problem.allows(plan + step).all() and evaluator.rank(plan + step)[:2] < evaluator.rank(plan)[:2]
        ):
            plan = plan + step
        is_fresh &= ~((moves != 0) @ (step != 0).T)
    return plan

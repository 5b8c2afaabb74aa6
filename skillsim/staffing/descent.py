"""Improves a plan step by step: an integer program proposes each step, and a simulation checks it."""

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.staffing.feasibility import SlackFunction, shortfall
from skillsim.staffing.integer_program import choose
from skillsim.staffing.problem import StaffingProblem

_MOST_STEPS = 12
_MOST_REFUSALS = 8  # in a row


def descend(
    plan: Ints, moves: Ints, effects: Floats, problem: StaffingProblem, slack_of: SlackFunction
) -> Ints:
    """Return a plan that is no worse than `plan`: first by its shortfall, then by its cost.

    `effects` are those of `measure_effects`. Once a step has changed a pool in a period, the effects of that
    pool's moves there are out of date, and those moves are no longer used.
    """

    def rank(plan: Ints) -> tuple[float, float, float]:
        return shortfall(slack_of(plan)), problem.cost(plan), -float(slack_of(plan).sum())

    is_fresh = ~np.isnan(effects[..., 0])
    for _ in range(_MOST_STEPS):
        neighbours = plan + moves[:, None]
        move, period = np.nonzero(is_fresh & problem.allows(neighbours))
        costs = (problem.costs(neighbours) - problem.costs(plan))[move, period]
        slack, margin = slack_of(plan), np.zeros(effects.shape[-1])
        refused: list[Flags] = []
        while True:
            if not len(move) or len(refused) == _MOST_REFUSALS:
                return plan
            needed = np.where(slack < 0, margin, np.minimum(margin, slack)) - slack
            choice = choose(costs, effects[move, period], period, needed, refused)
            step = np.zeros_like(plan)
            step[period[choice]] = moves[move[choice]]
            if not choice.any() or (not shortfall(slack) and problem.cost(plan + step) > problem.cost(plan)):
                return plan
            if rank(plan + step) < rank(plan):
                break
            # Effects do not quite add up, so the next choice must have a margin for this one's error.
            overrated = slack + effects[move, period][choice].sum(axis=0) - slack_of(plan + step)
            margin = np.where(slack_of(plan + step) < 0, np.maximum(margin, overrated), margin)
            refused.append(choice)
        plan = plan + step
        while problem.allows(plan + step).all() and rank(plan + step)[:2] < rank(plan)[:2]:
            plan = plan + step
        is_fresh &= ~((moves != 0) @ (step != 0).T)
    return plan

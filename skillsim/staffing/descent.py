"""Improves a plan in steps that the measured effects suggest and a simulation approves."""

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.staffing.choosing import choose
from skillsim.staffing.problem import Problem
from skillsim.staffing.reach import Judge, shortfall

_MOST_STEPS = 12
_MOST_REFUSALS = 8  # in a row


def descend(plan: Ints, moves: Ints, effects: Floats, problem: Problem, judge: Judge) -> Ints:
    """A plan that is no worse. One that falls short of the target is first brought up to it."""

    def rank(plan: Ints) -> tuple[float, float, float]:
        return shortfall(judge(plan)), problem.cost(plan), -float(judge(plan).sum())

    is_fresh = ~np.isnan(effects[..., 0])
    for _ in range(_MOST_STEPS):
        neighbours = plan + moves[:, None]
        move, period = np.nonzero(is_fresh & problem.allows(neighbours))
        costs = (problem.costs(neighbours) - problem.costs(plan))[move, period]
        slack, margin = judge(plan), np.zeros(effects.shape[-1])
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
            # Effects do not quite add up. Ask for as much more as this choice was overrated by.
            overrated = slack + effects[move, period][choice].sum(axis=0) - judge(plan + step)
            margin = np.where(judge(plan + step) < 0, np.maximum(margin, overrated), margin)
            refused.append(choice)
        plan = plan + step
        while problem.allows(plan + step).all() and rank(plan + step)[:2] < rank(plan)[:2]:
            plan = plan + step
        is_fresh &= ~((moves != 0) @ (step != 0).T)
    return plan

"""Finds out whether more agents can meet the target at all, and says why if they cannot."""

from collections.abc import Callable

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.errors import InputError
from skillsim.staffing.counting import ARRIVED, Count
from skillsim.staffing.problem import Problem
from skillsim.staffing.sample import Sample
from skillsim.staffing.target import Target

Judge = Callable[[Ints], Floats]  # a plan's slack in each group


def shortfall(slack: Floats) -> float:
    return float(-slack.clip(max=0).sum())


def ample_plan(problem: Problem, target: Target, sample: Sample) -> Ints:
    """Far more agents than are needed, in every pool."""
    center = problem.center
    rates = problem.expected_calls.max(axis=0) / np.diff(problem.edges).min()
    load = np.bincount(center.line_pool, rates[center.line_type] * problem.truth.mean_service)
    plan = np.tile(np.minimum(2 * load + 10, problem.most).astype(np.int64), (len(problem.starts), 1))
    missing = np.inf
    while (still_missing := shortfall(target.slack(sample.counts(plan)))) > 0:
        if still_missing >= missing:
            raise unreachable(problem, target, sample.counts(plan))
        plan, missing = np.minimum(4 * plan, problem.most), still_missing
    return plan


def topped_up(plan: Ints, problem: Problem, target: Target, sample: Sample) -> Ints:
    """Adds ever more agents to every pool that serves a group in doubt, until none is."""
    extra = 1
    while (is_short := target.sure_slack(sample.counts(plan)) < 0).any():
        helps = target.cells_of(is_short, *problem.has_calls.shape) @ problem.serves.T
        if extra > 4 * problem.expected_calls.sum() + 100:
            raise unreachable(problem, target, sample.counts(plan))
        plan, extra = np.minimum(plan + extra * helps, problem.most), 2 * extra
    return plan


def unreachable(problem: Problem, target: Target, counts: Floats) -> InputError:
    """`counts` are those of a plan with agents to spare."""
    mean, low, _ = target.levels(counts)
    worst = int(np.nanargmin(mean if np.nanmin(mean) < target.level else np.fmin(mean, low)))
    cells = target.cells_of(np.arange(len(mean)) == worst, *problem.has_calls.shape)
    period, call_type = np.argwhere(cells)[0]
    group = f' for type "{problem.center.types[call_type]}"' if target.per_type else ""
    if target.per_period:
        group += f" in the period from {problem.starts[period]:g} {problem.scenario.time_unit}"
    cause = _cause(problem, counts[:, cells].sum(axis=(0, 1)))
    if mean[worst] >= target.level:
        cause = "that is too close to the target to confirm; raise reps, or lower the target"
    return InputError(
        f"service level: {100 * target.level:g}% cannot be reached{group}: "
        f"with agents to spare it is {mean[worst]:.1%}; {cause}"
    )


def _cause(problem: Problem, totals: Floats) -> str:
    scenario = problem.scenario
    shares = totals / totals[ARRIVED].sum()
    if shares[Count.BLOCKED] >= 1 - shares[Count.IN_TIME] - shares[Count.BLOCKED]:
        limits = [key for key in ("line_limit", "queue_limit") if getattr(scenario, key) is not None]
        if scenario.closes_at is not None and scenario.closes_at < scenario.horizon:
            limits.append("closes_at, which is before the horizon")
        return (
            f"{shares[Count.BLOCKED]:.1%} of calls are blocked (see {' and '.join(limits) or 'the policy'})"
        )
    for name, pool in scenario.pools.items():
        for call_type, skill in pool.skills.items():
            if skill.overflow_after >= (scenario.types[call_type].answer_within or scenario.answer_within):
                return f"pools.{name}.skills.{call_type}.overflow_after holds calls back past answer_within"
    if (problem.most == 1).any():
        return f"switch_cost limits pools.{problem.center.pools[problem.most.argmin()]} to one agent"
    return "the policy keeps calls waiting while agents are idle"

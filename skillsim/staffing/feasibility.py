"""Finds out whether more agents can meet the target at all, and says why if they cannot."""

from collections.abc import Callable

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.errors import InputError
from skillsim.metrics.tally import Total
from skillsim.staffing.problem import StaffingProblem
from skillsim.staffing.sample import Sample
from skillsim.staffing.target import Target

SlackFunction = Callable[[Ints], Floats]  # a plan's slack in each group


def shortfall(slack: Floats) -> float:
    """Add up the calls by which the groups miss the target. It is 0 if all meet it."""
    return float(-slack.clip(max=0).sum())


def upper_bound_plan(problem: StaffingProblem, target: Target, sample: Sample) -> Ints:
    """Return a plan that meets the target with agents to spare, or raise `InputError` if none does."""
    center = problem.center
    rates = problem.expected_calls.max(axis=0) / np.diff(problem.edges).min()
    load = np.bincount(center.line_pool, rates[center.line_type] * problem.truth.mean_service)
    plan = np.tile(np.minimum(2 * load + 10, problem.most).astype(np.int64), (len(problem.starts), 1))
    missing = np.inf
    while (still_missing := shortfall(target.slack(sample.totals(plan)))) > 0:
        if still_missing >= missing:
            raise unreachable(problem, target, sample.totals(plan))
        plan, missing = np.minimum(4 * plan, problem.most), still_missing
    return plan


def repair_plan(plan: Ints, problem: StaffingProblem, target: Target, sample: Sample) -> Ints:
    """Add ever more agents to the pools of each group whose interval falls short, until none does."""
    extra = 1
    while (is_short := target.slack_lower_bound(sample.totals(plan)) < 0).any():
        helps = target.cells_of(is_short, *problem.has_calls.shape) @ problem.serves.T
        if extra > 4 * problem.expected_calls.sum() + 100:
            raise unreachable(problem, target, sample.totals(plan))
        plan, extra = np.minimum(plan + extra * helps, problem.most), 2 * extra
    return plan


def unreachable(problem: StaffingProblem, target: Target, totals: Floats) -> InputError:
    """Explain why the target cannot be met. `totals` are those of a plan with agents to spare."""
    mean, low, _ = target.estimates(totals)
    worst = int(np.nanargmin(mean if np.nanmin(mean) < target.level else np.fmin(mean, low)))
    cells = target.cells_of(np.arange(len(mean)) == worst, *problem.has_calls.shape)
    period, call_type = np.argwhere(cells)[0]
    group = f' for type "{problem.center.types[call_type]}"' if target.per_type else ""
    if target.per_period:
        group += f" in the period from {problem.starts[period]:g} {problem.scenario.time_unit}"
    cause = _cause(problem, totals[:, cells].sum(axis=(0, 1)))
    if mean[worst] >= target.level:
        cause = "that is too close to the target to confirm; raise reps, or lower the target"
    return InputError(
        f"service level: {100 * target.level:g}% cannot be reached{group}: "
        f"with agents to spare it is {mean[worst]:.1%}; {cause}"
    )


def _cause(problem: StaffingProblem, totals: Floats) -> str:
    scenario = problem.scenario
    shares = totals / totals[Total.ARRIVED]
    if shares[Total.BLOCKED] >= 1 - shares[Total.IN_TIME] - shares[Total.BLOCKED]:
        limits = [key for key in ("line_limit", "queue_limit") if getattr(scenario, key) is not None]
        if scenario.closes_at is not None and scenario.closes_at < scenario.horizon:
            limits.append("closes_at, which is before the horizon")
        return (
            f"{shares[Total.BLOCKED]:.1%} of calls are blocked (see {' and '.join(limits) or 'the policy'})"
        )
    for name, pool in scenario.pools.items():
        for call_type, skill in pool.skills.items():
            if skill.overflow_after >= scenario.answer_within_of(call_type):
                return f"pools.{name}.skills.{call_type}.overflow_after holds calls back past answer_within"
    if (problem.most == 1).any():
        return f"switch_cost limits pools.{problem.center.pools[problem.most.argmin()]} to one agent"
    return "the policy keeps calls waiting while agents are idle"

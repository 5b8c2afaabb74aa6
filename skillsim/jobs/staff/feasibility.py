"""Finds out whether more agents can meet the target at all, and says why if they cannot."""

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.jobs.staff.constraints import Constraint
from skillsim.jobs.staff.outline import measure_name, value_text
from skillsim.jobs.staff.plan_evaluator import PlanEvaluator, shortfall
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.metrics.tally import Total

_MOST_LIMITS_NAMED = 4


def upper_bound_plan(evaluator: PlanEvaluator) -> Ints:
    """Return a plan that meets the target with agents to spare, or else the one that comes closest."""
    problem, center = evaluator.problem, evaluator.problem.center
    rates = (problem.expected_calls / np.diff(problem.edges)[:, None]).max(axis=0)
    load = np.bincount(center.line_pool, rates[center.line_type] * problem.truth.mean_service)
    plan, missing = np.minimum(2 * load + 10, problem.most).astype(np.int64), np.inf
    while not evaluator.meets_target(plan):
        if (still_missing := shortfall(evaluator.slack(plan))) >= missing:
            break
        plan, missing = np.minimum(4 * plan, problem.most), still_missing
    return plan


def repair_plan(plan: Ints, evaluator: PlanEvaluator, upper_bound: Ints) -> Ints:
    """Add ever more agents where they help the constraints that fall short, until none does."""
    extra, most = 1, np.maximum(plan, upper_bound)
    while (is_short := evaluator.slack(plan) < 0).any() and (plan < most).any():
        helps = evaluator.constraints.helped_by(is_short) & (plan < most)
        # Where those pools are full or shut, agents at other times may still take their waiting calls.
        plan, extra = np.minimum(plan + extra * (helps if helps.any() else 1), most), 2 * extra
    return plan if evaluator.meets_target(plan) else upper_bound


def unreachable(evaluator: PlanEvaluator, best: Ints, is_full: Flags | None = None) -> InputError:
    """Explain why even the plan `best` misses the target.

    With shifts, `is_full` marks the pools whose people all work one.
    """
    problem, constraints, totals = evaluator.problem, evaluator.constraints, evaluator.sample.totals(best)
    mean_slack = np.where(constraints.is_floor, np.inf, constraints.slack(totals))
    is_close = mean_slack.min() >= 0
    worst = int(
        np.argmin(np.where(constraints.is_floor, np.inf, evaluator.slack(best)) if is_close else mean_slack)
    )
    constraint, helps = constraints.each[worst], constraints.helped_by(np.arange(len(mean_slack)) == worst)
    if is_full is None:
        limits = _size_limits(problem, ((best == problem.most_on_duty) & helps).any(axis=0))
    elif limits := _size_limits(problem, is_full & helps.any(axis=0)):
        limits.append("a person works one shift a day")
    if is_close:
        cause = "; ".join(
            [*limits, "that is too close to the target to confirm; raise reps, or ease the target"]
        )
    else:
        cause = _cause(problem, constraint, totals.sum(axis=0), limits)
    bound, reached = (
        value_text(constraint.measure, value, problem.scenario)
        for value in (constraint.bound, float(constraints.estimates(totals).mean[worst]))
    )
    return InputError(
        f"{measure_name(constraint.measure)}: {bound} cannot be reached{constraint.place}: "
        f"the best within reach is {reached}; {cause}"
    )


def _size_limits(problem: StaffingProblem, is_full: Flags) -> list[str]:
    limits = []
    for (name, pool), most, full in zip(
        problem.scenario.pools.items(), problem.most_on_duty, is_full, strict=True
    ):
        if full and pool.must_be_alone and most == 1:
            limits.append(f"switch_cost limits pools.{name} to one agent")
        elif full and pool.most_agents is not None:
            after = f", which is {most} on duty after shrinkage" if most < pool.most_agents else ""
            limits.append(f"pools.{name}.most_agents allows only {pool.most_agents}{after}")
    if len(limits) > _MOST_LIMITS_NAMED:
        limits[_MOST_LIMITS_NAMED - 1 :] = [f"{len(limits) - _MOST_LIMITS_NAMED + 1} more pools are full too"]
    return limits


def _cause(problem: StaffingProblem, constraint: Constraint, totals: Floats, size_limits: list[str]) -> str:
    """Name what holds the constraint back. `totals` are by period, column and `Total`."""
    if constraint.measure == "occupancy":
        return "; ".join(size_limits) or "the policy sends this pool its calls first"
    scenario, cells = problem.scenario, totals[np.ix_(constraint.periods, constraint.columns)]
    shares = cells.sum(axis=(0, 1)) / cells[..., Total.ARRIVED].sum()
    missed = 1 - shares[Total.IN_TIME]
    causes = _closed_times(problem, constraint, cells[..., Total.ARRIVED], missed)
    if constraint.sign > 0 and shares[Total.BLOCKED] >= missed / 2:
        limits = [key for key in ("line_limit", "queue_limit") if getattr(scenario, key) is not None]
        if scenario.closes_at is not None and scenario.closes_at < scenario.horizon:
            limits.append("closes_at, which is before the horizon")
        blocked = f"{shares[Total.BLOCKED]:.1%} of calls are blocked"
        causes.append(f"{blocked} (see {' and '.join(limits) or 'the policy'})")
    if causes or size_limits:
        return "; ".join(causes + size_limits)
    for name, pool in scenario.pools.items():
        for call_type, skill in pool.skills.items():
            if skill.overflow_after >= scenario.answer_within_of(call_type):
                return f"pools.{name}.skills.{call_type}.overflow_after holds calls back past answer_within"
    for name, pool in scenario.pools.items():
        if pool.ring:
            return f"callers wait while the phone rings (see pools.{name}.ring)"
    return "the policy keeps calls waiting while agents are idle"


def _closed_times(
    problem: StaffingProblem, constraint: Constraint, arrived: Floats, missed: float
) -> list[str]:
    """Say how many of these calls come when no agent can be on duty, if that is much of the miss."""
    cells, causes = np.ix_(constraint.periods, constraint.columns), []
    is_shut = ~(~problem.is_shut @ problem.serves)[cells]
    lacks_shift = ~(problem.can_work @ problem.serves)[cells] & ~is_shut
    shut_pools = np.flatnonzero(
        problem.is_shut.any(axis=0) & problem.serves[:, constraint.columns].any(axis=1)
    )
    keys = " and ".join(f"pools.{problem.center.pools[pool]}.shut" for pool in shut_pools)
    for where, when in (
        (is_shut, f"while their pools are shut (see {keys})"),
        (lacks_shift, "outside every shift"),
    ):
        if (share := arrived[where].sum() / arrived.sum()) > missed / 4:
            causes.append(f"{share:.1%} of calls arrive {when}")
    return causes

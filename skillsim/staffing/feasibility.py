"""Finds out whether more agents can meet the target at all, and says why if they cannot."""

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.metrics.tally import Total
from skillsim.staffing.goals import Goal
from skillsim.staffing.judge import Judge, shortfall
from skillsim.staffing.problem import StaffingProblem
from skillsim.staffing.wording import measure_name, value_text

_MOST_LIMITS_NAMED = 4


def upper_bound_plan(judge: Judge) -> Ints:
    """Return a plan that meets the target with agents to spare, or else the one that comes closest."""
    problem, center = judge.problem, judge.problem.center
    rates = (problem.expected_calls / np.diff(problem.edges)[:, None]).max(axis=0)
    load = np.bincount(center.line_pool, rates[center.line_type] * problem.truth.mean_service)
    plan, missing = np.minimum(2 * load + 10, problem.most).astype(np.int64), np.inf
    while not judge.meets_target(plan):
        if (still_missing := shortfall(judge.slack(plan))) >= missing:
            break
        plan, missing = np.minimum(4 * plan, problem.most), still_missing
    return plan


def repair_plan(plan: Ints, judge: Judge, upper_bound: Ints) -> Ints:
    """Add ever more agents where they help the goals that fall short, until none does."""
    extra, most = 1, np.maximum(plan, upper_bound)
    while (is_short := judge.slack(plan) < 0).any() and (plan < most).any():
        helps = judge.goals.helped_by(is_short) & (plan < most)
        # Where those pools are full or shut, agents at other times may still take their waiting calls.
        plan, extra = np.minimum(plan + extra * (helps if helps.any() else 1), most), 2 * extra
    return plan if judge.meets_target(plan) else upper_bound


def unreachable(judge: Judge, best: Ints, is_full: Flags | None = None) -> InputError:
    """Explain why even the plan `best` misses the target.

    With shifts, `is_full` marks the pools whose people all work one.
    """
    problem, goals, totals = judge.problem, judge.goals, judge.sample.totals(best)
    mean_slack = np.where(goals.is_floor, np.inf, goals.slack(totals))
    is_close = mean_slack.min() >= 0
    worst = int(np.argmin(np.where(goals.is_floor, np.inf, judge.slack(best)) if is_close else mean_slack))
    goal, helps = goals.each[worst], goals.helped_by(np.arange(len(mean_slack)) == worst)
    if is_full is None:
        limits = _size_limits(problem, ((best == problem.most_on_duty) & helps).any(axis=0))
    elif limits := _size_limits(problem, is_full & helps.any(axis=0)):
        limits.append("a person works one shift a day")
    if is_close:
        cause = "; ".join(
            [*limits, "that is too close to the target to confirm; raise reps, or ease the target"]
        )
    else:
        cause = _cause(problem, goal, totals.sum(axis=0), limits)
    bound, reached = (
        value_text(goal.measure, value, problem.scenario)
        for value in (goal.bound, float(goals.estimates(totals).mean[worst]))
    )
    return InputError(
        f"{measure_name(goal.measure)}: {bound} cannot be reached{goal.place}: "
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


def _cause(problem: StaffingProblem, goal: Goal, totals: Floats, size_limits: list[str]) -> str:
    """Name what holds the goal back. `totals` are by period, column and `Total`."""
    if goal.measure == "occupancy":
        return "; ".join(size_limits) or "the policy sends this pool its calls first"
    scenario, cells = problem.scenario, totals[np.ix_(goal.periods, goal.columns)]
    shares = cells.sum(axis=(0, 1)) / cells[..., Total.ARRIVED].sum()
    missed = 1 - shares[Total.IN_TIME]
    causes = _closed_times(problem, goal, cells[..., Total.ARRIVED], missed)
    if goal.sign > 0 and shares[Total.BLOCKED] >= missed / 2:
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


def _closed_times(problem: StaffingProblem, goal: Goal, arrived: Floats, missed: float) -> list[str]:
    """Say how many of the goal's calls come when no agent can be on duty, if that is much of the miss."""
    cells, causes = np.ix_(goal.periods, goal.columns), []
    is_shut = ~(~problem.is_shut @ problem.serves)[cells]
    lacks_shift = ~(problem.can_work @ problem.serves)[cells] & ~is_shut
    shut_pools = np.flatnonzero(problem.is_shut.any(axis=0) & problem.serves[:, goal.columns].any(axis=1))
    keys = " and ".join(f"pools.{problem.center.pools[pool]}.shut" for pool in shut_pools)
    for where, when in (
        (is_shut, f"while their pools are shut (see {keys})"),
        (lacks_shift, "outside every shift"),
    ):
        if (share := arrived[where].sum() / arrived.sum()) > missed / 4:
            causes.append(f"{share:.1%} of calls arrive {when}")
    return causes

"""Finds out whether more agents can meet the target at all, and says why if they cannot."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.errors import InputError
from skillsim.jobs.staff.constraints import Constraint
from skillsim.jobs.staff.outline import measure_name, value_text
from skillsim.jobs.staff.plan_evaluator import PlanEvaluator, shortfall
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.metrics.tally import Total


class _Cause(NamedTuple):
    text: str
    keys: str = ""  # of the scenario, where it can be changed


def upper_bound_plan(evaluator: PlanEvaluator) -> Ints:
    """Return a plan that meets the target with agents to spare, or else the one that comes closest."""
    problem, center = evaluator.problem, evaluator.problem.center
    rates = (problem.expected_calls / np.diff(problem.edges)[:, None]).max(axis=0)
    load = np.bincount(center.line_pool, rates[center.line_type] * problem.truth.mean_service)
    ample = np.maximum(2 * load + 10, problem.terms.min_agents)
    plan, missing = ample.clip(problem.fewest, problem.most).astype(np.int64), np.inf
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


def unreachable(evaluator: PlanEvaluator, best: Ints) -> InputError:
    """Explain why even the plan `best`, which has agents to spare, misses the target."""
    constraint, reached = _worst(evaluator, best)
    if evaluator.meets_target_on_average(best):
        cause = "that is too close to the target to confirm; raise reps, or ease the target"
    else:
        causes = _causes(evaluator.problem, constraint, evaluator.sample.totals(best).sum(axis=0))
        cause = "; ".join(f"{text} (see {keys})" if keys else text for text, keys in causes)
    bound = real_value(evaluator.problem, constraint, constraint.bound)
    return InputError(
        f"{measure_name(constraint.measure)}: {bound} cannot be reached{constraint.place}: "
        f"the best within reach is {reached}; {cause}"
    )


def limits_of(evaluator: PlanEvaluator, best: Ints) -> list[str]:
    """Say, in a manager's words, what holds back even the plan `best`, which has agents to spare."""
    problem, (constraint, reached) = evaluator.problem, _worst(evaluator, best)
    totals = evaluator.sample.totals(best).sum(axis=0)
    if not evaluator.meets_target_on_average(best):
        causes = ", and ".join(cause.text for cause in _causes(problem, constraint, totals))
        return [
            f"no number of people meets the target, because {causes}: the {measure_name(constraint.measure)}"
            f"{constraint.place} would at best be {reached}"
        ]
    calls = totals[np.ix_(constraint.periods, constraint.columns)].sum(axis=(0, 1))
    ringing = _ringing(problem, calls, 1 - constraint.bound) if constraint.sign > 0 else []
    return [f"{cause.text}, however many agents are free" for cause in ringing]


def _worst(evaluator: PlanEvaluator, best: Ints) -> tuple[Constraint, str]:
    """Return the constraint that the plan misses by most, and what the plan reaches there."""
    constraints, totals = evaluator.constraints, evaluator.sample.totals(best)
    slack = constraints.slack(totals, with_confidence=evaluator.meets_target_on_average(best))
    means = constraints.estimates(totals).mean
    worst = int(np.argmin(np.where(constraints.is_floor | np.isnan(means), np.inf, slack)))
    return constraints.each[worst], real_value(
        evaluator.problem, constraints.each[worst], float(means[worst])
    )


def real_value(problem: StaffingProblem, constraint: Constraint, in_model: float) -> str:
    """Write what to expect of a constraint's measure in the center, given its value in the model."""
    gap = problem.terms.gap if constraint.sign > 0 else None
    return value_text(constraint.measure, gap.real(in_model) if gap else in_model, problem.scenario)


def _causes(problem: StaffingProblem, constraint: Constraint, totals: Floats) -> list[_Cause]:
    """Name what holds the constraint back. `totals` are by period, column and `Total`."""
    scenario, cells = problem.scenario, totals[np.ix_(constraint.periods, constraint.columns)]
    alone = [
        _Cause(f"{name} can have only one agent", f"switch_cost in pools.{name}")
        for name, pool in scenario.pools.items()
        if pool.must_be_alone
    ]
    if constraint.measure == "occupancy":
        return alone or [_Cause("the routing sends this pool its calls first")]
    calls = cells.sum(axis=(0, 1))
    shares = calls / calls[Total.ARRIVED]
    missed = 1 - shares[Total.IN_TIME]
    causes = _closed_times(problem, constraint, cells[..., Total.ARRIVED], missed) + _ringing(
        problem, calls, missed
    )
    if constraint.sign > 0 and shares[Total.BLOCKED] >= missed / 2:
        limits = [key for key in ("line_limit", "queue_limit") if getattr(scenario, key) is not None]
        if scenario.closes_at is not None and scenario.closes_at < scenario.horizon:
            limits.append("closes_at, which is before the horizon")
        blocked = f"{shares[Total.BLOCKED]:.1%} of calls are blocked"
        causes.append(_Cause(blocked, " and ".join(limits) or "the policy"))
    if causes or alone:
        return causes + alone
    for name, pool in scenario.pools.items():
        for call_type, skill in pool.skills.items():
            if skill.overflow_after >= scenario.answer_within_of(call_type):
                keys = f"pools.{name}.skills.{call_type}.overflow_after"
                return [_Cause("calls are held back from free agents for too long", keys)]
    for name, pool in scenario.pools.items():
        if pool.ring:
            return [_Cause("callers wait while the phone rings", f"pools.{name}.ring")]
    return [_Cause("the routing keeps calls waiting while agents are idle")]


def _ringing(problem: StaffingProblem, calls: Floats, missed: float) -> list[_Cause]:
    """Say how many calls are late although an agent took them at once, if that is much of the miss."""
    scenario, arrived = problem.scenario, calls[Total.ARRIVED]
    rings = {name: pool.ring.expected() for name, pool in scenario.pools.items() if pool.ring}
    late = (arrived - calls[Total.IN_TIME] - calls[Total.DELAYED]) / (arrived or 1)
    if not rings or late <= missed / 4:
        return []
    longest = max(rings, key=rings.__getitem__)
    ring, threshold = (
        value_text("mean_wait", time, scenario) for time in (rings[longest], scenario.answer_within)
    )
    text = f"phones ring for {ring} on average, which alone makes {late:.0%} of calls miss the {threshold}"
    return [_Cause(text, f"pools.{longest}.ring")]


def _closed_times(
    problem: StaffingProblem, constraint: Constraint, arrived: Floats, missed: float
) -> list[_Cause]:
    """Say how many of these calls come when no agent can be on duty, if that is much of the miss."""
    cells, causes = np.ix_(constraint.periods, constraint.columns), []
    is_shut = ~(~problem.is_shut @ problem.serves)[cells]
    lacks_shift = ~(problem.can_work @ problem.serves)[cells] & ~is_shut
    shut_pools = np.flatnonzero(
        problem.is_shut.any(axis=0) & problem.serves[:, constraint.columns].any(axis=1)
    )
    shut = " and ".join(f"pools.{problem.center.pools[pool]}.shut" for pool in shut_pools)
    for where, when, keys in (
        (is_shut, "while their pools are shut", shut),
        (lacks_shift, "outside every shift", ""),
    ):
        if (share := arrived[where].sum() / arrived.sum()) > missed / 4:
            causes.append(_Cause(f"{share:.1%} of calls arrive {when}", keys))
    return causes

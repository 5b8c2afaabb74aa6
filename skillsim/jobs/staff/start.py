"""The plan to search from: the rate LP shares out the calls, and Erlang's formulas staff each pool."""

from bisect import bisect_left
from collections.abc import Callable, Iterator

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.allocation.rate_lp import LPInputs, RateLP
from skillsim.jobs.staff.plan_evaluator import PlanEvaluator
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.theory.erlang import erlang_c

_BISECTIONS, _BISECTIONS_FOR_A_DATE = 5, 3
_MOST_SAFETY = 64


def starting_plan(evaluator: PlanEvaluator, level: float, upper_bound: Ints) -> Ints:
    """Staff a few allocations of the calls until each just meets the target, and return the cheapest."""
    problem = evaluator.problem
    plans = [erlang_plan(problem, flows, level) for flows in _initial_allocations(problem)]
    scaled = [_scaled(_covered(plan, problem), evaluator) for plan in (*plans, *_own_plan(problem))]
    enough = [plan for plan in (*scaled, upper_bound) if evaluator.meets_target(plan)]
    return (
        min(enough, key=lambda plan: evaluator.rank(plan).cost) if enough else min(scaled, key=evaluator.rank)
    )


def erlang_plan(problem: StaffingProblem, flows: Floats, level: float) -> Ints:
    """Staff each pool and period by Erlang C, as a queue of its own. `flows` are rates by period and line."""
    scenario, center = problem.scenario, problem.center
    thresholds = [scenario.answer_within_of(name) for name, _ in center.lines]
    plan = np.zeros((len(flows), len(center.pools)), dtype=np.int64)
    for period, (flow, mean_service) in enumerate(zip(flows, _mean_services(problem), strict=True)):
        rate, load, allowed = (
            np.bincount(center.line_pool, flow * each) for each in (1, mean_service, np.array(thresholds))
        )
        for pool in np.flatnonzero(rate):
            plan[period, pool] = erlang_agents(
                float(load[pool]), float(allowed[pool]), level, bool(center.as_one_server[pool])
            )
    return plan * problem.has_traffic[:, None]


def erlang_agents(load: float, threshold_in_gaps: float, level: float, as_one_server: bool = False) -> int:
    """Return the fewest agents that reach `level` by Erlang C.

    Time is counted in mean gaps between calls, so the arrival rate is 1 and `load` is the mean service time.
    """

    def is_enough(agents: int) -> bool:
        servers, speed = (1, agents) if as_one_server else (agents, 1)
        queue = erlang_c(1.0, speed / load, servers, threshold_in_gaps, allow_overload=True)
        return queue.service_level >= level

    if load < 1e-9:
        return 1
    least, more = int(load) + 1, 1
    while not is_enough(least + more):
        more *= 2
    return least + bisect_left(range(least, least + more), True, key=is_enough)


def _initial_allocations(problem: StaffingProblem) -> Iterator[Floats]:
    """Yield flows that favour the cheapest pools, those with most skills, a blend of the two, and none."""
    center = problem.center
    rates = np.maximum(problem.expected_calls, 1e-3 * problem.has_calls) / np.diff(problem.edges)[:, None]
    price = problem.hourly_cost / (1 - problem.shrinkage)
    cheapest = _cheapest_flows(problem, rates, price)
    widest = _cheapest_flows(problem, rates, price / problem.serves.sum(axis=1) ** 2)
    yield from (cheapest, widest, 0.8 * cheapest + 0.2 * widest)
    yield (rates / problem.serves.sum(axis=0))[:, center.line_type]


def _cheapest_flows(problem: StaffingProblem, rates: Floats, price: Floats) -> Floats:
    """Solve the rate LP for each period, with minus the price of a call as its payoff."""
    center, program = problem.center, RateLP(problem.center, penalty=2.0)
    flows = np.zeros((len(rates), len(center.lines)))
    for period, mean_service in enumerate(_mean_services(problem)):
        unit, of_call = mean_service.max() or 1.0, price[center.line_pool] * mean_service
        payoff = -of_call / (of_call.max() or 1.0)
        inputs = LPInputs(
            payoff, mean_service / unit, rates[period] * unit, problem.most[period].astype(float)
        )
        flows[period] = program.solve(inputs) / unit
    return flows


def _mean_services(problem: StaffingProblem) -> list[Floats]:
    return [problem.truth.mean_service_at(time) for time in (problem.edges[:-1] + problem.edges[1:]) / 2]


def _own_plan(problem: StaffingProblem) -> Iterator[Ints]:
    """Yield the scenario's head counts if they show opening hours: some pool is empty for part of the day."""
    middles = (problem.edges[:-1] + problem.edges[1:]) / 2
    steps = (np.transpose(problem.scenario.on_duty(pool)) for pool in problem.center.pools)
    plan = np.transpose([counts[starts.searchsorted(middles) - 1] for starts, counts in steps]).astype(
        np.int64
    )
    if (plan.any(axis=0) & ~plan.all(axis=0)).any():
        yield plan


def _covered(plan: Ints, problem: StaffingProblem) -> Ints:
    """Cut a plan to the pools' limits, and give each type that lacks an agent one in the widest pool."""
    plan = plan.clip(problem.fewest, problem.most)
    for period, call_type in np.argwhere(problem.needs_agent & ~((plan > 0) @ problem.serves)):
        if not plan[period] @ problem.serves[:, call_type]:
            can_serve = problem.serves[:, call_type] & (problem.most[period] > 0)
            plan[period, np.argmax(can_serve * problem.serves.sum(axis=1))] = 1
    return _topped_up(plan, problem)


def _topped_up(plan: Ints, problem: StaffingProblem) -> Ints:
    """Add agents to each period that has fewer than the least, from the widest pools for their cost."""
    plan = plan.copy()
    for pool in np.argsort(problem.hourly_cost / problem.serves.sum(axis=1), kind="stable"):
        lacking = (problem.least_on_duty - plan.sum(axis=1)).clip(min=0)
        plan[:, pool] = np.minimum(plan[:, pool] + lacking, problem.most[:, pool])
    return plan


def _scaled(plan: Ints, evaluator: PlanEvaluator) -> Ints:
    """Add β√n to each head count n, with the least β that meets the target.

    β may be negative. Periods within the warm-up keep their head counts. The floors are left to the search,
    since one weak period is no reason to add agents to all.
    """
    problem = evaluator.problem
    spread = np.sqrt(plan) * problem.is_measured[:, None]

    def moved(safety_factor: float) -> Ints:
        fewest = np.maximum(plan > 0, problem.fewest)
        return _topped_up(
            np.rint(plan + safety_factor * spread).clip(fewest, problem.most).astype(np.int64), problem
        )

    return moved(
        smallest_safety_factor(lambda each: evaluator.meets_target(moved(each)), _MOST_SAFETY, problem) or 0
    )


def smallest_safety_factor(
    is_enough: Callable[[float], bool], most: float, problem: StaffingProblem
) -> float | None:
    """Find by bisection the least β of square-root staffing that is enough, within ±`most`, or else None."""
    starts_enough = is_enough(0)
    near, far = 0.0, -0.5 if starts_enough else 0.5
    while is_enough(far) == starts_enough:
        if abs(far) >= most:
            return far if starts_enough else None
        near, far = far, 2 * far
    too_few, enough = sorted((near, far))
    for _ in range(_BISECTIONS_FOR_A_DATE if problem.terms.first_day else _BISECTIONS):
        middle = (too_few + enough) / 2
        too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
    return enough

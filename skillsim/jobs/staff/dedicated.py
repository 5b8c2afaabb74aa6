"""The same callers with no shared agents, against which multi-skill staffing is compared."""

from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.model.scenario import Scenario


def dedicated_pools(problem: StaffingProblem) -> Scenario:
    """Give each type a pool of its own, named after it: a copy, of any size, of its cheapest pool."""
    scenario, center = problem.scenario, problem.center
    price = (problem.hourly_cost / (1 - problem.shrinkage))[center.line_pool] * problem.truth.mean_service
    pools = {}
    for name, lines in zip(center.types, center.lines_of_type, strict=True):
        pool = scenario.pools[center.lines[lines[price[lines].argmin()]][1]]
        skill = pool.skills[name].model_copy(update={"overflow_after": 0.0, "switch_cost": 0.0})
        unset = {"type_order": (), "most_agents": None, "label": None, "members": ()}
        pools[name] = pool.model_copy(update={"skills": {name: skill}, **unset})
    types = {
        name: call_type.model_copy(update={"pool_order": ()}) for name, call_type in scenario.types.items()
    }
    return scenario.model_copy(update={"types": types, "pools": pools})

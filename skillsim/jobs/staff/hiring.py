"""Which teams can grow. New people are modelled on a real team that is large enough to be typical."""

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.jobs.staff.problem import StaffingProblem

_SIZEABLE = 0.5  # of the largest team that serves a type


def room_to_hire(problem: StaffingProblem) -> Ints:
    """Return, by pool, the most agents that may be added to it.

    A team can grow for the types of which it is a main server, by far more than their calls could need.
    So a team of two grows only for what nobody else serves.
    """
    serves = problem.serves * _people(problem)[:, None]
    is_main = problem.serves & (serves >= _SIZEABLE * serves.max(axis=0))
    center, rates = problem.center, problem.expected_calls / np.diff(problem.edges)[:, None]
    loads = np.zeros(problem.serves.shape)
    loads[center.line_pool, center.line_type] = (
        rates.max(axis=0)[center.line_type] * problem.truth.mean_service
    )
    load = (loads * is_main).sum(axis=1)
    return np.ceil((load > 0) * (2 + 6 * load + 6 * np.sqrt(load))).astype(np.int64)


def with_small_teams_kept_small(problem: StaffingProblem) -> StaffingProblem:
    """Give a size to each small team that lists its members but has none, if a far larger one has none too.

    The few people of a small team may be quick by chance, and the search would then hire only their like.
    """
    members = np.array([len(pool.members) for pool in problem.scenario.pools.values()])
    is_free = ~problem.has_size & (members > 0)
    is_small = is_free & (members < _SIZEABLE * members[is_free].max(initial=0))
    if not is_small.any():
        return problem
    most = np.ceil(members * (1 - problem.shrinkage)).astype(np.int64) + room_to_hire(problem)
    return problem.resized(np.where(is_small, most, problem.most_in_team), problem.has_size | is_small)


def _people(problem: StaffingProblem) -> Floats:
    pools = problem.scenario.pools.values()
    return np.array(
        [(len(pool.members) or np.inf) if pool.most_agents is None else pool.most_agents for pool in pools]
    ).clip(max=1e9)

"""The work that a day's agents can do at most, and the work that its calls need at least."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.records import Shifts
from skillsim.engine.replication import PreparedScenario
from skillsim.engine.truth import Truth, service_profile
from skillsim.model.distributions import Distribution, Sequence

_POINTS = 60  # in a period, at which a changing mean service time is read


class Supply(NamedTuple):
    """Each array has a row for each period."""

    talk: Floats  # by line: the least mean service time of a call that arrives in the period
    ring_and_wrap_up: Floats  # by line
    time: Floats  # by pool: on duty, and what agents who go off duty may add to finish their calls
    in_hand: Floats  # by pool: the most work that is expected to be unfinished at the period's end


def time_on_duty(shifts: Shifts, edges: Floats) -> Floats:
    """Return the time on duty between the edges, by period and pool."""
    bounds = np.append(shifts.times, np.inf).clip(edges[:-1, None], edges[1:, None])
    return np.diff(bounds) @ shifts.head_counts


def average_truth(known: PreparedScenario) -> Truth:
    """Return the truth of a day on which `day_factor` has its mean."""
    factor = known.scenario.day_factor
    return Truth(known.scenario, known.center, factor.expected()) if factor else known.truth


def supply_of(known: PreparedScenario, edges: Floats) -> Supply:
    """Describe the periods between these edges."""
    scenario, center, (times, head_counts) = known.scenario, known.center, known.shifts
    points = (edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(_POINTS) + 0.5) / _POINTS).ravel()
    factors = np.array([each.service_factors(points) for each in scenario.types.values()])
    talk, overshoot = np.empty((len(edges) - 1, len(center.lines))), np.zeros(len(center.pools))
    for line, (type_name, pool_name) in enumerate(center.lines):
        pool, factor = scenario.pools[pool_name], factors[center.line_type[line]]
        skill = pool.skills[type_name]
        # A policy that knows a script could pick its shortest calls.
        means = (
            min(skill.service.values)
            if isinstance(skill.service, Sequence)
            else skill.service.expected_at(points)
        )
        talk[:, line] = (factor * means).reshape(-1, _POINTS).min(axis=1)
        left = (
            factor.max() * _overshoot(skill.service)
            + _overshoot(pool.ring)
            + _overshoot(skill.wrap_up or pool.wrap_up)
        )
        overshoot[center.line_pool[line]] = max(overshoot[center.line_pool[line]], left)

    gone = np.cumsum(-np.diff(head_counts, axis=0, prepend=head_counts[:1]).clip(max=0), axis=0)
    shift = (times.searchsorted(edges) - 1).clip(min=0)  # the one in force just before each edge
    leaving = np.diff(gone[shift], axis=0)
    return Supply(
        talk,
        service_profile(known.truth).ring_and_wrap_up,
        time_on_duty(known.shifts, edges) + leaving * overshoot,
        (head_counts[shift[1:]] + leaving) * overshoot,
    )


def _overshoot(law: Distribution | None) -> float:
    """Bound how far the last of a series of these times is expected to overrun: Lorden's inequality."""
    return law.mean_square() / mean if law and (mean := law.expected()) else 0.0

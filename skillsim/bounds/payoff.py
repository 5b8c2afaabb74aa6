"""An upper bound on the payoff of any routing that serves a given number of calls of each type."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from skillsim._util.arrays import Floats
from skillsim.bounds.supply import average_truth, supply_of
from skillsim.engine.replication import PreparedScenario
from skillsim.model.scenario import Scenario

_PENALTY = 10.0  # for a call that does not fit, which only the noise in `served` can cause


def most_payoff_at_same_mix(
    days: Iterable[Scenario | PreparedScenario], chance: Floats, served: Floats
) -> float:
    """Return the highest payoff per served call of any routing that serves as many calls of each type.

    Less today's payoff per served call, that bounds the gain in `payoff_at_same_mix`. A linear program gives
    each day's calls to the lines, within each pool's time on that day. It lets calls wait all day for the
    best agent, so a routing with short waits will gain much less. It does not cover a routing that
    leaves calls waiting past the horizon for longer than their mean patience.

    Parameters
    ----------
    days
        The scenarios, which all have the same lines.
    chance
        By line: the chance that a call succeeds.
    served
        By type: the calls served in one replication of all the days together, after the warm-up.
    """
    prepared = [PreparedScenario(day) if isinstance(day, Scenario) else day for day in days]
    center, total = prepared[0].center, served.sum()
    if not total:
        return 0.0
    lines = np.arange(len(center.lines))
    of_type = sparse.csr_array((np.ones(len(lines)), (center.line_type, lines)))
    blocks, rooms, calls = [], [], []
    for known in prepared:
        edges = np.array([known.scenario.warmup, known.scenario.horizon])
        supply = supply_of(known, edges)
        time = (supply.time + supply.in_hand)[0] + _time_in_drain(known)
        work = (supply.talk[0] + supply.ring_and_wrap_up) / time.clip(min=1e-100)[center.line_pool]
        blocks.append(
            sparse.vstack([of_type, sparse.csr_array((work.clip(max=1e6), (center.line_pool, lines)))])
        )
        calls.append(average_truth(known).expected_calls(edges)[0])
        rooms.append(np.ones(len(time)))
    # Callers who return, and noise, can make the served calls more than the fresh ones.
    most = np.array(calls) * np.maximum(served / np.sum(calls, axis=0).clip(min=1e-100), 1)
    most = np.where(prepared[0].scenario.has_returns, served, most)
    plan = linprog(
        np.append(np.tile(-chance, len(prepared)), np.full(len(served), _PENALTY)),
        sparse.block_diag([*blocks, np.zeros((0, len(served)))]),
        np.hstack([most, rooms]).ravel(),
        sparse.hstack([*[of_type] * len(prepared), sparse.eye_array(len(served))]),
        served,
    )
    best = np.maximum.reduceat(chance, center.first_lines)
    if not plan.success:
        return float(best @ served / total)
    return float((np.append(np.tile(chance, len(prepared)), best) @ plan.x) / total)


def _time_in_drain(known: PreparedScenario) -> Floats:
    """Return by pool the time on duty after the horizon, for as long as callers wait on average."""
    scenario, (times, head_counts) = known.scenario, known.shifts
    patience = known.truth.mean_patience
    longest = patience[np.isfinite(patience)].max(initial=0)
    return longest * head_counts[times.searchsorted(scenario.horizon, side="right") - 1 :].max(axis=0)

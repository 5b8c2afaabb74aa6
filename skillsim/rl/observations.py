"""The observation and the actions that a learner gets at each decision."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from skillsim._util.arrays import Flags
from skillsim.engine.center import Center
from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.view import CallView
from skillsim.rl.stepping import Decision

Observation = dict[str, NDArray[np.float64]]

_NO_BOUND = float(np.finfo(np.float32).max)  # Gymnasium's checker warns of an infinite bound


def observation_space(center: Center) -> spaces.Space[Any]:
    types, pools = len(center.types), len(center.pools)
    sizes_and_bounds = {
        "time": (1, _NO_BOUND),
        "arriving_type": (types, 1),
        "waiting": (types, _NO_BOUND),
        "longest_wait": (types, _NO_BOUND),
        "waiting_order": (types, types),
        "free_pool": (pools, 1),
        "head_counts": (pools, _NO_BOUND),
        "busy": (pools, _NO_BOUND),
        "idle": (pools, _NO_BOUND),
        "longest_idle": (pools, _NO_BOUND),
        "idle_order": (pools, pools),
    }
    return spaces.Dict(
        {name: spaces.Box(0, bound, (size,), np.float64) for name, (size, bound) in sizes_and_bounds.items()}
    )


def action_mask(center: Center, decision: Decision | None) -> Flags:
    """Say which actions are allowed: the decision's lines, and the last one, which waits."""
    mask = np.zeros(len(center.lines) + 1, dtype=bool)
    mask[[*(decision.lines if decision else ()), -1]] = True
    return mask


def is_action(action: Any, center: Center) -> bool:
    is_whole = not np.ndim(action) and np.asarray(action).dtype.kind in "iu"
    return is_whole and 0 <= action <= len(center.lines)


def observe(system: SystemState, view: CallView, decision: Decision | None) -> Observation:
    """Return the observation for a decision. `RoutingEnv` lists its keys."""
    types, pools = range(len(view.center.types)), range(len(view.center.pools))
    parts: dict[str, Sequence[float]] = {
        "time": [view.time],
        "arriving_type": [
            decision is not None and call_type == decision.arriving_type for call_type in types
        ],
        "waiting": system.waiting,
        "longest_wait": [view.longest_wait(name) for name in view.center.types],
        "waiting_order": _ranks([system.first_call(call_type) for call_type in types]),
        "free_pool": [decision is not None and pool == decision.free_pool for pool in pools],
        "head_counts": system.head_count,
        "busy": system.busy,
        "idle": [len(agents) for agents in system.idle],
        "longest_idle": [view.longest_idle(name) for name in view.center.pools],
        "idle_order": _ranks([system.idle_since(pool) for pool in pools]),
    }
    return {name: np.array(part, dtype=np.float64) for name, part in parts.items()}


def _ranks(keys: Sequence[float | None]) -> list[int]:
    """Rank the keys: 1 for the lowest, 2 for the next, and 0 for None. The earlier of equal keys is first.

    With the ranks a learner can break ties as the engine does, which waiting and idle times do not allow.
    """
    ranks = [0] * len(keys)
    present = sorted((key, number) for number, key in enumerate(keys) if key is not None)
    for rank, (_, number) in enumerate(present, start=1):
        ranks[number] = rank
    return ranks

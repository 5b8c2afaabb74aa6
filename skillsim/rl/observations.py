"""What the learner sees at a decision."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from skillsim.engine.center import Center
from skillsim.rl.stepping import SteppedRun

Observation = dict[str, NDArray[np.float64]]

_NO_BOUND = float(np.finfo(np.float32).max)  # Gymnasium's checker warns of an infinite one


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


def observe(run: SteppedRun) -> Observation:
    floor, view, decision = run.floor, run.view, run.decision
    types, pools = range(len(view.center.types)), range(len(view.center.pools))
    parts: dict[str, Sequence[float]] = {
        "time": [view.time],
        "arriving_type": [decision is not None and kind == decision.arriving_type for kind in types],
        "waiting": floor.waiting,
        "longest_wait": [view.longest_wait(name) for name in view.center.types],
        "waiting_order": _places([floor.first_call(kind) for kind in types]),
        "free_pool": [decision is not None and pool == decision.free_pool for pool in pools],
        "head_counts": floor.head_count,
        "busy": floor.busy,
        "idle": [len(agents) for agents in floor.idle],
        "longest_idle": [view.longest_idle(name) for name in view.center.pools],
        "idle_order": _places([floor.idle_since(pool) for pool in pools]),
    }
    return {name: np.array(part, dtype=np.float64) for name, part in parts.items()}


def _places(keys: Sequence[float | None]) -> list[int]:
    """1 for the lowest, 2 for the next, and 0 for None. Times alone would not settle ties."""
    places = [0] * len(keys)
    present = sorted((key, number) for number, key in enumerate(keys) if key is not None)
    for place, (_, number) in enumerate(present, start=1):
        places[number] = place
    return places

"""Random small centers whose optimum can be computed, for judging routing policies."""

from typing import Any, Literal

import numpy as np

import skillsim
from skillsim.engine.replication import PreparedScenario
from skillsim.exact.markov_center import MarkovCenter

Costs = Literal["holding", "queue"]


def random_center(seed: int, costs: Costs, large: bool = False) -> skillsim.Scenario:
    """Draw a connected center of 2 or 3 types and 2 or 3 pools of 1 to 4 agents.

    Mean service times are from 1 to 3 minutes. In four centers of five, callers have a mean patience of 2 to
    10 minutes, and the best split loads the busiest pool to between 70% and 110%. In the others nobody hangs
    up, and the load is 60% to 85%. A type costs 1 to 5 a minute: with "holding" while it is present, and
    with "queue" while it waits, with 0 to 10 for a hang-up.

    A `large` one has 4 to 8 types, 4 to 8 pools of 5 to 60 agents, and a load of 90% to 105%, or of 70% to
    95% if nobody hangs up.
    """
    rng = np.random.default_rng(seed)
    types, pools = rng.integers(4, 9, 2) if large else rng.integers(2, 4, 2)
    while True:
        serves = rng.random((pools, types)) < (0.4 if large else 0.65)
        if serves.any(axis=1).all() and np.linalg.matrix_power(serves.T @ serves, types).all():
            break
    names, hang_up = "abcdefgh"[:types], rng.random() < 0.8
    keys: dict[str, Any] = {"types": {}, "pools": {}}
    for name in names:
        patience, cost, per_hang_up = rng.uniform([2, 1, 0], [10, 5, 10])
        of_queue = {"holding_cost": 0, "waiting_cost": cost, "abandonment_cost": per_hang_up}
        keys["types"][name] = {
            "arrivals": {"rate": rng.uniform(0.3, 1)},
            "patience": {"dist": "exponential", "mean": patience} if hang_up else None,
            **(of_queue if costs == "queue" else {"holding_cost": cost}),
        }
    for number, row in enumerate(serves):
        skills = {
            names[k]: {"service": {"dist": "exponential", "mean": rng.uniform(1, 3)}}
            for k in np.flatnonzero(row)
        }
        agents = rng.integers(5, 61) if large else rng.integers(1, 5)
        keys["pools"][f"p{number}"] = {"agents": int(agents), "skills": skills}
    scenario = skillsim.Scenario(
        name=f"center {seed}", horizon=2_000 if large else 20_000, warmup=200, **keys
    )
    known = PreparedScenario(scenario)
    model = MarkovCenter.of(known.center, known.truth, known.shifts.head_counts[0])
    loads = [(0.7, 0.95), (0.9, 1.05)] if large else [(0.6, 0.85), (0.7, 1.1)]
    factor = rng.uniform(*loads[hang_up]) / model.load(model.arrival_rate > 0)
    rates = zip(names, factor * model.arrival_rate, strict=True)
    return scenario.with_changes({f"types.{name}.arrivals.rate": rate for name, rate in rates})


def varied_center(seed: int) -> skillsim.Scenario:
    """Draw a small center with some of all else that the optimum allows: phases, limits and refusal."""
    rng = np.random.default_rng([seed, 1])
    scenario, changes = random_center(seed, "queue" if seed % 2 else "holding"), dict[str, Any]()
    for name, pool in scenario.pools.items():
        changes[f"pools.{name}.as_one_server"] = rng.random() < 0.3
        changes[f"pools.{name}.queue_limit"] = int(rng.integers(0, 6)) if rng.random() < 0.2 else None
        for skill, line in pool.skills.items():
            if rng.random() < 0.25:
                law = skillsim.theory.fit_two_moments(line.service.expected(), rng.choice([0.5, 3]))
                changes[f"pools.{name}.skills.{skill}.service"] = law
    for name in scenario.types:
        changes[f"types.{name}.blocking_cost"] = rng.uniform(5, 40) if rng.random() < 0.3 else None
    for key in ("queue_limit", "line_limit"):
        changes[key] = int(rng.integers(0, 12)) if rng.random() < 0.2 else None
    return scenario.with_changes(changes)

"""Which plans are allowed, and what they cost. A plan is an array of head counts by period and pool."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim._util.limits import AGENTS
from skillsim.engine.center import Center
from skillsim.engine.truth import Truth
from skillsim.errors import InputError, suggest
from skillsim.model import Pool
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import HeadCounts
from skillsim.model.units import in_unit

ByPool = float | Mapping[str, float]


class StaffingProblem:
    """A scenario cut into periods at `starts`, with each pool's pay and limits."""

    def __init__(self, scenario: Scenario, starts: Floats) -> None:
        self.scenario, self.starts = scenario, starts
        self.center = center = Center(scenario)
        self.truth = Truth(scenario, center)
        pools = scenario.pools.values()
        self.hourly_cost: Floats = np.array([pool.cost for pool in pools])
        self.shrinkage: Floats = np.array([pool.shrinkage for pool in pools])
        self.most: Ints = np.array([_most_agents(pool) for pool in pools])
        self.serves: Flags = np.zeros((len(center.pools), len(center.types)), dtype=bool)
        self.serves[center.line_pool, center.line_type] = True

        # Calls arrive within `edges`. Agents are paid from the end of the warm-up until closing.
        self.edges: Floats = np.append(starts, min(scenario.horizon, scenario.closes_at or math.inf))
        paid = np.append(starts, scenario.closes_at or scenario.horizon).clip(min=scenario.warmup)
        self.hours: Floats = np.diff(paid) / in_unit("1h", scenario.time_unit)
        self.is_measured: Flags = self.edges[1:] > scenario.warmup * (1 + 1e-9)
        self.expected_calls: Floats = self.truth.expected_calls(self.edges)
        self.has_calls: Flags = self.expected_calls > 0
        for number, name in enumerate(center.types):
            for source in scenario.sources_of_returns(name):
                self.has_calls[:, number] |= self.expected_calls[:, center.type_number(source)] > 0
        if not self.has_calls[self.is_measured].any():
            raise InputError("no calls arrive between the warm-up and closing, so there is nothing to staff")

    def people(self, plan: Ints) -> Ints:
        """Return the people to pay, by period and pool, so that the plan is on duty after shrinkage."""
        # Rounded first, because in floats 21 / (1 − 0.3) is just above 30.
        return np.ceil(np.round(plan / (1 - self.shrinkage), 6)).astype(np.int64)

    def costs(self, plan: Ints) -> Floats:
        """Return the cost of each period. Like `allows`, it also takes a stack of plans."""
        return self.people(plan) @ self.hourly_cost * self.hours

    def cost(self, plan: Ints) -> float:
        return float(f"{self.costs(plan).sum():.12g}")  # equal costs must compare equal

    def allows(self, plan: Ints) -> Flags:
        """Say for each period whether the head counts are possible and each calling type has an agent."""
        is_covered = ((plan > 0) @ self.serves | ~self.has_calls).all(axis=-1)
        return np.asarray(is_covered & ((plan >= 0) & (plan <= self.most)).all(axis=-1))

    def staffed(self, plan: Ints) -> Scenario:
        """Return the scenario with the plan as its head counts."""
        starts = self.starts.tolist()
        steps: dict[str, Any] = {"at": tuple(starts)} if len(starts) > 1 else {}
        if len(starts) > 1 and starts == [step * starts[1] for step in range(len(starts))]:
            steps = {"every": starts[1]}
        pools = {
            name: pool.model_copy(update={"agents": HeadCounts(counts=counts, **steps)})
            for (name, pool), counts in zip(self.scenario.pools.items(), plan.T.tolist(), strict=True)
        }
        return self.scenario.model_copy(update={"pools": pools})


def with_pay(scenario: Scenario, **given: ByPool | None) -> Scenario:
    """Replace `cost` and `shrinkage`: a number stands for every pool, and a mapping for those it names."""
    pools = {name: dict(pool) for name, pool in scenario.pools.items()}
    for key, values in given.items():
        if values is None:
            continue
        for name, value in (values if isinstance(values, Mapping) else dict.fromkeys(pools, values)).items():
            if name not in pools:
                raise InputError(f'{key}: no pool "{name}"{suggest(name, pools)}')
            pools[name][key] = value
    try:
        return Scenario(**{**dict(scenario), "pools": pools})
    except InputError as error:
        raise InputError(str(error).splitlines()[0].removeprefix("Scenario: ")) from None


def _most_agents(pool: Pool) -> int:
    must_be_alone = any(skill.switch_cost for skill in pool.skills.values()) and not pool.as_one_server
    return 1 if must_be_alone else int(min(AGENTS.most, 1e12))

"""A scenario reduced to the rates, costs and limits of a Markov model, or the reason why it cannot be."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.queue_capacity import queue_capacity_of
from skillsim.engine.truth import Truth, scenario_behind
from skillsim.errors import InputError
from skillsim.model.distributions import Coxian, Distribution, Exponential, Fixed, Phased
from skillsim.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class MarkovCenter:
    """What the optimum depends on. Two that hold the same numbers are equal, so a solution can be cached."""

    types: tuple[str, ...]
    pools: tuple[str, ...]
    line_type: Ints
    line_pool: Ints
    service: tuple[Coxian, ...]  # by line, at the pool's speed
    servers: Ints  # by pool
    arrival_rate: Floats  # this and the next four are by type
    abandonment_rate: Floats
    holding_cost: Floats
    cost_of_waiting: Floats
    blocking_cost: Floats  # infinite where a call may not be refused
    pool_queue_limit: Floats
    type_queue_limit: Floats
    shares_limit: Flags  # `QueueCapacity.shared_with`
    queue_limit: float
    line_limit: float

    @classmethod
    def of(cls, center: Center, truth: Truth, head_counts: Ints) -> Self:
        """Describe a center with these agents on duty. Raise `InputError` if it is not Markovian."""
        for key, cause in _obstacles(scenario_behind(truth)):
            raise InputError(f"{key}: the exact optimum needs {cause}")
        speeds, capacity = center.speeds(head_counts).clip(min=1), queue_capacity_of(center)
        laws = [law.as_coxian() for law in truth.service if isinstance(law, Phased)]
        return cls(
            types=center.types,
            pools=center.pools,
            line_type=center.line_type,
            line_pool=center.line_pool,
            service=tuple(
                Coxian(rates=tuple(np.multiply(law.rates, speeds[pool])), go_on=law.go_on)
                for law, pool in zip(laws, center.line_pool, strict=True)
            ),
            servers=center.servers(head_counts),
            arrival_rate=truth.expected_calls(np.array([0, center.horizon]))[0] / center.horizon,
            abandonment_rate=1 / truth.mean_patience,
            holding_cost=center.holding_cost,
            cost_of_waiting=truth.cost_of_waiting,
            blocking_cost=center.blocking_cost,
            pool_queue_limit=center.pool_queue_limit,
            type_queue_limit=capacity.of_type,
            shares_limit=capacity.shared_with,
            queue_limit=center.queue_limit,
            line_limit=center.line_limit,
        )

    @cached_property
    def mean_service(self) -> Floats:
        """By line."""
        return np.array([law.expected() for law in self.service])

    @cached_property
    def longest_queue(self) -> Floats:
        """By type: the most calls that can ever wait. It may be infinite."""
        limit = self.type_queue_limit.clip(max=min(self.queue_limit, self.line_limit))
        return np.where(self.arrival_rate > 0, limit, 0)

    def load(self, types: Flags) -> float:
        """Return the load of the busiest pool, if these types alone are shared out as evenly as can be."""
        rates, lines = self.arrival_rate * types, np.arange(len(self.service))
        # A line's variable is the share of its type that it serves, and the last variable is the load.
        work, shares = np.zeros((len(self.pools), len(lines) + 1)), np.zeros((len(rates), len(lines) + 1))
        work[self.line_pool, lines], work[:, -1] = rates[self.line_type] * self.mean_service, -self.servers
        shares[self.line_type, lines] = 1
        plan = scipy.optimize.linprog(np.append(0 * lines, 1), work, 0 * self.servers, shares, 1 + 0 * rates)
        return plan.fun if plan.success else np.inf

    @cached_property
    def _key(self) -> tuple[object, ...]:
        values = (getattr(self, field.name) for field in fields(self))
        return tuple(value.tobytes() if isinstance(value, np.ndarray) else value for value in values)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MarkovCenter) and self._key == other._key


def _obstacles(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Yield each key that the model has no state for, with what is needed in its place."""
    for name, call_type in scenario.types.items():
        arrivals = call_type.arrivals
        if not arrivals.is_steady or not (arrivals.gaps is None or isinstance(arrivals.gaps, Exponential)):
            yield f"types.{name}.arrivals", "Poisson arrivals at one rate"
        if call_type.patience and not _is_exponential(call_type.patience):
            yield f"types.{name}.patience", "exponential patience, or none"
        for key in ("bursts", "balk", "max_wait", "callback", "retrial", "on_failure", "service_factor"):
            if getattr(call_type, key):
                yield f"types.{name}.{key}", "a scenario without this key"
    for name, pool in scenario.pools.items():
        if len(set(pool.agents.counts)) > 1:
            yield f"pools.{name}.agents", "one head count throughout"
        for key in ("shut", "ring", "wrap_up"):
            if getattr(pool, key):
                yield f"pools.{name}.{key}", "a scenario without this key"
        for type_name, skill in pool.skills.items():
            place = f"pools.{name}.skills.{type_name}"
            if not isinstance(skill.service, Phased):
                laws = "exponential, erlang, hyperexponential or coxian service"
                yield f"{place}.service", f"{laws}; skillsim.theory.fit_two_moments gives a close one"
            if skill.wrap_up:
                yield f"{place}.wrap_up", "a scenario without this key"
            if skill.switch_cost:
                yield (
                    f"{place}.switch_cost",
                    "free switching; skillsim.theory.Polling solves one agent with it",
                )
    if scenario.day_factor and not isinstance(scenario.day_factor, Fixed):
        yield "day_factor", "the same rates in every replication"
    for key in ("variation", "closes_at"):
        if getattr(scenario, key):
            yield key, "a scenario without this key"


def _is_exponential(law: Distribution) -> bool:
    return isinstance(law, Phased) and len(law.as_coxian().rates) == 1

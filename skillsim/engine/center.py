"""The skill graph of a scenario, numbered."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import PolicyError, suggest
from skillsim.model.parts import Order
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit


class WrittenRouting(NamedTuple):
    """The scenario's orders and overflow delays, as the fields of a ranked table."""

    on_arrival: Floats
    on_free: Floats
    least_wait: Floats


class Center:
    """What every policy may know: the types, the pools, and the lines that join them.

    Arrays over types, pools or lines follow the order of `types`, `pools` and `lines`.
    """

    def __init__(self, scenario: Scenario, other_lines: Iterable[tuple[str, str]] = ()) -> None:
        """`other_lines` adds pairs that are not skills: a real log can hold calls on those."""
        self.time_unit = scenario.time_unit
        self.horizon = scenario.horizon
        self.types = tuple(scenario.types)
        self.pools = tuple(scenario.pools)
        self._type_number = {name: number for number, name in enumerate(self.types)}
        self._pool_number = {name: number for number, name in enumerate(self.pools)}

        skills = {(skill, name) for name, pool in scenario.pools.items() for skill in pool.skills}
        pairs = sorted((self._type_number[a], self._pool_number[b]) for a, b in skills.union(other_lines))
        self.lines = tuple((self.types[call_type], self.pools[pool]) for call_type, pool in pairs)
        self._line_number = {line: number for number, line in enumerate(self.lines)}

        self.line_type: Ints = np.array([call_type for call_type, _ in pairs])
        self.line_pool: Ints = np.array([pool for _, pool in pairs])
        self.holding_cost: Floats = np.array([kind.holding_cost for kind in scenario.types.values()])
        self.as_one_server: Flags = np.array([pool.as_one_server for pool in scenario.pools.values()])
        # Infinite stands for no price at which a call may be refused, and for no limit.
        self.blocking_cost = _or_infinite(kind.blocking_cost for kind in scenario.types.values())
        self.pool_queue_limit = _or_infinite(pool.queue_limit for pool in scenario.pools.values())
        self.queue_limit = np.inf if scenario.queue_limit is None else scenario.queue_limit
        self.line_limit = np.inf if scenario.line_limit is None else scenario.line_limit
        found = [scenario.pools[pool].skills.get(call_type) for call_type, pool in self.lines]
        self.switch_cost: Floats = np.array([skill.switch_cost if skill else 0.0 for skill in found])
        self.written_routing = WrittenRouting(
            on_arrival=np.array([_rank(scenario.types[kind].pool_order, pool) for kind, pool in self.lines]),
            on_free=np.array([_rank(scenario.pools[pool].type_order, kind) for kind, pool in self.lines]),
            least_wait=np.array([skill.overflow_after if skill else 0.0 for skill in found]),
        )
        for shared in vars(self).values():
            if isinstance(shared, np.ndarray):
                shared.flags.writeable = False

    @cached_property
    def lines_of_type(self) -> list[list[int]]:
        """Each type's lines, which are numbered in a row."""
        return _grouped(self.line_type, len(self.types))

    @cached_property
    def lines_of_pool(self) -> list[list[int]]:
        return _grouped(self.line_pool, len(self.pools))

    @cached_property
    def first_lines(self) -> list[int]:
        """The number of each type's first line, as `numpy.ufunc.reduceat` takes them."""
        return [lines[0] for lines in self.lines_of_type]

    @cached_property
    def cost_of_blocked_call(self) -> Floats:
        """What a blocked call of each type adds to the cost: its `blocking_cost`, or 0 if it has none."""
        return np.nan_to_num(self.blocking_cost, posinf=0)

    def type_number(self, name: str) -> int:
        if name not in self._type_number:
            raise PolicyError(f"no such type: {name!r}{suggest(name, self.types)}")
        return self._type_number[name]

    def pool_number(self, name: str) -> int:
        if name not in self._pool_number:
            raise PolicyError(f"no such pool: {name!r}{suggest(name, self.pools)}")
        return self._pool_number[name]

    def line_number(self, call_type: str, pool: str) -> int:
        if (call_type, pool) not in self._line_number:
            # Looking the names up first gives a misspelt one its own message.
            self.type_number(call_type)
            self.pool_number(pool)
            raise PolicyError(f"pool {pool!r} has no skill for type {call_type!r}")
        return self._line_number[call_type, pool]

    def time(self, time: float | str) -> float:
        """A time such as "2min", in the scenario's unit."""
        return in_unit(time, self.time_unit)

    def servers(self, head_counts: Ints) -> Ints:
        """How many calls each pool can hold at once."""
        return np.where(self.as_one_server, np.minimum(head_counts, 1), head_counts)

    seats = servers  # the same, under the name that earlier policies use

    def speeds(self, head_counts: Ints) -> Ints:
        """How many times faster than one agent each pool works on a call."""
        return np.where(self.as_one_server, head_counts, 1)


def _rank(order: Order, name: str) -> int:
    """A name that is not listed comes last."""
    return -next((place for place, names in enumerate(order) if name in names), len(order))


def _or_infinite(values: Iterable[float | None]) -> Floats:
    return np.array([np.inf if value is None else value for value in values], dtype=float)


def _grouped(group_of_line: Ints, groups: int) -> list[list[int]]:
    lines: list[list[int]] = [[] for _ in range(groups)]
    for line, group in enumerate(group_of_line.tolist()):
        lines[group].append(line)
    return lines

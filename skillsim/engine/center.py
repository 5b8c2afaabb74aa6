"""The types, pools and lines of a scenario, numbered for use as array indices."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.ticks import on_tick, ticks_in_a_unit
from skillsim.errors import PolicyError, suggest
from skillsim.model.parts import Order
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit


class WrittenRouting(NamedTuple):
    """The scenario's `pool_order`, `type_order` and `overflow_after`, as the fields of a `Ranked` table."""

    on_arrival: Floats
    on_free: Floats
    least_wait: Floats


class Center:
    """The fixed facts that every policy may know: types, pools, lines, costs and limits.

    A policy finds it at `view.center`. A line is a pair of a type and a pool that can serve it. Arrays by
    type, pool or line follow the order of `types`, `pools` and `lines`, and must not be changed.

    Parameters
    ----------
    scenario
        The scenario to describe.
    other_lines
        Further (type, pool) pairs to number as lines although they are not skills. A real log can hold calls
        on such pairs.

    Attributes
    ----------
    time_unit
        The unit of every time: `"s"`, `"min"`, `"h"` or `"d"`.
    horizon
        The time at which arrivals stop.
    types, pools
        The names, in the scenario's order.
    members
        By pool: the names of its agents, if the scenario gives them.
    lines
        The (type, pool) pairs of names, sorted by type number and then by pool number.
    line_type, line_pool
        By line: the number of its type, and of its pool.
    holding_cost
        By type: the cost of one call for each unit of time that it is present.
    waiting_cost
        By type: the further cost of one call for each unit of time that it waits.
    abandonment_cost
        By type: the cost of a caller who hangs up.
    blocking_cost
        By type: the cost of a blocked call. It is infinite where the scenario gives none, so that a policy
        that weighs costs never refuses such a call.
    as_one_server
        By pool: whether its agents work together on one call at a time.
    pool_queue_limit
        By pool: the most calls that may wait in its own queue. Infinite means no limit.
    queue_limit
        The most calls that may wait in all queues together. Infinite means no limit.
    line_limit
        The number of phone trunks: the most calls that may be waiting or in service. Infinite means no limit.
    switch_cost
        By line: the cost each time that the pool turns to this type from another.
    written_routing
        The scenario's own routing rules, as the arrays `on_arrival`, `on_free` and `least_wait` of a `Ranked`
        table. The policy `priority` follows them.
    """

    def __init__(self, scenario: Scenario, other_lines: Iterable[tuple[str, str]] = ()) -> None:
        self.time_unit = scenario.time_unit
        self.horizon = on_tick(scenario.horizon, ticks_in_a_unit(scenario))
        self.types = tuple(scenario.types)
        self.pools = tuple(scenario.pools)
        self.members = tuple(pool.members for pool in scenario.pools.values())
        self._type_number = {name: number for number, name in enumerate(self.types)}
        self._pool_number = {name: number for number, name in enumerate(self.pools)}

        skills = {(skill, name) for name, pool in scenario.pools.items() for skill in pool.skills}
        pairs = sorted((self._type_number[a], self._pool_number[b]) for a, b in skills.union(other_lines))
        self.lines = tuple((self.types[call_type], self.pools[pool]) for call_type, pool in pairs)
        self._line_number = {line: number for number, line in enumerate(self.lines)}

        self.line_type: Ints = np.array([call_type for call_type, _ in pairs])
        self.line_pool: Ints = np.array([pool for _, pool in pairs])
        call_types = scenario.types.values()
        self.holding_cost: Floats = np.array([call_type.holding_cost for call_type in call_types])
        self.waiting_cost: Floats = np.array([call_type.waiting_cost for call_type in call_types])
        self.abandonment_cost: Floats = np.array([call_type.abandonment_cost for call_type in call_types])
        self.as_one_server: Flags = np.array([pool.as_one_server for pool in scenario.pools.values()])
        # Infinity stands for a cost or a limit that the scenario does not give.
        self.blocking_cost = _or_infinite(call_type.blocking_cost for call_type in call_types)
        self.pool_queue_limit = _or_infinite(pool.queue_limit for pool in scenario.pools.values())
        self.queue_limit = np.inf if scenario.queue_limit is None else scenario.queue_limit
        self.line_limit = np.inf if scenario.line_limit is None else scenario.line_limit
        line_skills = [scenario.pools[pool].skills.get(call_type) for call_type, pool in self.lines]
        self.switch_cost: Floats = np.array([skill.switch_cost if skill else 0.0 for skill in line_skills])
        self.written_routing = WrittenRouting(
            on_arrival=np.array(
                [_rank(scenario.types[type_name].pool_order, pool) for type_name, pool in self.lines]
            ),
            on_free=np.array(
                [_rank(scenario.pools[pool].type_order, type_name) for type_name, pool in self.lines]
            ),
            least_wait=np.array([skill.overflow_after if skill else 0.0 for skill in line_skills]),
        )
        for shared in vars(self).values():
            if isinstance(shared, np.ndarray):
                shared.flags.writeable = False

    @cached_property
    def lines_of_type(self) -> list[list[int]]:
        """By type: the numbers of its lines, which are consecutive."""
        return _grouped(self.line_type, len(self.types))

    @cached_property
    def lines_of_pool(self) -> list[list[int]]:
        """By pool: the numbers of its lines, in rising order."""
        return _grouped(self.line_pool, len(self.pools))

    @cached_property
    def first_lines(self) -> list[int]:
        """By type: the number of its first line. `numpy.ufunc.reduceat` takes these to reduce by type."""
        return [lines[0] for lines in self.lines_of_type]

    @cached_property
    def cost_of_blocked_call(self) -> Floats:
        """By type: what a blocked call adds to the cost. It is `blocking_cost`, or 0 if none is given."""
        return np.nan_to_num(self.blocking_cost, posinf=0)

    def as_matrix(self, by_line: ArrayLike, elsewhere: float = 0.0) -> Floats:
        """Lay out a number for each line as a matrix with a row for each type and a column for each pool.

        Parameters
        ----------
        by_line
            The numbers, in the order of `lines`.
        elsewhere
            The entry where a pool cannot serve a type.
        """
        matrix = np.full((len(self.types), len(self.pools)), float(elsewhere))
        matrix[self.line_type, self.line_pool] = by_line
        return matrix

    def type_number(self, name: str) -> int:
        """Return the index of a type in `types`.

        Parameters
        ----------
        name
            The type's name.

        Raises
        ------
        PolicyError
            If there is no such type.
        """
        if name not in self._type_number:
            raise PolicyError(f"no such type: {name!r}{suggest(name, self.types)}")
        return self._type_number[name]

    def pool_number(self, name: str) -> int:
        """Return the index of a pool in `pools`.

        Parameters
        ----------
        name
            The pool's name.

        Raises
        ------
        PolicyError
            If there is no such pool.
        """
        if name not in self._pool_number:
            raise PolicyError(f"no such pool: {name!r}{suggest(name, self.pools)}")
        return self._pool_number[name]

    def line_number(self, call_type: str, pool: str) -> int:
        """Return the index of a line in `lines`.

        Parameters
        ----------
        call_type, pool
            The names of the line's type and pool.

        Raises
        ------
        PolicyError
            If either name is unknown, or the pool cannot serve the type.
        """
        if (call_type, pool) not in self._line_number:
            # Looking the names up first gives a misspelt one its own message.
            self.type_number(call_type)
            self.pool_number(pool)
            raise PolicyError(f"pool {pool!r} has no skill for type {call_type!r}")
        return self._line_number[call_type, pool]

    def time(self, time: float | str) -> float:
        """Convert a time to a number in the scenario's unit.

        Parameters
        ----------
        time
            A text with a unit, such as `"2min"`, or a number that is already in the scenario's unit.

        Raises
        ------
        InputError
            If the text is not a time.
        """
        return in_unit(time, self.time_unit)

    def servers(self, head_counts: Ints) -> Ints:
        """Return how many calls each pool can serve at once.

        Parameters
        ----------
        head_counts
            By pool: the agents on duty.

        Returns
        -------
        numpy.ndarray
            By pool: the head count, or at most 1 for a pool that works `as_one_server`.
        """
        return np.where(self.as_one_server, np.minimum(head_counts, 1), head_counts)

    seats = servers  # the earlier name, kept for policies that use it

    def speeds(self, head_counts: Ints) -> Ints:
        """Return how many times faster than one agent each pool works on a call.

        Parameters
        ----------
        head_counts
            By pool: the agents on duty.

        Returns
        -------
        numpy.ndarray
            By pool: 1, or the head count for a pool that works `as_one_server`.
        """
        return np.where(self.as_one_server, head_counts, 1)


def _rank(order: Order, name: str) -> int:
    """Return the rank of `name`: 0 for the first place, -1 for the next, and lowest if it is not listed."""
    return -next((place for place, names in enumerate(order) if name in names), len(order)) if order else 0


def _or_infinite(values: Iterable[float | None]) -> Floats:
    return np.array([np.inf if value is None else value for value in values], dtype=float)


def _grouped(group_of_line: Ints, groups: int) -> list[list[int]]:
    lines: list[list[int]] = [[] for _ in range(groups)]
    for line, group in enumerate(group_of_line.tolist()):
        lines[group].append(line)
    return lines

"""The routing table that prices the pools' time, and the decisions that both engines make by it."""

from typing import NamedTuple, Self

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import shared
from skillsim.engine.records import NO_LINE, REFUSED

Counts = Ints | list[int]


class SharedQueues(NamedTuple):
    """Marginal costs by which waiting calls are matched to idle agents. Calls wait in their type's queue.

    A call that joins a pool behind n others waits t = (n − servers + 1) × `turnover`, if at all, and costs

        (cost_of_waiting × t + service × (holding_cost + price[n])) / (1 + abandonment_rate × t)

    The table holds a run's plans one after another, so that the compiled engine need not stop for them. It
    is looked at again after every event. The class is not public.
    """

    times: Floats  # at which each plan begins
    servers: Ints  # by plan and pool
    turnover: Floats  # by plan and pool: the time between ends of service while all are busy
    prices_from: Ints  # by plan and pool, flattened, and then the end: where its `prices` begin
    prices: Floats  # what a unit of work costs other calls, by the calls at the pool; it goes on linearly
    service: Floats  # by plan and line
    shares: Floats  # by plan and line: the part of its type's queue that counts as waiting for this pool
    lines_from: Ints  # by type, and then the end
    line_pool: Ints
    cost_of_waiting: Floats  # this and the next three are by type
    holding_cost: Floats
    abandonment_rate: Floats
    blocking_cost: Floats
    backlog: Floats  # scratch space, by pool

    def checked(self, center: Center, head_counts: Ints) -> Self:
        return self._replace(backlog=np.zeros(len(center.pools)))  # runs in other threads share the rest


def no_shared_queues() -> SharedQueues:
    """Return an empty table whose arrays have the usual types."""
    grid, counts = np.zeros((0, 0)), np.zeros((0, 0), dtype=np.int64)
    row, numbers = grid.ravel(), counts.ravel()
    return SharedQueues(row, counts, grid, numbers, row, grid, grid, numbers, numbers, *[row] * 5)


@shared
def plan_at(table: SharedQueues, plan: int, now: float) -> int:
    """Return the plan in force, given an earlier one."""
    while plan + 1 < len(table.times) and table.times[plan + 1] <= now:
        plan += 1
    return plan


@shared
def line_to_start(table: SharedQueues, plan: int, waiting: Counts, busy: Counts, idle: Counts) -> int:
    """Return the line whose start saves most for each unit of work, or NO_LINE if none saves anything."""
    best, most, longest, has_backlog = NO_LINE, -np.inf, 0, False
    for call_type in range(len(waiting)):
        if waiting[call_type] == 0:
            continue
        line, now = _cheapest_start(table, plan, call_type, busy, idle)
        if line == NO_LINE:
            continue
        if not has_backlog:
            _share_out(table, plan, waiting)
            has_backlog = True
        later = _cheapest_wait(table, plan, call_type, line, waiting[call_type] - 1, 1.0)
        if later >= now or not _any_busy(table, call_type, busy):
            saving = (later - now) / table.service[plan, line]
            if saving > most or (saving == most and waiting[call_type] > longest):
                best, most, longest = line, saving, waiting[call_type]
    return best


@shared
def line_of_new_call(
    table: SharedQueues,
    plan: int,
    call_type: int,
    may_wait: bool,
    waiting: Counts,
    busy: Counts,
    idle: Counts,
) -> int:
    """Return NO_LINE for the queue, or REFUSED. A call that may not wait gets the cheapest idle line."""
    line, cost = _cheapest_start(table, plan, call_type, busy, idle)
    if may_wait:
        _share_out(table, plan, waiting)
        line, cost = NO_LINE, min(cost, _cheapest_wait(table, plan, call_type, NO_LINE, 0, 0.0))
    return REFUSED if table.blocking_cost[call_type] < cost < np.inf else line


@shared
def _share_out(table: SharedQueues, plan: int, waiting: Counts) -> None:
    """Spread the waiting calls over the pools' backlogs."""
    for pool in range(len(table.backlog)):
        table.backlog[pool] = 0.0
    for call_type in range(len(waiting)):
        if waiting[call_type] > 0:
            for line in range(table.lines_from[call_type], table.lines_from[call_type + 1]):
                table.backlog[table.line_pool[line]] += waiting[call_type] * table.shares[plan, line]


@shared
def _cheapest_start(
    table: SharedQueues, plan: int, call_type: int, busy: Counts, idle: Counts
) -> tuple[int, float]:
    """Return the best line with an idle agent, and the cost of a start there."""
    best, least = NO_LINE, np.inf
    for line in range(table.lines_from[call_type], table.lines_from[call_type + 1]):
        pool = table.line_pool[line]
        if idle[pool] > 0 and busy[pool] < table.servers[plan, pool]:
            # Pools that share their queues fill up together, so compare them as they will be half way there.
            cost = _cost(table, plan, call_type, line, (busy[pool] + table.servers[plan, pool] - 1) / 2)
            if cost < least:
                best, least = line, cost
    if best == NO_LINE:
        return best, least
    return best, _cost(table, plan, call_type, best, float(busy[table.line_pool[best]]))


@shared
def _cheapest_wait(
    table: SharedQueues, plan: int, call_type: int, offered: int, older: int, itself: float
) -> float:
    """Return the least cost of being last in a full pool's backlog, of which the call is `itself` 0 or 1.

    A type that turns down the `offered` line leaves all its `older` calls to another, and not just a share.
    """
    least = np.inf
    for line in range(table.lines_from[call_type], table.lines_from[call_type + 1]):
        pool = table.line_pool[line]
        if table.servers[plan, pool] > 0:
            ahead = table.servers[plan, pool] + max(table.backlog[pool] - itself, 0.0)
            if line != offered:
                ahead += older * (1 - table.shares[plan, line])
            least = min(least, _cost(table, plan, call_type, line, ahead))
    return least


@shared
def _any_busy(table: SharedQueues, call_type: int, busy: Counts) -> bool:
    """Return whether any pool with the skill has a call. If none has, there is nothing to wait for."""
    agents = 0
    for line in range(table.lines_from[call_type], table.lines_from[call_type + 1]):
        agents += busy[table.line_pool[line]]
    return agents > 0


@shared
def _cost(table: SharedQueues, plan: int, call_type: int, line: int, ahead: float) -> float:
    pool = table.line_pool[line]
    row = plan * len(table.backlog) + pool
    first = table.prices_from[row]
    below = min(int(ahead), table.prices_from[row + 1] - first - 2)
    price = table.prices[first + below]
    price += (ahead - below) * (table.prices[first + below + 1] - price)
    wait = max(ahead - table.servers[plan, pool] + 1, 0.0) * table.turnover[plan, pool]
    if_served = table.service[plan, line] * (table.holding_cost[call_type] + price)
    return (table.cost_of_waiting[call_type] * wait + if_served) / (
        1 + table.abandonment_rate[call_type] * wait
    )

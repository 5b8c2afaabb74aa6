"""Splits the calls over the pools, and prices each pool's time by the value function of Erlang A.

A pool counts as one queue whose calls are the average of its types, weighted by their flows. The recursion is
that of `theory.birth_death`, compiled because a replayed day has a plan for every change of a head count.
"""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import compiled, inlined
from skillsim.engine.shared_queues import SharedQueues

_FULL = 0.98  # a pool is priced at this load at most, hang-ups included
# These were chosen on random centers. `_PULL` draws the split towards one by capacity: the cheapest split
# leaves lines unused, which misjudges where a shared queue's calls will go.
_ROUNDS, _DAMPING, _LEAST_DAMPING, _PULL = 8, 1.5, 0.5, 0.3
_SOFTENING = 0.5


class Demand(NamedTuple):
    """What the plans are made from, besides the table's own fields."""

    rates: Floats  # of arrival, by plan and type
    room: Floats  # by pool: the calls that may wait before one is lost at a price; it may be infinite
    skills_from: Ints  # by pool, and then the end: where its lines begin in `skills`
    skills: Ints
    line_type: Ints


class Scratch(NamedTuple):
    """Space for one plan. The first two are by the calls at one pool, and the others by line."""

    chance: Floats
    increments: Floats  # V(n + 1) − V(n)
    marginal_cost: Floats  # of one more call, on average
    steepness: Floats  # how fast that rises with the logarithm of the pool's load


class _Queue(NamedTuple):
    """A pool as an Erlang A queue. Unless it is the limit, the state `last` stands for longer ones too."""

    servers: int
    last: int
    is_limited: bool
    rate: float
    overload: float  # the factor by which `rate` was lowered
    service: float
    abandonment_rate: float
    cost_of_waiting: float
    holding_cost: float
    blocking_cost: float


def prices_needed(servers: Ints, room: Floats) -> Ints:
    """Return for how many numbers of calls each pool gets a price. Large pools have longer queues."""
    return np.where(servers > 0, servers + np.minimum(room, 12 + servers.clip(max=200)), 0).astype(np.int64)


@compiled
def fill_plans(table: SharedQueues, demand: Demand, scratch: Scratch) -> None:
    """Write the `shares`, `turnover` and `prices` of every plan."""
    for plan in range(len(table.times)):
        largest = 4
        for line in range(len(table.line_pool)):
            table.shares[plan, line] = _capacity(table, plan, line)
            largest = max(largest, table.servers[plan, table.line_pool[line]])
        # A large pool's cost is steep in its load, so the steps are smaller and there are more of them.
        for done in range(int(_ROUNDS * np.sqrt(largest)) + 1):
            for call_type in range(len(table.holding_cost)):
                if done:
                    _shift_shares(table, scratch, plan, call_type, min(2 / done, 1.0))
                _normalise(table, plan, call_type)
            for pool in range(len(table.backlog)):
                if table.servers[plan, pool] > 0:
                    _price_pool(table, demand, scratch, plan, pool)
        for pool in range(len(table.backlog)):
            if table.servers[plan, pool] > 0 and len(table.line_pool) > 1:
                _soften_prices(table, plan, pool)


@inlined
def _soften_prices(table: SharedQueues, plan: int, pool: int) -> None:
    """Flatten the prices of a full pool. Priorities and other pools' help make a backlog less harmful."""
    row = plan * len(table.backlog) + pool
    last_agent = table.prices_from[row] + table.servers[plan, pool] - 1
    for place in range(last_agent + 1, table.prices_from[row + 1]):
        table.prices[place] -= _SOFTENING * (table.prices[place] - table.prices[last_agent])


@inlined
def _capacity(table: SharedQueues, plan: int, line: int) -> float:
    return table.servers[plan, table.line_pool[line]] / table.service[plan, line]


@inlined
def _normalise(table: SharedQueues, plan: int, call_type: int) -> None:
    total = 1e-300
    for line in range(table.lines_from[call_type], table.lines_from[call_type + 1]):
        total += table.shares[plan, line]
    for line in range(table.lines_from[call_type], table.lines_from[call_type + 1]):
        table.shares[plan, line] /= total


@inlined
def _shift_shares(table: SharedQueues, scratch: Scratch, plan: int, call_type: int, most: float) -> None:
    """Take a damped Newton step towards equal marginal costs, of `most` at most in each share's logarithm.

    An overloaded pool's cost is flat, so steps that never shrank would swing from one pool to another.
    """
    first, end, shares = table.lines_from[call_type], table.lines_from[call_type + 1], table.shares[plan]
    costs, steepness, congestion = scratch.marginal_cost, scratch.steepness, 1e-100
    for line in range(first, end):
        if shares[line] > 0:
            congestion += shares[line] * abs(
                costs[line] - table.holding_cost[call_type] * table.service[plan, line]
            )
    mean, weights = 0.0, 1e-300
    for line in range(first, end):
        if shares[line] > 0:
            costs[line] += _PULL * congestion * np.log(shares[line] / _capacity(table, plan, line))
            steepness[line] = _DAMPING * steepness[line] + _LEAST_DAMPING * congestion
            weight = shares[line] / steepness[line]
            mean, weights = mean + weight * costs[line], weights + weight
    for line in range(first, end):
        if shares[line] > 0:
            shares[line] *= np.exp(min(max((mean / weights - costs[line]) / steepness[line], -most), most))


@inlined
def _price_pool(table: SharedQueues, demand: Demand, scratch: Scratch, plan: int, pool: int) -> None:
    """Write the pool's prices at the present shares, and the marginal cost of each of its lines."""
    row = plan * len(table.backlog) + pool
    prices = table.prices[table.prices_from[row] : table.prices_from[row + 1]]
    lines = demand.skills[demand.skills_from[pool] : demand.skills_from[pool + 1]]
    queue = _as_queue(table, demand, plan, pool, lines, len(prices))
    table.turnover[plan, pool] = queue.service / queue.servers
    mode, beyond = _fill_chances(queue, scratch.chance)
    _fill_increments(queue, scratch, mode, beyond)

    # Means over what a new call finds. A wait, and a price after one, count as far as the caller stays.
    price = late_price = wait = p_wait = calls = increment = product = 0.0
    for found in range(queue.last + (not queue.is_limited)):
        chance, ahead = scratch.chance[found], found + beyond * (found == queue.last)
        offered = max(ahead - queue.servers + 1, 0.0) * table.turnover[plan, pool]
        stays = 1 / (1 + queue.abandonment_rate * offered)
        to_others = (scratch.increments[found] / stays - queue.cost_of_waiting * offered) / queue.service
        to_others -= queue.holding_cost
        if found < queue.last:
            prices[found] = to_others
        if found < queue.servers:
            price += chance * to_others
        else:
            late_price += chance * stays * to_others
            wait, p_wait = wait + chance * stays * offered, p_wait + chance
        calls, increment = calls + chance * ahead, increment + chance * scratch.increments[found]
        product += chance * ahead * scratch.increments[found]
    lost = scratch.chance[queue.last] * queue.blocking_cost if queue.is_limited else 0.0
    steepness = abs(product - calls * increment) / queue.service  # a covariance is the slope in log(rate)

    for line in lines:
        call_type, service = demand.line_type[line], table.service[plan, line]
        more_impatient = table.abandonment_rate[call_type] - queue.abandonment_rate
        stays = 1 / max(1 + more_impatient * wait / max(p_wait, 1e-300), 1e-9)
        served = 1 - p_wait + stays * (p_wait - queue.abandonment_rate * wait)
        if_served = service * (table.holding_cost[call_type] * served + price + stays * late_price)
        scratch.steepness[line] = steepness * service
        overload = 2 * np.log(queue.overload) * scratch.steepness[line]
        scratch.marginal_cost[line] = (
            table.cost_of_waiting[call_type] * stays * wait + if_served + lost + overload
        )


@inlined
def _as_queue(table: SharedQueues, demand: Demand, plan: int, pool: int, lines: Ints, last: int) -> _Queue:
    rate = work = hang_ups = waiting = holding = blocking = 0.0
    for line in lines:
        call_type, service = demand.line_type[line], table.service[plan, line]
        flow = max(table.shares[plan, line] * demand.rates[plan, call_type], 1e-9 / service)
        rate, work = rate + flow, work + flow * service
        hang_ups += flow * table.abandonment_rate[call_type]
        waiting += flow * table.cost_of_waiting[call_type]
        holding += flow * service * table.holding_cost[call_type]
        blocking += flow * table.blocking_cost[call_type]
    servers = table.servers[plan, pool]
    is_limited = servers + demand.room[pool] <= last
    most = _FULL * (servers * rate / work + hang_ups / rate * (last - servers) / 2)
    overload = 1.0 if is_limited else max(rate / most, 1.0)
    means = work / rate, hang_ups / rate, waiting / rate, holding / work, blocking / rate
    return _Queue(servers, last, is_limited, rate / overload, overload, *means)


@inlined
def _leaving(queue: _Queue, calls: int) -> float:
    return min(calls, queue.servers) / queue.service + max(calls - queue.servers, 0) * queue.abandonment_rate


@inlined
def _cost_rate(queue: _Queue, calls: int) -> float:
    return queue.holding_cost * min(calls, queue.servers) + queue.cost_of_waiting * max(
        calls - queue.servers, 0
    )


@inlined
def _fill_chances(queue: _Queue, chance: Floats) -> tuple[int, float]:
    """Write the stationary law. Return its mode, and the mean excess over `last` once that is reached."""
    mode = 0
    while mode < queue.last and _leaving(queue, mode + 1) < queue.rate:
        mode += 1
    chance[mode] = 1.0
    for calls in range(mode, 0, -1):
        chance[calls - 1] = chance[calls] * (_leaving(queue, calls) / queue.rate)
    for calls in range(mode, queue.last):
        chance[calls + 1] = chance[calls] * (queue.rate / _leaving(queue, calls + 1))
    beyond = 0.0 if queue.is_limited else queue.rate / (_leaving(queue, queue.last + 1) - queue.rate)
    chance[queue.last] *= 1 + beyond
    total = 0.0
    for calls in range(queue.last + 1):
        total += chance[calls]
    for calls in range(queue.last + 1):
        chance[calls] /= total
    return mode, beyond


@inlined
def _fill_increments(queue: _Queue, scratch: Scratch, mode: int, beyond: float) -> None:
    """Write the value function's increments. Each recursion runs towards the mode, where it damps errors."""
    last, increments = queue.last, scratch.increments
    at_last = queue.rate * queue.blocking_cost if queue.is_limited else queue.cost_of_waiting * beyond
    cost = scratch.chance[last] * at_last
    for calls in range(last + 1):
        cost += scratch.chance[calls] * _cost_rate(queue, calls)
    step = 0.0
    for calls in range(mode):
        step = increments[calls] = (
            _leaving(queue, calls) * step + cost - _cost_rate(queue, calls)
        ) / queue.rate
    step = queue.blocking_cost
    if not queue.is_limited:  # further out the increments are taken to be linear, as they are in M/M/s
        excess = _cost_rate(queue, last) - cost + queue.cost_of_waiting * (1 + beyond)
        step = excess / (_leaving(queue, last) - queue.rate + queue.abandonment_rate * (1 + beyond))
    for calls in range(last, mode, -1):
        step = increments[calls - 1] = (queue.rate * step + _cost_rate(queue, calls) - cost) / _leaving(
            queue, calls
        )
    increments[last] = increments[last - 1] + (1 + beyond) * (increments[last - 1] - increments[last - 2])

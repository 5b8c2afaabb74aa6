"""Makes the plans of `one-step:shared=true`: one for each episode and each change of a head count."""

from weakref import WeakKeyDictionary

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.records import Shifts
from skillsim.engine.shared_queues import SharedQueues
from skillsim.engine.ticks import on_ticks, ticks_in_a_unit
from skillsim.engine.truth import scenario_behind
from skillsim.engine.view import View, is_replayed
from skillsim.policies.true_demand import TrueDemand
from skillsim.policies.value_function.network import MIN_SERVICE
from skillsim.policies.value_function.pool_prices import Demand, Scratch, fill_plans, prices_needed

_LEAST_LOSS = 1.25  # ignoring a caller counts as at least this many times the cost of the service
_MOST_NUMBERS = 20e6  # a run whose plans would hold more makes them one at a time
_MOST_BYTES_KEPT = 4e6

# A center's latest table, and what it was made from. Every replication of a day asks for the same one.
_kept: WeakKeyDictionary[Center, tuple[object, tuple[object, ...], SharedQueues]] = WeakKeyDictionary()


def plans_of_run(view: View, episode: float | None, shifts: Shifts) -> SharedQueues | None:
    """Return the plans for a whole run with these head counts, or None if they are too many."""
    center, truth = view.center, view.truth
    scenario = scenario_behind(truth)
    told = truth.mean_service, truth.mean_patience, *shifts
    inputs = episode, truth._day_factor, *(numbers.tobytes() for numbers in told)
    if (kept := _kept.get(center)) and kept[0] is scenario and kept[1] == inputs:
        return kept[2]
    episodes = center.horizon / episode if episode else 0
    numbers = 2 * len(center.lines) + prices_needed(shifts.head_counts.max(axis=0), _room(center)).sum()
    if (len(shifts.times) + episodes) * numbers > _MOST_NUMBERS:
        return None
    starts = on_ticks(np.arange(episodes + 1) * (episode or 0), ticks_in_a_unit(scenario))
    times = np.union1d(starts, shifts.times)
    head_counts = shifts.head_counts[shifts.times.searchsorted(times, side="right") - 1]
    in_episode = starts.searchsorted(times, side="right") - 1
    length = episode or center.horizon
    demand = TrueDemand(view, length).by_episode
    service = np.array([truth.mean_service_at(start) for start in starts])
    rates = demand[in_episode.clip(max=len(demand) - 1)] / length
    table = plans(view, times, head_counts, rates, service[in_episode])
    if sum(field.nbytes for field in table) <= _MOST_BYTES_KEPT:
        _kept[center] = scenario, inputs, table
    return table


def plans(view: View, times: Floats, head_counts: Ints, rates: Floats, mean_service: Floats) -> SharedQueues:
    """Plan from each of `times` on. The other arrays have a row for each, by pool, type and line."""
    center, truth, room = view.center, view.truth, _room(view.center)
    servers = np.array(center.servers(head_counts), dtype=np.int64, order="C")
    speed = center.speeds(head_counts).clip(min=1)[:, center.line_pool]
    shortest, sizes = MIN_SERVICE * (truth.mean_service.max() or 1), prices_needed(servers, room)
    holding_cost = center.holding_cost * _has_costs(view)
    abandonment_rate = 1 / truth.mean_patience.clip(min=1e-9 * center.horizon)
    # If hang-ups have no price and service has, not answering can look cheapest. That is never what is meant.
    service = np.bincount(center.line_type, truth.mean_service) / np.bincount(center.line_type)
    least = _LEAST_LOSS * holding_cost * service * abandonment_rate * (center.abandonment_cost == 0)
    table = SharedQueues(
        times=times,
        servers=servers,
        turnover=np.zeros(servers.shape),
        prices_from=np.append(0, sizes.cumsum()),
        prices=np.zeros(sizes.sum()),
        service=np.ascontiguousarray(mean_service.clip(min=shortest) / speed),
        shares=np.zeros(speed.shape),
        lines_from=np.array([*center.first_lines, len(center.lines)]),
        line_pool=center.line_pool.copy(),
        cost_of_waiting=np.maximum(truth.cost_of_waiting, least),
        holding_cost=holding_cost,
        abandonment_rate=abandonment_rate,
        blocking_cost=center.blocking_cost.copy(),
        backlog=np.zeros(len(center.pools)),
    )
    skills_from = np.append(0, np.bincount(center.line_pool).cumsum())
    skills = np.concatenate(center.lines_of_pool)
    demand = Demand(np.ascontiguousarray(rates), room, skills_from, skills, center.line_type)
    fill_plans(table, demand, Scratch(*np.zeros((2, sizes.max() + 1)), *np.zeros((2, len(center.lines)))))
    return table


def _has_costs(view: View) -> bool:
    """Return False for a log. Its default cost charges for service, and would make hang-ups look useful."""
    center = view.center
    is_default = (center.holding_cost == 1).all() and (view.truth.cost_of_waiting == 1).all()
    return not (is_default and np.isinf(center.blocking_cost).all() and is_replayed(view))


def _room(center: Center) -> Floats:
    """Return each pool's limit on waiting calls. Without a price on blocking it is best ignored."""
    has_price = np.bincount(center.line_pool, np.isinf(center.blocking_cost)[center.line_type]) == 0
    return np.where(has_price, center.pool_queue_limit.clip(1, max(center.queue_limit, 1)), np.inf)

"""The policy `one-step`, and the marginal costs by which it routes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pydantic.dataclasses import dataclass
from scipy.linalg import expm

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.records import Shifts
from skillsim.engine.shared_queues import SharedQueues
from skillsim.engine.tables import Index, RoutingTable
from skillsim.engine.view import View, schedule_of
from skillsim.model.distributions import Coxian, Distribution, Phased
from skillsim.policies.parameters import STRICT
from skillsim.policies.value_function.network import Network, NetworkPolicy
from skillsim.policies.value_function.shared import plans, plans_of_run
from skillsim.policies.value_function.static_split import best_split
from skillsim.theory.birth_death import birth_death
from skillsim.theory.fitting import fit_two_moments
from skillsim.theory.overflow import overflow, tie_breaks
from skillsim.theory.queues import mcox1, mms_formula

_MIN_SCV = 0.02  # keeps a fitted Coxian to 50 phases
# The age of a service is tracked in this many steps, each this share of the mean service time.
_AGES, _AGE_STEP = 48, 1 / 8


@dataclass(kw_only=True, config=STRICT)
class OneStep(NetworkPolicy):
    """Send each call to the pool where it adds the least expected cost, given the calls already there.

    This is one step of policy improvement on `bernoulli`. Under that policy's split each pool j is a queue
    of its own, with a relative value function V_j. A new call joins

        the pool j with the least V_j(x_j + 1) − V_j(x_j)

    where x_j is the number of calls at the pool, waiting or in service. If that rise is above the type's
    `blocking_cost`, the call is refused.

    A pool with one server, one skill and no queue limit counts as M/Cox(r)/1, and its V_j also depends on
    how far the current service has come. Any other pool counts as M/M/s or M/M/s/N. If no call may wait at
    all, a call takes the free pool where it causes the fewest later losses.

    Where those models are exact, it costs no more than `bernoulli`. It assumes that nobody hangs up, and a
    call waits in its pool's own queue even while other pools are idle. That suits large pools only.

    With `shared=true` it has neither limit, and is the better choice for a real center of any size. Each
    pool counts as Erlang A, and calls wait in their type's queue. After every event, a waiting call starts
    at an idle pool if that costs less than waiting on for any pool. Where calls compete for an agent, the
    one with the highest saving ÷ mean service time starts. A log has no costs, so there it aims at the time
    that calls wait. Without an `abandonment_cost`, it still counts a caller who is ignored as dearer than one
    who is served. Neither form looks at payoffs.

    Parameters
    ----------
    episode
        The time between plans, as for `bernoulli`.
    shared
        Whether a waiting call may still go to any pool, and patience counts.

    References
    ----------
    Bhulai (2006), "On the value function of the M/Cox(r)/1 queue".

    Bhulai, "Value function approximation in complex queueing systems".
    """

    shared: bool = False

    def start(self, view: View) -> None:
        self._plans: SharedQueues | None = None
        if self.shared and _has_waiting_room(view.center):
            episode = None if view.truth.is_steady else self.episode
            self._between_plans = None if episode is None else view.center.time(episode)
            self._plans = plans_of_run(view, self._between_plans, schedule_of(view))
        if self._plans is None:
            super().start(view)
        else:
            self.episode = None  # the table holds the episodes

    def plans_once(self, center: Center) -> bool:
        return getattr(self, "_plans", None) is not None

    def plan(self, view: View) -> RoutingTable:
        if self._plans is None:
            return super().plan(view)
        times, head_counts = schedule_of(view)
        if (view.head_counts == head_counts[times.searchsorted(view.time, side="right") - 1]).all():
            return self._plans
        # A user's process has changed a head count.
        as_now = Shifts(np.zeros(1), view.head_counts[None])
        return plans_of_run(view, self._between_plans, as_now) or self._plans

    def table(self, view: View, network: Network) -> Index | SharedQueues:
        if not network.queue_limit.any():
            return _loss_table(network)
        if self.shared:
            now = view.head_counts, network.rates, view.truth.mean_service_at(view.time)
            return plans(view, np.zeros(1), *(row[None] for row in now))
        flows = best_split(network).flows
        pools = [
            _pool_costs(network, np.array(lines), flows[lines], view.truth.service[lines[0]])
            for lines in view.center.lines_of_pool
        ]
        by_line = np.argsort(np.concatenate(view.center.lines_of_pool))
        slope = np.concatenate([pool.slope for pool in pools])[by_line]
        rows = [row for pool in pools for row in pool.costs]
        return Index(
            costs=_padded([rows[place] for place in by_line], slope),
            slope=slope,
            by_phase=_padded([pool.by_phase for pool in pools], np.zeros(len(pools))),
            phase_length=[pool.phase_length for pool in pools],
            refuse_above=network.blocking_cost,
        )


def _has_waiting_room(center: Center) -> bool:
    return center.queue_limit > 0 and bool(center.pool_queue_limit.any())


class _PoolCosts(NamedTuple):
    """One pool's part of the `Index` table. `costs` and `slope` have an entry for each of its lines."""

    costs: Floats
    slope: Floats
    by_phase: Floats = np.zeros(1)
    phase_length: float = 0.0


def _pool_costs(network: Network, lines: Ints, flows: Floats, law: Distribution) -> _PoolCosts:
    """Return the marginal costs of the pool that has these `lines`, when it receives these `flows`."""
    pool, types = network.line_pool[lines[0]], network.line_type[lines]
    servers, queue_limit = int(network.servers[pool]), network.queue_limit[pool]
    service, holding = network.mean_service[lines], network.holding_cost[types]
    only_in_queue = network.cost_of_waiting[types] - holding
    if servers == 0:
        return _PoolCosts(np.zeros((len(lines), 1)), np.zeros(len(lines)))
    if servers == len(lines) == 1 and queue_limit == np.inf:
        square, waiting = network.mean_square[lines[0]], network.cost_of_waiting[types[0]]
        single = _single_server(flows[0], service[0], square, waiting, law)
        return single._replace(costs=single.costs - only_in_queue * service)

    # Treat the pool as a queue with one type of call: the average of its types, weighted by their flows.
    mix = flows if flows.any() else np.ones(len(lines))
    rate = flows.sum()
    mean, mean_holding, mean_loss_cost = np.average([service, holding, network.loss_cost[types]], 1, mix)
    mean_in_queue = float(np.average(only_in_queue, weights=mix))
    calls = np.arange(servers + (2 if queue_limit == np.inf else int(queue_limit)))
    if queue_limit == np.inf:
        increments = mms_formula(rate, 1 / mean, servers, len(calls), mean_holding, mean_in_queue).increments
    else:
        cost_rates = np.append(mean_holding * calls, mean_holding * len(calls) + mean_loss_cost * rate)
        cost_rates += mean_in_queue * (np.arange(len(cost_rates)) - servers).clip(min=0)
        deaths = (calls + 1).clip(max=servers) / mean
        increments = birth_death(np.full(len(calls), rate), deaths, cost_rates).increments
    # A call pays for its own stay, and for the delay to others in proportion to the work that it brings.
    wait = (calls - servers + 1).clip(min=0) * mean / servers
    to_others = increments - mean_holding * (wait + mean) - mean_in_queue * wait
    costs = holding[:, None] * (wait + service[:, None]) + (service / mean)[:, None] * to_others
    costs += only_in_queue[:, None] * wait
    if queue_limit == np.inf:
        return _PoolCosts(costs, (costs[:, -1] - costs[:, -2]).clip(min=0))
    return _PoolCosts(np.column_stack([costs, np.full(len(lines), np.inf)]), np.zeros(len(lines)))


def _single_server(rate: float, mean: float, square: float, holding: float, law: Distribution) -> _PoolCosts:
    """Return the marginal costs of an M/Cox(r)/1 queue whose service has this mean and mean square.

    A service distribution without phases is fitted with a Coxian, and the age of the current service then
    stands in for its phase.
    """
    if isinstance(law, Phased):
        coxian, phase_by_age, phase_length = law.as_coxian(), None, 0.0
    else:
        coxian, phase_by_age = _fit_phases_by_age(max(round(square / mean**2 - 1, 9), _MIN_SCV))
        phase_length = _AGE_STEP * law.expected()
    service = Coxian(rates=tuple(np.multiply(coxian.rates, coxian.expected() / mean)), go_on=coxian.go_on)
    queue = mcox1(rate, service, holding_cost=holding)
    by_phase = queue.a - queue.a[0]
    costs, slope = np.array([[queue.increment(0)]]), np.array([queue.alpha])
    return _PoolCosts(
        costs, slope, by_phase if phase_by_age is None else phase_by_age @ by_phase, phase_length
    )


@lru_cache
def _fit_phases_by_age(scv: float) -> tuple[Coxian, Floats]:
    """Fit a Coxian of mean 1. Return it, and the chance of each phase (columns) at each age (rows).

    The ages are the midpoints of the steps of `_AGE_STEP`.
    """
    law = fit_two_moments(1, scv)
    generator = np.diag(np.multiply(law.rates[:-1], law.go_on), 1) - np.diag(law.rates)
    half_step = expm(generator * _AGE_STEP / 2)
    chances = [half_step[0]]
    for _ in range(_AGES - 1):
        chances.append(chances[-1] / chances[-1].sum() @ half_step @ half_step)
    return law, chances / np.sum(chances, axis=1, keepdims=True)


def _loss_table(network: Network) -> Index:
    """Return the table for a center where no call may wait.

    A call's cost in a pool is the number of later overflows that it causes there, each weighted by the cost
    of a loss and the chance that it ends in one.
    """
    line_type, line_pool, service = network.line_type, network.line_pool, network.mean_service
    plan = overflow(line_type, line_pool, service, network.rates, network.servers)
    weight = plan.flow + 1e-100
    pool_service = np.bincount(line_pool, weight * service) / np.bincount(line_pool, weight)
    price = plan.overflow_cost(line_pool, network.loss_cost[line_type]) * tie_breaks(line_pool) / pool_service
    rows = [
        np.append(price[pool] * mean * plan.ratios[pool][:-1], np.inf)
        for pool, mean in zip(line_pool, service, strict=True)
    ]
    return Index(_padded(rows, np.zeros(len(rows))), refuse_above=network.blocking_cost)


def _padded(rows: list[Floats], slopes: Floats) -> Floats:
    """Stack rows of different lengths into a matrix, extending each short one at its slope."""
    lengths = np.array([len(row) for row in rows])[:, None]
    column = np.arange(lengths.max())
    listed = np.minimum(column, lengths - 1)  # past the end of a row, its last column
    row_starts = lengths.cumsum()[:, None] - lengths
    return np.concatenate(rows)[row_starts + listed] + slopes[:, None] * (column - listed)

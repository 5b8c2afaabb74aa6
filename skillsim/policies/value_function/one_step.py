from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.tables import Index
from skillsim.engine.view import View
from skillsim.model.distributions import Coxian, Distribution, Phased
from skillsim.policies.value_function.network import Network, NetworkPolicy
from skillsim.policies.value_function.static_split import best_split
from skillsim.theory.birth_death import birth_death
from skillsim.theory.fitting import fit_two_moments
from skillsim.theory.overflow import overflow, tie_breaks
from skillsim.theory.queues import mcox1, mms_formula

_LEAST_SCV = 0.02  # keeps a fitted Coxian to 50 phases
_AGES, _AGE_STEP = 48, 1 / 8  # of the mean service time


class OneStep(NetworkPolicy):
    """Improves on bernoulli: a call joins the pool whose value function rises least.

    Bhulai (2006), "On the value function of the M/Cox(r)/1 queue". A pool that takes one call of one type at
    a time counts as M/Cox(r)/1, any other as M/M/s or M/M/s/N. With no waiting room, calls overflow.
    """

    def table(self, view: View, network: Network) -> Index:
        if not network.room.any():
            return _loss_table(network)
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


class _PoolCosts(NamedTuple):
    """A pool's part of the index table."""

    costs: Floats
    slope: Floats
    by_phase: Floats = np.zeros(1)
    phase_length: float = 0.0


def _pool_costs(network: Network, lines: Ints, flows: Floats, law: Distribution) -> _PoolCosts:
    pool, types = network.line_pool[lines[0]], network.line_type[lines]
    servers, room = int(network.servers[pool]), network.room[pool]
    service, holding = network.mean_service[lines], network.holding_cost[types]
    if servers == 0:
        return _PoolCosts(np.zeros((len(lines), 1)), np.zeros(len(lines)))
    if servers == len(lines) == 1 and room == np.inf:
        return _single_server(flows[0], service[0], network.mean_square[lines[0]], holding[0], law)

    # The pool's value function is that of its mean call.
    mix = flows if flows.any() else np.ones(len(lines))
    rate, mean, held, lost = flows.sum(), *np.average([service, holding, network.loss_cost[types]], 1, mix)
    calls = np.arange(servers + (2 if room == np.inf else int(room)))
    if room == np.inf:
        rises = mms_formula(rate, 1 / mean, servers, len(calls), held).increments
    else:
        cost_rates = np.append(held * calls, held * len(calls) + lost * rate)
        rises = birth_death(
            np.full(len(calls), rate), (calls + 1).clip(max=servers) / mean, cost_rates
        ).increments
    # A call pays for its own stay, and for the delay to others in proportion to the work that it brings.
    wait = (calls - servers + 1).clip(min=0) * mean / servers
    to_others = rises - held * (wait + mean)
    costs = holding[:, None] * (wait + service[:, None]) + (service / mean)[:, None] * to_others
    if room == np.inf:
        return _PoolCosts(costs, (costs[:, -1] - costs[:, -2]).clip(min=0))
    return _PoolCosts(np.column_stack([costs, np.full(len(lines), np.inf)]), np.zeros(len(lines)))


def _single_server(rate: float, mean: float, square: float, holding: float, law: Distribution) -> _PoolCosts:
    """Bhulai's rule. Where the law has no phases to see, the age of the service stands in for them."""
    if isinstance(law, Phased):
        shape, seen, phase_length = law.as_coxian(), None, 0.0
    else:
        shape, seen = _fitted(max(round(square / mean**2 - 1, 9), _LEAST_SCV))
        phase_length = _AGE_STEP * law.expected()
    service = Coxian(rates=tuple(np.multiply(shape.rates, shape.expected() / mean)), go_on=shape.go_on)
    queue = mcox1(rate, service, holding_cost=holding)
    by_phase = queue.a - queue.a[0]
    costs, slope = np.array([[queue.increment(0)]]), np.array([queue.alpha])
    return _PoolCosts(costs, slope, by_phase if seen is None else seen @ by_phase, phase_length)


@lru_cache
def _fitted(scv: float) -> tuple[Coxian, Floats]:
    """A Coxian of mean 1, and the chance of each phase (columns) in the middle of each step of age (rows)."""
    law = fit_two_moments(1, scv)
    half_step = expm(
        (np.diag(np.multiply(law.rates[:-1], law.go_on), 1) - np.diag(law.rates)) * _AGE_STEP / 2
    )
    chances = [half_step[0]]
    for _ in range(_AGES - 1):
        chances.append(chances[-1] / chances[-1].sum() @ half_step @ half_step)
    return law, chances / np.sum(chances, axis=1, keepdims=True)


def _loss_table(network: Network) -> Index:
    """A call costs the overflows that it causes, each at the chance that it is lost in the end."""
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
    """The rows, each carried on at its slope to the length of the longest."""
    lengths = np.array([len(row) for row in rows])[:, None]
    place = np.arange(lengths.max())
    listed = np.minimum(place, lengths - 1)
    return np.concatenate(rows)[lengths.cumsum()[:, None] - lengths + listed] + slopes[:, None] * (
        place - listed
    )

"""The random split of each type's calls over its pools that costs least.

A pool with endless room counts as M/G/s by Allen and Cunneen's formula, which is exact for M/G/1 and M/M/s.
One with limited room counts as M/M/s/N.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import linprog, minimize

from skillsim._util.arrays import Floats
from skillsim.policies.value_function.network import Network
from skillsim.theory.birth_death import log_stationary_law

_OVERLOAD = 1 - 1e-4
_LOAD_IN_OVERLOAD = 0.95
_REFUSE = -1  # in place of a line


class StaticSplit(NamedTuple):
    flows: Floats  # by line; in overload they add up to less than the arrival rates
    refused: Floats  # the share of each type's calls


def best_split(network: Network) -> StaticSplit:
    """Every replication of a day asks for the same splits, so they are remembered."""
    return _remembered(tuple(tuple(numbers.tolist()) for numbers in network))


@lru_cache(maxsize=8192)
def _remembered(fields: tuple[tuple[float, ...], ...]) -> StaticSplit:
    network = Network(*map(np.array, fields))
    split = StaticSplit(np.zeros(len(network.line_type)), np.zeros(len(network.rates)))
    choices = _Choices(network)
    if len(choices.line):
        shares, rates = choices.cheapest()
        is_line = choices.line != _REFUSE
        split.flows[choices.line[is_line]] = (shares * rates)[is_line]
        split.refused[choices.type[~is_line]] = shares[~is_line]
    return split


class _Choices:
    """The open lines of the types that have calls, and refusal where it has a price. Each gets a share."""

    def __init__(self, network: Network) -> None:
        self._network = network
        lines = np.flatnonzero(
            (network.servers[network.line_pool] > 0) & (network.rates[network.line_type] > 0)
        )
        refusable = np.flatnonzero(np.isfinite(network.blocking_cost) & (network.rates > 0))
        self.line = np.append(lines, np.full(len(refusable), _REFUSE))
        self.type = np.append(network.line_type[lines], refusable)
        self._of_type = 1.0 * (np.unique(self.type)[:, None] == self.type)
        pools = np.unique(network.line_pool[lines])
        self._servers, self._room = network.servers[pools], network.room[pools]

        in_pool = (pools[:, None] == network.line_pool[self.line]) & (self.line != _REFUSE)
        service, holding = network.mean_service[self.line], network.holding_cost[self.type]
        terms = [service, np.ones(len(service)), network.mean_square[self.line], holding, holding * service]
        # A pool's cost depends on the flows only through these six sums.
        self._sums = np.array([*terms, network.loss_cost[self.type]])[:, None, :] * in_pool
        self._refusing = np.where(self.line == _REFUSE, network.loss_cost[self.type], 0)
        self._loads = (self._sums[0] / self._servers[:, None])[np.isinf(self._room)]

    def cheapest(self) -> tuple[Floats, Floats]:
        """The shares, and the arrival rate that each is a share of."""
        start, rates = self._evenest()
        if len(start) == len(self._of_type):
            return start, rates
        scale = self._cost(start * rates)[0] or 1.0

        def objective(shares: Floats) -> tuple[float, Floats]:
            cost, slopes = self._cost(shares * rates)
            return cost / scale, slopes * rates / scale

        loads = self._loads * rates
        # In overload the bottleneck's pools stay equally loaded, so that they share the backlog by capacity.
        is_overloaded = (rates < self._network.rates[self.type]).any()
        most = np.maximum(loads @ start, _LOAD_IN_OVERLOAD) + 1e-9 if is_overloaded else _OVERLOAD
        whole = {
            "type": "eq",
            "fun": lambda shares: self._of_type @ shares - 1,
            "jac": lambda _: self._of_type,
        }
        stable = {"type": "ineq", "fun": lambda shares: most - loads @ shares, "jac": lambda _: -loads}
        found = minimize(
            objective,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, None)] * len(start),
            constraints=[whole, stable] if len(loads) else [whole],
            options={"ftol": 1e-13, "maxiter": 300},
        ).x
        found = np.where(found > 1e-9, found, 0)
        found /= (self._of_type @ found @ self._of_type).clip(min=1e-9)
        is_sound = np.allclose(self._of_type @ found, 1) and (loads @ found < 1).all()
        return found if is_sound and objective(found)[0] <= 1 else start, rates

    def _evenest(self) -> tuple[Floats, Floats]:
        """Shares with the least highest load. The types that overload their pools are scaled down to fit."""
        rates, types, pools = self._network.rates[self.type], len(self._of_type), len(self._loads)
        even = 1 / (self._of_type.sum(axis=1) @ self._of_type)
        while (self._loads @ (even * rates) >= _LOAD_IN_OVERLOAD).any():
            loads = np.column_stack([self._loads * rates, -np.ones(pools)])
            whole = np.column_stack([self._of_type, np.zeros(types)])
            plan = linprog(np.append(np.zeros(len(rates)), 1), loads, np.zeros(pools), whole, np.ones(types))
            if plan.fun < _OVERLOAD:
                return plan.x[:-1].clip(min=0), rates
            in_bottleneck = plan.eqlin.marginals @ self._of_type > 1e-9 * plan.fun
            rates = np.where(in_bottleneck, rates * _LOAD_IN_OVERLOAD / plan.fun, rates)
        return even, rates

    def _cost(self, flows: Floats) -> tuple[float, Floats]:
        """The cost for each unit of time, and its slope in each flow."""
        sums = self._sums @ flows.clip(min=1e-12 * flows.max())
        steps = 1e-7 * sums + 1e-100
        nudges = np.eye(len(sums))[:, :, None] * steps
        costs = self._pool_costs(sums + np.concatenate([np.zeros_like(nudges[:1]), nudges, -nudges]))
        slopes = (costs[1 : 1 + len(sums)] - costs[1 + len(sums) :]) / (2 * steps)
        return costs[0].sum() + self._refusing @ flows, np.tensordot(slopes, self._sums) + self._refusing

    def _pool_costs(self, sums: Floats) -> Floats:
        """By case (rows) and pool (columns)."""
        load, rate, squares, holding, in_service, losing = sums.swapaxes(0, 1)
        servers, stable_load = self._servers, np.minimum(load, self._servers * (1 - 1e-9))
        log_all_busy = special.xlogy(servers, stable_load) - stable_load - special.gammaln(servers + 1)
        erlang_b = np.exp(log_all_busy) / special.gammaincc(servers + 1, stable_load)
        erlang_c = servers * erlang_b / (servers - stable_load * (1 - erlang_b))
        costs = in_service + holding * erlang_c / (servers - stable_load) * squares / (2 * load)
        for pool in np.flatnonzero(np.isfinite(self._room)):
            loads, case = np.unique(load[:, pool], return_inverse=True)
            lost, waiting = np.transpose([_in_room(each, servers[pool], self._room[pool]) for each in loads])[
                :, case
            ]
            kept = (1 - lost) * in_service[:, pool] + waiting * holding[:, pool] / rate[:, pool]
            costs[:, pool] = kept + lost * losing[:, pool]
        return costs


def _in_room(load: float, servers: int, room: float) -> tuple[float, float]:
    """M/M/s/N: the share of calls lost, and the mean number waiting."""
    calls = np.arange(servers + int(room) + 1)
    law = np.exp(log_stationary_law(np.full(len(calls) - 1, load), 1.0 * calls[1:].clip(max=servers)))
    return law[-1], law @ (calls - servers).clip(min=0)

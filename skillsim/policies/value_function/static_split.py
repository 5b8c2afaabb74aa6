"""Finds the fixed random split of each type's calls over its pools that costs least.

A pool with no queue limit counts as M/G/s by Allen and Cunneen's formula, which is exact for M/G/1 and
M/M/s. A pool with a limit counts as M/M/s/N.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from skillsim._util.arrays import Floats
from skillsim.policies.value_function.network import Network
from skillsim.theory.birth_death import log_stationary_law
from skillsim.theory.erlang import erlang_c_array

_MAX_STABLE_LOAD = 1 - 1e-4
_LOAD_IN_OVERLOAD = 0.95  # types that overload their pools are scaled down to this load
_REFUSE = -1  # stands for refusing the call, in place of a line's number


class StaticSplit(NamedTuple):
    """The rate of calls sent along each line, and the share of each type that is refused."""

    flows: Floats  # by line; in overload they add up to less than the arrival rates
    refused: Floats  # the share of each type's calls that is refused


def best_split(network: Network) -> StaticSplit:
    """Return the cheapest split. It is cached, because every replication of a day asks for the same ones."""
    return _cached_split(tuple(tuple(numbers.tolist()) for numbers in network))


@lru_cache(maxsize=8192)
def _cached_split(fields: tuple[tuple[float, ...], ...]) -> StaticSplit:
    network = Network(*map(np.array, fields))
    split = StaticSplit(np.zeros(len(network.line_type)), np.zeros(len(network.rates)))
    problem = _SplitProblem(network)
    if len(problem.line):
        shares, rates = problem.cheapest()
        is_line = problem.line != _REFUSE
        split.flows[problem.line[is_line]] = (shares * rates)[is_line]
        split.refused[problem.type[~is_line]] = shares[~is_line]
    return split


class _SplitProblem:
    """The optimisation behind `best_split`. Its variables are the shares of a type's calls for each choice.

    A choice is an open line of a type that has calls, or refusal if the type has a `blocking_cost`. The
    arrays `line` and `type` say which each choice is.
    """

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
        self._servers, self._queue_limit = network.servers[pools], network.queue_limit[pools]

        in_pool = (pools[:, None] == network.line_pool[self.line]) & (self.line != _REFUSE)
        service, holding = network.mean_service[self.line], network.holding_cost[self.type]
        waiting = network.cost_of_waiting[self.type]
        terms = [service, np.ones(len(service)), network.mean_square[self.line], waiting, holding * service]
        # A pool's cost depends on the flows only through these six sums, which `_pool_costs` names.
        self._sums = np.array([*terms, network.loss_cost[self.type]])[:, None, :] * in_pool
        self._refusing = np.where(self.line == _REFUSE, network.loss_cost[self.type], 0)
        self._loads = (self._sums[0] / self._servers[:, None])[np.isinf(self._queue_limit)]

    def cheapest(self) -> tuple[Floats, Floats]:
        """Return the best share for each choice, and the arrival rate that it is a share of."""
        start, rates = self._most_balanced()
        if len(start) == len(self._of_type):
            return start, rates
        scale = self._cost(start * rates)[0] or 1.0

        def objective(shares: Floats) -> tuple[float, Floats]:
            cost, slopes = self._cost(shares * rates)
            return cost / scale, slopes * rates / scale

        loads = self._loads * rates
        # In overload the bottleneck's pools stay equally loaded, so that they share the backlog by capacity.
        is_overloaded = (rates < self._network.rates[self.type]).any()
        max_load = np.maximum(loads @ start, _LOAD_IN_OVERLOAD) + 1e-9 if is_overloaded else _MAX_STABLE_LOAD
        sum_to_one = {
            "type": "eq",
            "fun": lambda shares: self._of_type @ shares - 1,
            "jac": lambda _: self._of_type,
        }
        stable = {"type": "ineq", "fun": lambda shares: max_load - loads @ shares, "jac": lambda _: -loads}
        found = scipy.optimize.minimize(
            objective,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, None)] * len(start),
            constraints=[sum_to_one, stable] if len(loads) else [sum_to_one],
            options={"ftol": 1e-13, "maxiter": 300},
        ).x
        found = np.where(found > 1e-9, found, 0)
        found /= (self._of_type @ found @ self._of_type).clip(min=1e-9)
        is_feasible = np.allclose(self._of_type @ found, 1) and (loads @ found < 1).all()
        is_no_worse = is_feasible and objective(found)[0] <= 1  # the objective is 1 at the start
        return (found if is_no_worse else start), rates

    def _most_balanced(self) -> tuple[Floats, Floats]:
        """Return stable shares to start from, and the arrival rates, scaled down where they overload.

        The shares are equal if that loads no pool heavily. Otherwise they minimise the highest load.
        """
        rates, types, pools = self._network.rates[self.type], len(self._of_type), len(self._loads)
        even = 1 / (self._of_type.sum(axis=1) @ self._of_type)
        while (self._loads @ (even * rates) >= _LOAD_IN_OVERLOAD).any():
            loads = np.column_stack([self._loads * rates, -np.ones(pools)])
            sum_to_one = np.column_stack([self._of_type, np.zeros(types)])
            plan = scipy.optimize.linprog(
                np.append(np.zeros(len(rates)), 1), loads, np.zeros(pools), sum_to_one, np.ones(types)
            )
            if plan.fun < _MAX_STABLE_LOAD:
                return plan.x[:-1].clip(min=0), rates
            in_bottleneck = plan.eqlin.marginals @ self._of_type > 1e-9 * plan.fun
            rates = np.where(in_bottleneck, rates * _LOAD_IN_OVERLOAD / plan.fun, rates)
        return even, rates

    def _cost(self, flows: Floats) -> tuple[float, Floats]:
        """Return the cost for each unit of time, and its gradient in the flows by central differences."""
        sums = self._sums @ flows.clip(min=1e-12 * flows.max())
        steps = 1e-7 * sums + 1e-100
        shifts = np.eye(len(sums))[:, :, None] * steps
        costs = self._pool_costs(sums + np.concatenate([np.zeros_like(shifts[:1]), shifts, -shifts]))
        slopes = (costs[1 : 1 + len(sums)] - costs[1 + len(sums) :]) / (2 * steps)
        return costs[0].sum() + self._refusing @ flows, np.tensordot(slopes, self._sums) + self._refusing

    def _pool_costs(self, sums: Floats) -> Floats:
        """Return the cost rates by case and pool, from the six sums in the shape (cases, 6, pools)."""
        load, rate, squares, in_queue, in_service, loss_cost = sums.swapaxes(0, 1)
        servers, stable_load = self._servers, np.minimum(load, self._servers * (1 - 1e-9))
        p_wait = erlang_c_array(servers, stable_load)
        costs = in_service + in_queue * p_wait / (servers - stable_load) * squares / (2 * load)
        for pool in np.flatnonzero(np.isfinite(self._queue_limit)):
            loads, case = np.unique(load[:, pool], return_inverse=True)
            by_load = [_finite_queue(each, servers[pool], self._queue_limit[pool]) for each in loads]
            lost, waiting = np.transpose(by_load)[:, case]
            kept = (1 - lost) * in_service[:, pool] + waiting * in_queue[:, pool] / rate[:, pool]
            costs[:, pool] = kept + lost * loss_cost[:, pool]
        return costs


def _finite_queue(load: float, servers: int, queue_limit: float) -> tuple[float, float]:
    """Return the share of calls lost and the mean number waiting in M/M/s/N, at `load` erlangs."""
    calls = np.arange(servers + int(queue_limit) + 1)
    probabilities = np.exp(
        log_stationary_law(np.full(len(calls) - 1, load), 1.0 * calls[1:].clip(max=servers))
    )
    return probabilities[-1], probabilities @ (calls - servers).clip(min=0)

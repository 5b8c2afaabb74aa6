"""A center at one moment, seen as separate queues: what `bernoulli` and `one-step` plan for."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import View
from skillsim.policies.parameters import STRICT, EpisodeLength
from skillsim.policies.true_demand import TrueDemand

MIN_SERVICE = 1e-9  # a mean service time of 0 counts as this share of the longest one
_MAX_QUEUE_LIMIT = 10_000  # a higher queue limit counts as no limit
_UNPRICED_LOSS = 1e3  # losing a call with no `blocking_cost` costs this many of the costliest services


class Network(NamedTuple):
    """The parameters of a center at one moment, with each pool as a queue of its own.

    Service times are at the pool's present speed, so they shrink with the head count if it is
    `as_one_server`.
    """

    line_type: Ints  # by line
    line_pool: Ints  # by line
    mean_service: Floats  # by line
    mean_square: Floats  # of the service time, by line
    rates: Floats  # of arrival, by type
    holding_cost: Floats  # by type: of a unit of time in service
    cost_of_waiting: Floats  # by type: of a unit of time in the queue
    blocking_cost: Floats  # by type; infinite where a call may not be refused
    servers: Ints  # by pool
    queue_limit: Floats  # the most calls that may wait, by pool; it may be infinite

    @property
    def loss_cost(self) -> Floats:
        """The cost that a plan counts for a call that finds its queue full, by type. It is always finite."""
        unpriced = _UNPRICED_LOSS * (self.cost_of_waiting.max() * self.mean_service.max() or 1)
        return np.where(np.isinf(self.blocking_cost), unpriced, self.blocking_cost)


@dataclass(kw_only=True, config=STRICT)
class NetworkPolicy(TablePolicy):
    """Base class of the policies that plan for a `Network`. A subclass supplies `table`.

    It plans at each change of head count, and also at each `episode` if the true rates change over the run.
    """

    episode: EpisodeLength | None = "15min"

    needs_truth = True

    def start(self, view: View) -> None:
        if view.truth.is_steady:
            # A new plan would be the same, and would only dispatch the waiting calls again.
            self.episode = None
        self._episode_length = view.center.time(self.episode or view.center.horizon)
        self._demand = TrueDemand(view, self._episode_length)
        means, squares = np.transpose([(law.expected(), law.mean_square()) for law in view.truth.service])
        self._shortest = MIN_SERVICE * (means.max() or 1)
        self._variation = np.maximum(squares / means.clip(min=self._shortest) ** 2, 1)  # 1 + scv

    @abstractmethod
    def table(self, view: View, network: Network) -> RoutingTable:
        """Return the routing table for the center as it is now."""

    def plan(self, view: View) -> RoutingTable:
        center, head_counts = view.center, view.head_counts
        speed = center.speeds(head_counts).clip(min=1)[center.line_pool]
        mean_service = view.truth.mean_service_at(view.time).clip(min=self._shortest) / speed
        if center.queue_limit == 0:
            queue_limit = np.zeros(len(center.pools))
        else:
            own_limit = center.pool_queue_limit
            queue_limit = np.where(own_limit > _MAX_QUEUE_LIMIT, np.inf, own_limit)
        network = Network(
            line_type=center.line_type,
            line_pool=center.line_pool,
            mean_service=mean_service,
            mean_square=self._variation * mean_service**2,
            rates=self._demand.calls(view.episode) / self._episode_length,
            holding_cost=center.holding_cost,
            cost_of_waiting=view.truth.cost_of_waiting,
            blocking_cost=center.blocking_cost,
            servers=center.servers(head_counts),
            queue_limit=queue_limit,
        )
        return self.table(view, network)

"""A center at one moment, seen as separate queues: what `bernoulli` and `one-step` plan for."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import View
from skillsim.policies.parameters import STRICT, Span
from skillsim.policies.true_demand import TrueDemand

_INSTANT = 1e-9  # of the longest mean service time: what stands for none at all
_AS_GOOD_AS_ENDLESS = 10_000  # places in a queue
_LAST_RESORT = 1e3  # a lost call with no price costs this many of the dearest services


class Network(NamedTuple):
    """Service times are those at the pool's present speed."""

    line_type: Ints
    line_pool: Ints
    mean_service: Floats  # by line
    mean_square: Floats
    rates: Floats  # by type
    holding_cost: Floats
    blocking_cost: Floats  # infinite where a call may not be refused
    servers: Ints  # by pool
    room: Floats  # for waiting calls

    @property
    def loss_cost(self) -> Floats:
        """What a plan counts for a call that meets a full queue, by type."""
        unpriced = _LAST_RESORT * (self.holding_cost.max() * self.mean_service.max() or 1)
        return np.where(np.isinf(self.blocking_cost), unpriced, self.blocking_cost)


@dataclass(kw_only=True, config=STRICT)
class NetworkPolicy(TablePolicy):
    """Plans from the true rates: at each change of head count, and each `episode` if the rates change."""

    episode: Span | None = "15min"

    needs_truth = True

    def start(self, view: View) -> None:
        if view.truth.is_steady:
            self.episode = None  # a new plan would be the same, and would only deal the waiting calls again
        self._length = view.center.time(self.episode or view.center.horizon)
        self._demand = TrueDemand(view, self._length)
        means, squares = np.transpose([(law.expected(), law.mean_square()) for law in view.truth.service])
        self._shortest = _INSTANT * (means.max() or 1)
        self._variation = np.maximum(squares / means.clip(min=self._shortest) ** 2, 1)  # 1 + scv

    @abstractmethod
    def table(self, view: View, network: Network) -> RoutingTable: ...

    def plan(self, view: View) -> RoutingTable:
        center, head_counts = view.center, view.head_counts
        speed = center.speeds(head_counts).clip(min=1)[center.line_pool]
        mean_service = view.truth.mean_service_at(view.time).clip(min=self._shortest) / speed
        network = Network(
            line_type=center.line_type,
            line_pool=center.line_pool,
            mean_service=mean_service,
            mean_square=self._variation * mean_service**2,
            rates=self._demand.calls(view.episode) / self._length,
            holding_cost=center.holding_cost,
            blocking_cost=center.blocking_cost,
            servers=center.servers(head_counts),
            room=np.where(center.pool_queue_limit > _AS_GOOD_AS_ENDLESS, np.inf, center.pool_queue_limit)
            if center.queue_limit
            else np.zeros(len(center.pools)),
        )
        return self.table(view, network)

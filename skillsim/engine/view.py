"""What a policy sees of a running center."""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.replication import Replication
from skillsim.engine.truth import Truth
from skillsim.errors import PolicyError


class Counters(Protocol):
    """The running totals that both engines keep."""

    @property
    def now(self) -> float: ...

    def counter(self, name: str) -> ArrayLike: ...


class LiveQueues(Counters, Protocol):
    """What only the SimPy engine can be asked between two events."""

    def queue_length(self, call_type: int) -> int: ...

    def first_arrival(self, call_type: int) -> float | None: ...

    def idle_since(self, pool: int) -> float | None: ...

    def calls_at(self, pool: int) -> int: ...

    def serving(self, pool: int) -> list[int]: ...

    def phases(self, pool: int) -> list[int]: ...


class View:
    """A read-only window on the center. Its arrays are copies, ordered as in `center`."""

    def __init__(self, replication: Replication, counters: Counters, needs_truth: bool) -> None:
        self.center = replication.center
        self.episode = 1  # the number of the episode under way
        self._counters = counters
        self._streams = replication.streams
        self._truth = replication.truth if needs_truth else None

    @property
    def time(self) -> float:
        return self._counters.now

    @property
    def head_counts(self) -> Ints:
        """The agents on duty in each pool."""
        return np.array(self._counters.counter("head_count"))

    @property
    def busy(self) -> Ints:
        """The calls in service in each pool."""
        return np.array(self._counters.counter("busy"))

    @property
    def waiting(self) -> Ints:
        """The waiting calls of each type."""
        return np.array(self._counters.counter("waiting"))

    @property
    def arrived(self) -> Ints:
        """The calls of each type so far."""
        return np.array(self._counters.counter("arrived"))

    @property
    def finished(self) -> Ints:
        """The calls that each line has finished."""
        return np.array(self._counters.counter("finished"))

    @property
    def paid(self) -> Floats:
        """The total payoff of each line's finished calls."""
        return np.array(self._counters.counter("paid"))

    @property
    def worked(self) -> Floats:
        """The total service time of each line's finished calls, at the speed of one agent."""
        return np.array(self._counters.counter("worked"))

    @property
    def truth(self) -> Truth:
        """The true payoffs, service laws and arrival rates."""
        if self._truth is None:
            raise PolicyError("only a policy that sets needs_truth = True may read view.truth")
        return self._truth

    @cached_property
    def rng(self) -> np.random.Generator:
        """The policy's own random numbers, which follow the run's seed."""
        return self._streams.generator("policy")


class CallView(View):
    """The view of a policy that decides call by call. Types and pools go by their names."""

    def __init__(self, replication: Replication, queues: LiveQueues, needs_truth: bool) -> None:
        super().__init__(replication, queues, needs_truth)
        self._queues = queues

    def waiting_types(self, pool: str) -> list[str]:
        """The types that the pool can serve and that have a call waiting."""
        center = self.center
        skills = (center.lines[line][0] for line in center.lines_of_pool[center.pool_number(pool)])
        return [call_type for call_type in skills if self.queue_length(call_type)]

    def idle_pools(self, call_type: str) -> list[str]:
        """The pools that can serve the type and have an idle agent."""
        center = self.center
        skilled = (center.lines[line][1] for line in center.lines_of_type[center.type_number(call_type)])
        return [pool for pool in skilled if self._queues.idle_since(center.pool_number(pool)) is not None]

    def queue_length(self, call_type: str) -> int:
        """Calls in a pool's own queue are not in their type's."""
        return self._queues.queue_length(self.center.type_number(call_type))

    def longest_wait(self, call_type: str) -> float:
        """How long the first call of the type has waited; 0 if none waits."""
        return self._since(self._queues.first_arrival(self.center.type_number(call_type)))

    def longest_idle(self, pool: str) -> float:
        """How long the pool's longest-idle agent has been idle; 0 if none is."""
        return self._since(self._queues.idle_since(self.center.pool_number(pool)))

    def calls_at(self, pool: str) -> int:
        """The calls in service in the pool, and those in its own queue."""
        return self._queues.calls_at(self.center.pool_number(pool))

    def serving(self, pool: str) -> list[str]:
        """The type of each call in service in the pool, oldest first."""
        return [self.center.types[kind] for kind in self._queues.serving(self.center.pool_number(pool))]

    def phases(self, pool: str) -> list[int]:
        """The Coxian phases that each of those calls has completed; 0 where the service law has none."""
        return self._queues.phases(self.center.pool_number(pool))

    def _since(self, moment: float | None) -> float:
        return 0.0 if moment is None else self.time - moment

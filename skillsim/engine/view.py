"""The read-only views through which a policy sees a running center."""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.records import Shifts
from skillsim.engine.replication import Replication
from skillsim.engine.truth import Truth
from skillsim.errors import PolicyError


class Counters(Protocol):
    """The running totals that both engines keep. `View` says what each means."""

    @property
    def now(self) -> float: ...

    @property
    def head_count(self) -> ArrayLike: ...

    @property
    def busy(self) -> ArrayLike: ...

    @property
    def waiting(self) -> ArrayLike: ...

    @property
    def arrived(self) -> ArrayLike: ...

    @property
    def abandoned(self) -> ArrayLike: ...

    @property
    def waited(self) -> ArrayLike:
        """By type: the time spent in queues up to `waited_until`, when `waiting` last changed."""

    @property
    def waited_until(self) -> ArrayLike: ...

    @property
    def finished(self) -> ArrayLike: ...

    @property
    def paid(self) -> ArrayLike: ...

    @property
    def worked(self) -> ArrayLike: ...


class LiveQueues(Counters, Protocol):
    """The state of single queues and agents, which only the SimPy engine offers. `CallView` wraps it."""

    def queue_length(self, call_type: int) -> int: ...

    def first_arrival(self, call_type: int) -> float | None: ...

    def idle_since(self, pool: int) -> float | None: ...

    def calls_at(self, pool: int) -> int: ...

    def serving(self, pool: int) -> list[int]: ...

    def phases(self, pool: int) -> list[int]: ...


class View:
    """The state of the center, as a policy sees it.

    The engine makes one view for a replication and passes it to the policy's methods. Each property gives
    the value at the moment that it is read. The counts are copies, as NumPy arrays in the order of
    `center.types`, `center.pools` or `center.lines`. Totals run from time 0, so they include the warm-up.
    With `keep_learning`, they also include the replication's earlier days.

    Attributes
    ----------
    center
        The `Center`: the types, pools and lines, with their costs and limits.
    episode
        The number of the current episode, from 1.
    earlier_time
        The length of the earlier days that the totals include. It is 0 without `keep_learning`.
    """

    def __init__(self, replication: Replication, counters: Counters, needs_truth: bool) -> None:
        self.center = replication.center
        self.episode, self.earlier_time = 1, replication.experience.time
        self._counters = counters
        self._streams, self._shifts = replication.streams, replication.shifts
        self._scenario = replication.prepared.scenario
        self._truth = replication.truth if needs_truth else None

    @property
    def time(self) -> float:
        """The current time, in the scenario's unit."""
        return self._counters.now

    @property
    def head_counts(self) -> Ints:
        """By pool: the agents on duty."""
        return np.array(self._counters.head_count)

    @property
    def busy(self) -> Ints:
        """By pool: the calls in service or in wrap-up. It can exceed a head count that has just fallen."""
        return np.array(self._counters.busy)

    @property
    def waiting(self) -> Ints:
        """By type: the waiting calls, including those in pools' own queues."""
        return np.array(self._counters.waiting)

    @property
    def arrived(self) -> Ints:
        """By type: the calls that have arrived so far, including blocked calls and returning callers."""
        return np.array(self._counters.arrived)

    @property
    def abandoned(self) -> Ints:
        """By type: the callers who have given up so far, in a queue, at once, or while a phone rang."""
        return np.array(self._counters.abandoned)

    @property
    def waited(self) -> Floats:
        """By type: the total time that calls have spent in queues, including the calls that still wait.

        `abandoned / waited` estimates the rate at which a waiting caller gives up. Ringing does not count.
        """
        counters = self._counters
        since = counters.now - np.asarray(counters.waited_until)
        return np.asarray(counters.waited) + since * np.asarray(counters.waiting)

    @property
    def finished(self) -> Ints:
        """By line: the calls whose service has ended."""
        return np.array(self._counters.finished)

    @property
    def paid(self) -> Floats:
        """By line: the total payoff of the finished calls."""
        return np.array(self._counters.paid)

    @property
    def worked(self) -> Floats:
        """By line: the total service and wrap-up time of the finished calls, at the speed of one agent."""
        return np.array(self._counters.worked)

    @property
    def truth(self) -> Truth:
        """The true payoffs, service times and arrival rates, as a `Truth`.

        Raises
        ------
        PolicyError
            If the policy has not set `needs_truth = True`.
        """
        if self._truth is None:
            raise PolicyError("only a policy that sets needs_truth = True may read view.truth")
        return self._truth

    @cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator for the policy's own use. The run's seed and the replication fix its numbers."""
        return self._streams.generator("policy")


def schedule_of(view: View) -> Shifts:
    """Return the head counts that are scheduled for the whole run. It is not public."""
    return view._shifts


def is_replayed(view: View) -> bool:
    """Return whether the scenario lists all its arrivals, as the day of a log does. It is not public."""
    return all(call_type.arrivals.times is not None for call_type in view._scenario.types.values())


class CallView(View):
    """The view that a `CallByCall` policy gets: a `View` that also shows single queues and pools.

    Its methods take types and pools by name, and raise `PolicyError` for an unknown name. Times are in the
    scenario's unit. A call that was sent to a pool's own queue is not in its type's queue.
    """

    def __init__(self, replication: Replication, queues: LiveQueues, needs_truth: bool) -> None:
        super().__init__(replication, queues, needs_truth)
        self._queues = queues

    def waiting_types(self, pool: str) -> list[str]:
        """Return the names of the types that a pool can serve and that have a call in their queue.

        Parameters
        ----------
        pool
            The pool's name.
        """
        center = self.center
        skills = (center.lines[line][0] for line in center.lines_of_pool[center.pool_number(pool)])
        return [call_type for call_type in skills if self.queue_length(call_type)]

    def idle_pools(self, call_type: str) -> list[str]:
        """Return the names of the pools that can serve a type and have an idle agent.

        Parameters
        ----------
        call_type
            The type's name.
        """
        center = self.center
        skilled = (center.lines[line][1] for line in center.lines_of_type[center.type_number(call_type)])
        return [pool for pool in skilled if self._queues.idle_since(center.pool_number(pool)) is not None]

    def queue_length(self, call_type: str) -> int:
        """Return the number of calls in a type's queue. Calls in pools' own queues do not count.

        Parameters
        ----------
        call_type
            The type's name.
        """
        return self._queues.queue_length(self.center.type_number(call_type))

    def longest_wait(self, call_type: str) -> float:
        """Return how long the first call in a type's queue has waited, or 0 if the queue is empty.

        Parameters
        ----------
        call_type
            The type's name.
        """
        return self._since(self._queues.first_arrival(self.center.type_number(call_type)))

    def longest_idle(self, pool: str) -> float:
        """Return how long a pool's longest-idle agent has been idle, or 0 if no agent is idle.

        Parameters
        ----------
        pool
            The pool's name.
        """
        return self._since(self._queues.idle_since(self.center.pool_number(pool)))

    def calls_at(self, pool: str) -> int:
        """Return the number of calls at a pool: in service, in wrap-up, or in its own queue.

        Parameters
        ----------
        pool
            The pool's name.
        """
        return self._queues.calls_at(self.center.pool_number(pool))

    def serving(self, pool: str) -> list[str]:
        """Return the type name of each call that a pool is serving or wrapping up, earliest start first.

        Parameters
        ----------
        pool
            The pool's name.
        """
        return [self.center.types[number] for number in self._queues.serving(self.center.pool_number(pool))]

    def phases(self, pool: str) -> list[int]:
        """Return how many phases of service each call in `serving(pool)` has completed.

        The phases are those of the service distribution in its Coxian form, and the last is never counted.
        The count is always 0 for a distribution without phases.

        Parameters
        ----------
        pool
            The pool's name.
        """
        return self._queues.phases(self.center.pool_number(pool))

    def _since(self, moment: float | None) -> float:
        return 0.0 if moment is None else self.time - moment

"""Refuses, early, a run that would go on and on: through callers who return, or through a very long drain."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from skillsim._util.arrays import Ints
from skillsim._util.limits import CALLS, EPISODES, RETURNS
from skillsim.engine.records import NO_CALL, Outcome
from skillsim.engine.replication import Replication
from skillsim.errors import InputError

LATEST_CALLS = 1000  # these show which rule brings the callers back
_USUAL_ATTEMPTS = 10  # this many calls for each caller never count against the limit on returns
_RETURNS_TO_JUDGE_BY = 100_000
_EPISODES_BEFORE_A_CHECK = 100  # after the horizon

_Numbers = Sequence[int] | Ints


class EndlessReturnsError(InputError):
    """The scenario's callers return too often. It is not the fault of the policy that was running."""


class ReturnsWatch:
    """Follows the pace at which calls come. An engine calls `check` when it has had `due_at` calls."""

    def __init__(self, replication: Replication) -> None:
        self._center, self._callers = replication.center, len(replication.callers.arrival)
        self._calls, self._time = 0, 0.0  # at the last check
        self.due_at = self._callers + 1

    def check(self, now: float, types: _Numbers, outcomes: _Numbers, previous: _Numbers) -> None:
        """Raise if the calls pass a limit, or will at this pace. `previous` is that of the latest calls."""
        calls, time_left = self.due_at, max(self._center.horizon - now, 0.0)
        excess: float = calls - _USUAL_ATTEMPTS * self._callers
        if excess > _RETURNS_TO_JUDGE_BY and time_left:
            excess += (calls - self._calls) * time_left / max(now - self._time, 1e-15 * time_left)
        try:
            CALLS.check(calls, "callers who return make a replication of over {} calls, which")
            RETURNS.check(excess, "callers return so often that they would make about {} calls, which")
        except InputError as error:
            causes = Counter(
                (types[call], outcomes[call] == Outcome.SERVED) for call in previous if call != NO_CALL
            )
            type_number, was_served = max(causes, key=causes.__getitem__, default=(0, False))
            key = f"types.{self._center.types[type_number]}.{'on_failure' if was_served else 'retrial'}"
            raise EndlessReturnsError(
                f"{key}: {error}, or else lower the probability or lengthen the delay"
            ) from None
        self._calls, self._time, self.due_at = calls, now, calls + calls // 2 + 1


class DrainWatch:
    """Extends the limit on episodes to the drain. An engine calls `check` from the episode `due_at` on."""

    def __init__(self, replication: Replication, episode_length: float) -> None:
        self._replication, self._length = replication, episode_length
        self._to_horizon = math.ceil(replication.center.horizon / episode_length)
        self.due_at = self._to_horizon + _EPISODES_BEFORE_A_CHECK

    def check(self, now: float, episode: int, waiting: Ints, next_event: float) -> None:
        """Raise if the calls that wait, by type, would keep the run going for too many episodes."""
        replication, center, truth = self._replication, self._replication.center, self._replication.truth
        shifts = replication.shifts
        agents = shifts.head_counts[shifts.times.searchsorted(now, side="right") - 1 :].max(axis=0)
        # At best, every agent who can serve a type does nothing else.
        rates = np.bincount(center.line_type, agents[center.line_pool] / truth.mean_service.clip(min=1e-100))
        to_clear = np.minimum(waiting / np.where(rates > 0, rates, np.inf), truth.mean_patience)
        lines = center.lines_of_type[to_clear.argmax()] if to_clear.any() else range(len(center.lines))
        slowest = max(lines, key=lambda line: truth.mean_service[line])
        type_name, pool = center.lines[slowest]
        end = max(now + to_clear.max(), next_event if next_event < math.inf else now)
        EPISODES.check(
            end / self._length,
            f"calls would wait until {end:.3g} {center.time_unit}, far past the horizon "
            f"(pools.{pool}.skills.{type_name}.service has a mean of {truth.service[slowest].expected():.3g} "
            f"{center.time_unit}): a run of {{}} episodes",
        )
        self.due_at = int(min(2 * episode - self._to_horizon, EPISODES.most + 2))

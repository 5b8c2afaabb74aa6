"""Runs a policy on one replication: the policy makes the plans, and compiled code runs between them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skillsim.engine.compiled.loop import NEW_TABLE
from skillsim.engine.compiled.stages import FINISHED, NEEDS_DRAIN_CHECK, NEEDS_TABLE, advance
from skillsim.engine.compiled.state import (
    INDEX,
    LOOKUP,
    RANKED,
    SHARED,
    SPLIT,
    State,
    new_state,
    resized,
    table_columns,
)
from skillsim.engine.jit import bound
from skillsim.engine.lookup import Lookup
from skillsim.engine.planning import next_table, start_policy
from skillsim.engine.policy import TablePolicy
from skillsim.engine.records import BusyIntervals, Records, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.runaway import LATEST_CALLS, DrainWatch, ReturnsWatch
from skillsim.engine.shared_queues import SharedQueues
from skillsim.engine.tables import TIES, Index, Ranked, Split
from skillsim.engine.ticks import on_tick
from skillsim.engine.view import View

_MOST_DRAWS = 1 << 14  # how many random numbers for routing are drawn at a time

Advance = Callable[[State], int]  # `advance`, or a function that calls it


class PlansInCompiledCode(TablePolicy):
    """Base class for a policy that can plan without returning to Python at each episode."""

    def _advance_and_plan(self, view: View) -> Advance | None:
        """Return a function to use in place of `advance`, or None. It is asked once, after the first plan.

        The function calls `advance`, and writes each table that is needed to the state, exactly as `plan`
        would give it. It may still return NEEDS_TABLE, to leave one table to `plan`.
        """
        return None


class CompiledRun:
    """One table policy running on one replication, on the compiled engine."""

    def __init__(self, replication: Replication, policy: TablePolicy) -> None:
        self._replication = replication
        self._policy = policy
        self._state = state = new_state(replication)
        self._run = state.run[0]

        # The `Counters` that the policy's view reads. The arrays are NumPy views, so they follow the state.
        self.now = 0.0
        self.head_count, self.busy = state.pools["head_count"], state.pools["busy"]
        self.waiting, self.arrived = state.types["waiting"], state.types["arrived"]
        self.finished, self.paid = state.lines["finished"], state.lines["paid"]
        self.worked, self.abandoned = state.lines["worked"], state.types["abandoned"]
        self.waited, self.waited_until = state.types["waited"], state.types["waited_until"]
        self._columns: dict[type, dict[str, NDArray[Any]]] = {}  # by kind of table
        replication.experience.restore(self)

    def run(self) -> Trace:
        """Simulate the whole replication, stopping to plan at each new episode and change of head count."""
        policy, run = self._policy, self._run
        view = View(self._replication, self, policy.needs_truth)
        run["episode_length"] = length = start_policy(policy, view)
        run["episode_ends"] = on_tick(length, self._replication.prepared.ticks)
        drain = DrainWatch(self._replication, length)
        run["drain_check_at"] = drain.due_at
        self._renew_plan(view)
        run["pending_change"] = NEW_TABLE
        run["keeps_table"] = (
            run["table"] in (RANKED, SHARED) and length == math.inf and policy.plans_once(view.center)
        )

        advance_and_plan = policy._advance_and_plan(view) if isinstance(policy, PlansInCompiledCode) else None
        go_on = advance_and_plan or bound(advance, self._state)
        while (reason := go_on(self._state)) != FINISHED:
            if reason == NEEDS_TABLE:
                self.now, view.episode = float(run["now"]), int(run["episode"])
                self._renew_plan(view)
            elif reason == NEEDS_DRAIN_CHECK:
                drain.check(float(run["now"]), int(run["episode"]), self.waiting, self._next_event())
                run["drain_check_at"] = drain.due_at
            else:
                self._add_supplies()
        return self._trace()

    @cached_property
    def _rng(self) -> np.random.Generator:
        return self._replication.streams.generator("routing")

    @cached_property
    def _returns_watch(self) -> ReturnsWatch:
        return ReturnsWatch(self._replication)

    def _next_event(self) -> float:
        state = self._state
        heaps = state.service_ends, state.line_openings, state.patience_ends, state.retrial_events
        times = [heap[1]["time"] for heap in heaps if heap[0]["call"]]
        return min([*times, *state.shifts.times[self._run["shift"] + 1 :][:1]], default=math.inf)

    def _add_supplies(self) -> None:
        """Add space for calls if that has run out, and otherwise random numbers."""
        state, run = self._state, self._run
        if run["calls"] == len(state.links):
            records, watch = state.records, self._returns_watch
            watch.check(float(run["now"]), records.type, records.outcome, records.previous[-LATEST_CALLS:])
            self._state = resized(state, watch.due_at)
        else:
            more = self._rng.random(run["waiting"] + min(2 * len(state.links), _MOST_DRAWS))
            self._state = state._replace(draws=np.concatenate([state.draws[run["next_draw"] :], more]))
            run["next_draw"] = 0

    def _renew_plan(self, view: View) -> None:
        """Ask the policy for its next table, and copy that into the state."""
        table, run = next_table(self._policy, view), self._run
        if isinstance(table, Lookup):
            run["table"], run["uses_draws"] = LOOKUP, False
            phases = self._replication.phases if table.has_phases else self._state.phases
            self._state = self._state._replace(lookup=table, phases=phases)
            return
        if isinstance(table, SharedQueues):
            run["table"], run["uses_draws"], run["plan"] = SHARED, False, 0
            self._state = self._state._replace(shared_queues=table)
            return
        if isinstance(table, Ranked):
            run["table"], run["uses_draws"] = RANKED, table.ties != "longest"
            run["ties"], run["has_delays"] = TIES.index(table.ties), table.has_delays()
            run["sees_state"] = any(
                map(np.count_nonzero, (table.queue_weight, table.idle_weight, table.reserve))
            )
            kind: type = Ranked
        elif isinstance(table, Split):
            run["table"], run["uses_draws"] = SPLIT, True
            kind = Split
        else:
            run["table"], run["uses_draws"] = INDEX, False
            kind, by_phase = Index, np.asarray(table.by_phase)
            phases = self._replication.phases if by_phase.shape[1] > 1 else self._state.phases
            self._state = self._state._replace(
                costs=np.asarray(table.costs), by_phase=by_phase, phases=phases
            )
        if kind not in self._columns:
            self._columns[kind] = table_columns(self._state, kind)
        for field, column in self._columns[kind].items():
            column[:] = getattr(table, field)

    def _trace(self) -> Trace:
        state, calls = self._state, int(self._run["calls"])
        records = Records._make([column[:calls] for column in state.records])
        busy = (
            BusyIntervals._make([column[:calls] for column in state.busy]) if len(state.busy.line) else None
        )
        return Trace(records, self._replication.shifts, busy)

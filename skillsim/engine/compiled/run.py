"""Runs a policy on one replication: the policy makes the plans, and compiled code runs between them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skillsim.engine.assignment import Assignment
from skillsim.engine.compiled.loop import NEW_TABLE
from skillsim.engine.compiled.score_function import Inputs, compiled_scores
from skillsim.engine.compiled.stages import FINISHED, NEEDS_DRAIN_CHECK, NEEDS_TABLE, advance
from skillsim.engine.compiled.state import (
    ASSIGNMENT,
    INDEX,
    LOOKUP,
    RANKED,
    SCORES,
    SHARED,
    SPLIT,
    State,
    new_state,
    resized,
    table_columns,
    with_space_for_suspensions,
)
from skillsim.engine.jit import bound
from skillsim.engine.lookup import Lookup
from skillsim.engine.planning import next_table, start_policy
from skillsim.engine.policy import TablePolicy
from skillsim.engine.records import NO_LINE, BusyIntervals, Records, Suspensions, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.runaway import LATEST_CALLS, DrainWatch, ReturnsWatch
from skillsim.engine.scores import Scores, Snapshot, read_only
from skillsim.engine.shared_queues import SharedQueues
from skillsim.engine.tables import TIES, Index, Ranked, Split
from skillsim.engine.ticks import on_tick
from skillsim.engine.view import View
from skillsim.errors import PolicyError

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

    def begin(self) -> View:
        """Start the policy, and take its first table. This is where a score function is compiled."""
        policy, run = self._policy, self._run
        view = View(self._replication, self, policy.needs_truth)
        run["episode_length"] = length = start_policy(policy, view)
        run["episode_ends"] = on_tick(length, self._replication.prepared.ticks)
        self._renew_plan(view)
        run["pending_change"] = NEW_TABLE
        run["keeps_table"] = (
            run["table"] not in (SPLIT, INDEX, LOOKUP)
            and length == math.inf
            and policy.plans_once(view.center)
        )
        return view

    def run(self) -> Trace:
        """Simulate the whole replication, stopping to plan at each new episode and change of head count."""
        policy, run, view = self._policy, self._run, self.begin()
        drain = DrainWatch(self._replication, float(run["episode_length"]))
        run["drain_check_at"] = drain.due_at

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
        heaps = state.line_openings, state.patience_ends, state.retrial_events
        times = [heap[1]["time"] for heap in heaps if heap[0]["call"]]
        times.append(state.service_ends[1]["time"].view(float))
        return min([*times, *state.shifts.times[self._run["shift"] + 1 :][:1]], default=math.inf)

    def _add_supplies(self) -> None:
        """Add space for calls if that has run out, and otherwise space for suspensions or random numbers."""
        state, run = self._state, self._run
        if run["failed_line"] != NO_LINE:
            self._explain_failure()
        if run["calls"] == len(state.links):
            records, watch = state.records, self._returns_watch
            watch.check(float(run["now"]), records.type, records.outcome, records.previous[-LATEST_CALLS:])
            self._state = resized(state, watch.due_at)
        elif run["table"] == ASSIGNMENT:
            self._state = with_space_for_suspensions(state)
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
        if isinstance(table, Assignment):
            run["table"], self._state = ASSIGNMENT, self._state._replace(assignment=table)
            if not len(self._state.progress):
                self._state = resized(self._state, len(self._state.links))
            return
        if isinstance(table, Scores):
            self._use_scores(table)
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

    def _use_scores(self, table: Scores) -> None:
        """Compile the function if need be, and give the engine its address and that of its inputs."""
        state, run = self._state, self._run
        if not len(state.serving):
            serving = np.zeros((len(state.types), len(state.pools)), dtype=np.int64)
            state = self._state = state._replace(serving=serving)
        by_type = [state.types[name] for name in ("waiting", "first_arrival")]
        by_pool = [state.pools[name] for name in ("head_count", "busy", "idle", "idle_since")]
        snapshot = Snapshot(0.0, *map(read_only, (*by_type, *by_pool, state.serving)))
        inputs = Inputs(snapshot, state.lines, state.candidates, table.arrays)
        compiled = compiled_scores(table.function, inputs)
        memory = compiled.packed(inputs)
        self._scores, self._snapshot, self._in_use = table, snapshot, (compiled, memory)
        run["table"], run["score_function"] = SCORES, compiled.function.address
        run["score_inputs"] = memory.ctypes.data

    def _explain_failure(self) -> None:
        """Run the score function as Python where it failed, so that the error has its cause and its line."""
        center, line, now = self._replication.center, int(self._run["failed_line"]), float(self._run["now"])
        self._scores.of_line(center, line, self._snapshot._replace(time=now))
        raise PolicyError(f"score failed in compiled code at time {now:g}, on the line {center.lines[line]}")

    def _trace(self) -> Trace:
        state, calls = self._state, int(self._run["calls"])
        records = Records._make([column[:calls] for column in state.records])
        if not len(state.busy.line):
            return Trace(records, self._replication.shifts)
        busy = BusyIntervals._make([column[:calls] for column in state.busy])
        if not self._run["suspensions"]:
            return Trace(records, self._replication.shifts, busy)
        rows = state.suspensions[: self._run["suspensions"]]
        cut_short = rows["line"].astype(np.int32), rows["taken"], rows["start"]
        busy = BusyIntervals._make(map(np.append, busy, cut_short))
        suspensions = Suspensions(*(rows[name].copy() for name in Suspensions._fields))
        return Trace(records, self._replication.shifts, busy).with_suspensions(suspensions)

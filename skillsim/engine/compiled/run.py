"""Runs a policy on one replication: Python makes the plans, and compiled code runs between them."""

import math

import numpy as np

from skillsim._util.arrays import Ints
from skillsim.engine.compiled.loop import CLOSING, NEW_HEAD_COUNTS, NEW_TABLE, NO_CHANGE, advance
from skillsim.engine.compiled.state import INDEX, RANKED, SPLIT, new_state, resized, table_columns
from skillsim.engine.jit import bound
from skillsim.engine.planning import is_over, needs_another_episode, next_table, start_policy
from skillsim.engine.policy import TablePolicy
from skillsim.engine.records import BusyIntervals, Records, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.returns import check_call_limit
from skillsim.engine.tables import TIES, Index, Ranked, RoutingTable, Split
from skillsim.engine.view import View

_DRAWS = 1 << 14  # how many random numbers for routing are drawn at a time
_TABLE_KINDS: dict[int, type[RoutingTable]] = {RANKED: Ranked, SPLIT: Split, INDEX: Index}


class CompiledRun:
    """One table policy running on one replication, on the compiled engine."""

    def __init__(self, replication: Replication, policy: TablePolicy) -> None:
        self._replication = replication
        self._policy = policy
        self._state = state = new_state(replication)
        self._run = state.run[0]
        self._rng = replication.streams.generator("routing")
        self._compiled_advance = bound(advance, state, NO_CHANGE, 0.0, False)
        self._table_columns = {code: table_columns(state, kind) for code, kind in _TABLE_KINDS.items()}
        self._servers, self._speed = state.pools["servers"], state.pools["speed"]

        # The `Counters` that the policy's view reads. The arrays are NumPy views, so they follow the state.
        self.now = 0.0
        self.head_count, self.busy = state.pools["head_count"], state.pools["busy"]
        self.waiting, self.arrived = state.types["waiting"], state.types["arrived"]
        self.finished, self.paid = state.lines["finished"], state.lines["paid"]
        self.worked = state.lines["worked"]

    def run(self) -> Trace:
        """Simulate the whole replication, stopping to plan at each new episode and change of head count."""
        replication, shifts = self._replication, self._replication.shifts
        view = View(replication, self, self._policy.needs_truth)
        self._set_head_counts(shifts.head_counts[0])
        length = episode_ends = start_policy(self._policy, view)
        self._renew_plan(view)

        shift_times, shift, pending_change = [*shifts.times.tolist(), math.inf], 1, NEW_TABLE
        while (now := min(shift_times[shift], episode_ends)) < math.inf:
            if now == shift_times[shift]:
                self._advance(pending_change, now, end_services=False)
                self._set_head_counts(shifts.head_counts[shift])
                shift += 1
                pending_change = CLOSING if now == replication.scenario.closes_at else NEW_HEAD_COUNTS
            self._advance(pending_change, now, end_services=True)
            if is_over(replication, view):
                break
            if now == episode_ends:
                view.episode += 1
            self._renew_plan(view)
            pending_change = NEW_TABLE
            if now == episode_ends:
                if now >= view.center.horizon:  # what follows depends on the calls that the new table starts
                    self._advance(pending_change, now, end_services=False)
                    pending_change = NO_CHANGE
                episode_ends = view.episode * length if needs_another_episode(replication, view) else math.inf
        else:
            self._advance(pending_change, math.inf, end_services=False)
        return self._trace()

    def _advance(self, pending_change: int, until: float, end_services: bool) -> None:
        """Call `advance` until it reaches `until`, adding random numbers and space for calls as it needs."""
        self._draw_ahead()
        while not self._compiled_advance(self._state, pending_change, until, end_services):
            pending_change = NO_CHANGE
            self._draw_ahead()
            if (calls := int(self._run["calls"])) == len(self._state.links):
                check_call_limit(calls)
                self._state = resized(self._state, calls + calls // 2 + 1)
        self.now = until

    def _draw_ahead(self) -> None:
        """Keep enough random numbers ready: a change uses at most one for each waiting call, an event one."""
        draws, used, waiting = self._state.draws, self._run["next_draw"], self._run["waiting"]
        if len(draws) - used <= waiting:
            self._state = self._state._replace(
                draws=np.append(draws[used:], self._rng.random(waiting + _DRAWS))
            )
            self._run["next_draw"] = 0

    def _set_head_counts(self, head_counts: Ints) -> None:
        center = self._replication.center
        self.head_count[:] = head_counts
        self._servers[:] = center.servers(head_counts)
        self._speed[:] = center.speeds(head_counts)

    def _renew_plan(self, view: View) -> None:
        """Ask the policy for its next table, and copy that into the state."""
        table, run = next_table(self._policy, view), self._run
        kind = RANKED if isinstance(table, Ranked) else SPLIT if isinstance(table, Split) else INDEX
        run["table"] = kind
        for field, column in self._table_columns[kind].items():
            column[:] = getattr(table, field)
        if isinstance(table, Ranked):
            run["ties"], run["has_delays"] = TIES.index(table.ties), table.has_delays()
        elif isinstance(table, Index):
            by_phase = np.asarray(table.by_phase)
            phases = self._replication.phases if by_phase.shape[1] > 1 else self._state.phases
            self._state = self._state._replace(
                costs=np.asarray(table.costs), by_phase=by_phase, phases=phases
            )

    def _trace(self) -> Trace:
        state, calls = self._state, self._run["calls"]
        records = Records._make(column[:calls] for column in state.records)
        trace, extra = Trace(records, self._replication.shifts), []
        if len(done := np.flatnonzero(state.wrapped_up[:calls])):
            extra.append(BusyIntervals(records.line[done], records.end[done], state.wrapped_up[done]))
        if len(rang := np.flatnonzero(~np.isnan(records.taken))):
            stopped = np.fmin(records.start[rang], records.end[rang])
            extra.append(BusyIntervals(state.rang_on[rang], records.taken[rang], stopped))
        return trace._replace(own_intervals=trace.busy_intervals().with_more(*extra)) if extra else trace

"""Runs one replication: Python makes the plans, and compiled code does all that lies between them."""

import math

import numpy as np

from skillsim._util.arrays import Ints
from skillsim._util.limits import CALLS
from skillsim.engine.compiled.loop import CLOSING, NEW_HEAD_COUNTS, NEW_TABLE, NO_NEWS, advance
from skillsim.engine.compiled.state import INDEX, RANKED, SPLIT, Rows, new_state, with_room_for
from skillsim.engine.jit import bound
from skillsim.engine.planning import is_over, needs_another_episode, next_table, start_policy
from skillsim.engine.policy import TablePolicy
from skillsim.engine.records import BusyIntervals, Records, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.tables import TIES, Index, Ranked, Split
from skillsim.engine.view import View

_DRAWS = 1 << 14  # made at a time


class CompiledRun:
    """One policy on one replication."""

    def __init__(self, replication: Replication, policy: TablePolicy) -> None:
        self._replication = replication
        self._policy = policy
        self._state = state = new_state(replication)
        self._run = state.run[0]
        self._rng = replication.streams.generator("routing")
        self._columns = {
            name: rows[name]
            for rows in (state.types, state.pools, state.lines)
            for name in rows.dtype.names or ()
        }
        self._play_until = bound(advance, state, NO_NEWS, 0.0, False)
        self.now = 0.0

    def counter(self, name: str) -> Rows:
        return self._columns[name]

    def run(self) -> Trace:
        replication, shifts = self._replication, self._replication.shifts
        view = View(replication, self, self._policy.needs_truth)
        self._staff(shifts.head_counts[0])
        length = episode_ends = start_policy(self._policy, view)
        self._renew_plan(view)

        shift_times, shift, news = [*shifts.times.tolist(), math.inf], 1, NEW_TABLE
        while (now := min(shift_times[shift], episode_ends)) < math.inf:
            if now == shift_times[shift]:
                self._advance(news, now, False)
                self._staff(shifts.head_counts[shift])
                shift, news = shift + 1, CLOSING if now == replication.scenario.closes_at else NEW_HEAD_COUNTS
            self._advance(news, now, True)
            if is_over(replication, view):
                break
            view.episode += now == episode_ends
            self._renew_plan(view)
            news = NEW_TABLE
            if now == episode_ends:
                if now >= view.center.horizon:  # what follows depends on the calls that the new table starts
                    self._advance(news, now, False)
                    news = NO_NEWS
                episode_ends = view.episode * length if needs_another_episode(replication, view) else math.inf
        else:
            self._advance(news, math.inf, False)
        return self._trace()

    def _advance(self, news: int, until: float, end_services: bool) -> None:
        self._draw_ahead()
        while not self._play_until(self._state, news, until, end_services):
            news = NO_NEWS
            self._draw_ahead()
            if (calls := int(self._run["calls"])) == len(self._state.links):
                CALLS.check(calls, "callers who return make a replication of over {} calls, which")
                self._state = with_room_for(self._state, calls + calls // 2 + 1)
        self.now = until

    def _draw_ahead(self) -> None:
        """Acting on news takes at most one random number for each waiting call, and an event one."""
        draws, used, waiting = self._state.draws, self._run["next_draw"], self._run["waiting"]
        if len(draws) - used <= waiting:
            self._state = self._state._replace(
                draws=np.append(draws[used:], self._rng.random(waiting + _DRAWS))
            )
            self._run["next_draw"] = 0

    def _staff(self, head_counts: Ints) -> None:
        center, columns = self._replication.center, self._columns
        columns["head_count"][:] = head_counts
        columns["servers"][:] = center.servers(head_counts)
        columns["speed"][:] = center.speeds(head_counts)

    def _renew_plan(self, view: View) -> None:
        table, run, columns = next_table(self._policy, view), self._run, self._columns
        for field, values in vars(table).items():
            if field in columns:
                columns[field][:] = values
        run["table"] = RANKED if isinstance(table, Ranked) else SPLIT if isinstance(table, Split) else INDEX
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
        trace = Trace(Records._make(column[:calls] for column in state.records), self._replication.shifts)
        if not state.wrapped_up.any():
            return trace
        has_wrap_up = state.wrapped_up[:calls] > 0
        wrap_ups = BusyIntervals._make(
            column[:calls][has_wrap_up]
            for column in (state.records.line, state.records.end, state.wrapped_up)
        )
        return trace._replace(own_intervals=trace.busy_intervals().with_more(wrap_ups))

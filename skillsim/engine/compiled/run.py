"""Runs one replication: Python makes the plans, and compiled code does all that lies between them."""

import math

import numpy as np

from skillsim.arrays import Ints
from skillsim.engine.compiled.loop import advance, take_stock
from skillsim.engine.compiled.state import INDEX, RANKED, SPLIT, Rows, new_state
from skillsim.engine.planning import is_over, needs_another_episode, next_table, start_policy
from skillsim.engine.policy import TablePolicy
from skillsim.engine.records import Trace
from skillsim.engine.replication import Replication
from skillsim.engine.tables import Index, Ranked, Split
from skillsim.engine.view import View


class CompiledRun:
    """One policy on one replication."""

    def __init__(self, replication: Replication, policy: TablePolicy) -> None:
        self._replication = replication
        self._policy = policy
        self._state = state = new_state(replication)
        self._rng = replication.streams.generator("routing")
        self._columns = {
            name: rows[name]
            for rows in (state.types, state.pools, state.lines)
            for name in rows.dtype.names or ()
        }

    @property
    def now(self) -> float:
        return float(self._state.run["now"][0])

    def counter(self, name: str) -> Rows:
        return self._columns[name]

    def play(self) -> Trace:
        shifts = self._replication.shifts
        view = View(self._replication, self, self._policy.needs_truth)
        self._staff(shifts.head_counts[0])
        length = episode_ends = start_policy(self._policy, view)
        self._renew_plan(view)

        shift_times, shift = [*shifts.times.tolist(), math.inf], 1
        while (now := min(shift_times[shift], episode_ends)) < math.inf:
            if now == shift_times[shift]:
                advance(self._state, now, False)
                self._staff(shifts.head_counts[shift])
                shift += 1
            advance(self._state, now, True)
            if is_over(self._replication, view):
                break
            view.episode += now == episode_ends
            self._renew_plan(view)
            if now == episode_ends:
                goes_on = needs_another_episode(self._replication, view)
                episode_ends = view.episode * length if goes_on else math.inf
        advance(self._state, math.inf, False)
        return Trace(self._state.records, shifts)

    def _staff(self, head_counts: Ints) -> None:
        center, columns = self._replication.center, self._columns
        columns["head_count"][:] = head_counts
        columns["seats"][:] = center.seats(head_counts)
        columns["speed"][:] = center.speeds(head_counts)
        take_stock(self._state, False)

    def _renew_plan(self, view: View) -> None:
        table, run, columns = next_table(self._policy, view), self._state.run[0], self._columns
        for field, values in vars(table).items():
            if field in columns:
                columns[field][:] = values
        run["table"] = RANKED if isinstance(table, Ranked) else SPLIT if isinstance(table, Split) else INDEX
        run["has_delays"] = run["draws_lots"] = False
        if isinstance(table, Ranked):
            run["draws_lots"] = table.ties == "chance"
            run["has_delays"] = ((columns["least_wait"] > 0) & (columns["least_wait"] < math.inf)).any()
        elif isinstance(table, Index):
            self._state = self._state._replace(
                costs=np.asarray(table.costs), by_phase=np.asarray(table.by_phase)
            )
            if self._state.by_phase.shape[1] > 1:
                self._state = self._state._replace(phases=self._replication.phases)
        if run["table"] == SPLIT or run["draws_lots"]:
            self._draw_ahead()
        take_stock(self._state, True)

    def _draw_ahead(self) -> None:
        """Keep a random number ready for every call: under one table, none takes more than one."""
        run, draws = self._state.run[0], self._state.draws
        left = len(draws) - run["next_draw"]
        if left < len(self._state.links):
            draws[:] = np.append(draws[run["next_draw"] :], self._rng.random(len(draws) - left))
            run["next_draw"] = 0

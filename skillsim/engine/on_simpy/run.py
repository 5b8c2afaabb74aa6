"""Runs a policy on one replication with the SimPy engine."""

import math
from collections.abc import Callable, Iterable
from itertools import count
from numbers import Integral

import numpy as np
import simpy

from skillsim._util.limits import AGENTS
from skillsim.engine.assignment import Assignment
from skillsim.engine.lookup import Lookup
from skillsim.engine.on_simpy.by_call import CallByCallRouter
from skillsim.engine.on_simpy.by_state import LookupRouter, ScoreRouter, SharedQueuesRouter
from skillsim.engine.on_simpy.clock import PLAN_RENEWS
from skillsim.engine.on_simpy.dispatch import IndexRouter, SplitRouter
from skillsim.engine.on_simpy.preemption import PreemptiveRouter
from skillsim.engine.on_simpy.ranked import RankedRouter
from skillsim.engine.on_simpy.simulation import Events, Simulation
from skillsim.engine.phases import no_phases
from skillsim.engine.planning import needs_another_episode, next_table, start_policy
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Trace
from skillsim.engine.replication import Replication
from skillsim.engine.runaway import DrainWatch
from skillsim.engine.scores import Scores
from skillsim.engine.shared_queues import SharedQueues
from skillsim.engine.tables import Ranked, Split
from skillsim.errors import InputError

Process = Callable[[simpy.Environment, "Run"], Events]


class Run:
    """One policy running on one replication, on the SimPy engine.

    skillsim makes the run. Each function in `simulate(processes=...)` is called with the SimPy environment
    and the run, and can then read `view` and call `set_head_count`.

    Parameters
    ----------
    replication
        The sampled callers and the head counts.
    policy
        The routing policy. It is used as it is, not copied.

    Attributes
    ----------
    view
        The `CallView` of the center, the same one that the policy gets.
    """

    def __init__(self, replication: Replication, policy: Policy) -> None:
        self._replication = replication
        self._policy = policy
        self._simulation = Simulation(replication, policy.needs_truth, self._schedule_new_plan)
        self._rng = replication.streams.generator("routing")
        self._plan_is_stale = False
        self.view = self._simulation.view

    def set_head_count(self, pool: str, agents: int) -> None:
        """Change the number of agents on duty in a pool, until the pool's own schedule next changes.

        If the count falls, calls in service finish. If it rises, the new agents look for work at once. The
        policy then plans again.

        Parameters
        ----------
        pool
            The pool's name.
        agents
            The new head count.

        Raises
        ------
        InputError
            If `agents` is not a whole number of 0 or more, or is above the limit on agents.
        PolicyError
            If there is no such pool.
        """
        if not isinstance(agents, Integral) or agents < 0:
            raise InputError(f"a head count is a whole number of 0 or more, not {agents!r}")
        AGENTS.check(agents, "a head count of {}")
        head_counts = self.view.head_counts
        head_counts[self.view.center.pool_number(pool)] = agents
        self._simulation.change_head_counts(head_counts)

    def run(self, processes: Iterable[Process] = ()) -> Trace:
        """Simulate the whole replication. skillsim calls this once; a process must not call it.

        Parameters
        ----------
        processes
            SimPy generator functions, each called with the environment and this run.

        Returns
        -------
        Trace
            A record of each call, and the head counts that were on duty.
        """
        simulation, clock = self._simulation, self._simulation.clock
        episode_length = start_policy(self._policy, self.view)
        self._renew_plan()
        simulation.start()
        clock.process(self._episodes(episode_length))
        for process in processes:
            clock.process(process(clock, self))
        return simulation.run_to_end()

    play = run  # the earlier name, kept for code that uses it

    def _episodes(self, length: float) -> Events:
        if length == math.inf:
            return
        replication, system, clock = self._replication, self._simulation.system, self._simulation.clock
        last_shift, has_transfers = replication.shifts.times[-1], bool(replication.prepared.transfers)
        drain = DrainWatch(replication, length)
        for episode in count(2):
            yield clock.event_at((episode - 1) * length, PLAN_RENEWS)
            self.view.episode = episode
            self._renew_plan()
            now = system.now
            if not needs_another_episode(
                now, system.center.horizon, *system.activity(), last_shift, has_transfers
            ):
                return
            if episode >= drain.due_at:
                drain.check(now, episode, np.array(system.waiting), clock.peek())

    def _schedule_new_plan(self) -> None:
        """Plan again later in this instant, unless an episode that starts now has planned by then."""
        clock, self._plan_is_stale = self._simulation.clock, True
        clock.event_at(clock.now, PLAN_RENEWS + 1, self._renew_stale_plan)

    def _renew_stale_plan(self, _: simpy.Event) -> None:
        if self._plan_is_stale:
            self._renew_plan()

    def _renew_plan(self) -> None:
        system, policy = self._simulation.system, self._policy
        system.decide_again = None
        if not isinstance(policy, TablePolicy):
            system.router = CallByCallRouter(system, policy, self.view)
        elif isinstance(table := next_table(policy, self.view), Ranked):
            system.router = RankedRouter(system, table, self._rng)
        elif isinstance(table, Split):
            system.router = SplitRouter(system, table, self._rng)
        elif isinstance(table, Lookup):
            phases = self._replication.phases if table.has_phases else no_phases(len(system.line_type))
            system.router = LookupRouter(system, table, phases)
        elif isinstance(table, SharedQueues):
            system.router = SharedQueuesRouter(system, table)
        elif isinstance(table, Assignment):
            system.router = PreemptiveRouter(system, table)
        elif isinstance(table, Scores):
            system.router = ScoreRouter(system, table)
        else:
            system.router = IndexRouter(system, table)
        self._plan_is_stale = False
        system.put_idle_agents_to_work()

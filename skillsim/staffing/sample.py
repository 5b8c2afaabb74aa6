"""A fixed set of replications, on which one plan after another is tried."""

from collections.abc import Iterator
from copy import copy, deepcopy

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.on_simpy.run import Run
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Records
from skillsim.engine.replication import Replication, shifts_of
from skillsim.errors import PolicyError
from skillsim.model.streams import Streams
from skillsim.policies.plug_ins import describe
from skillsim.staffing.counting import count_calls
from skillsim.staffing.problem import Problem

_MOST_CALLS_KEPT = 5e6  # replications beyond these are drawn anew for each plan
_MOST_COUNTS_KEPT = 1e7

# Rough prices, in calls on the compiled engine.
_WORK_OF_A_TABLE = 1_000
_WORK_OF_A_SIMPY_CALL = 25


class Sample:
    """Every plan meets the same callers, so a difference between two is not one of luck."""

    def __init__(self, problem: Problem, label: str, policy: Policy, streams: list[Streams]) -> None:
        self._problem, self._label, self._policy, self._streams = problem, label, policy, streams
        kept = int(_MOST_CALLS_KEPT / (problem.expected_calls.sum() + 1))
        self._drawn = [Replication(problem.scenario, each) for each in streams[:kept]]
        self._known: dict[bytes, Floats] = {}
        self.plans_tried = 0

    def counts(self, plan: Ints) -> Floats:
        """By replication, period, type and `Count`."""
        if (key := plan.tobytes()) not in self._known:
            scenario, starts = self._problem.staffed(plan), self._problem.starts
            shifts, counted = shifts_of(scenario), []
            for replication in self._replications():
                replication.scenario, replication.shifts = scenario, shifts
                counted.append(count_calls(self._play(replication), scenario, starts))
            if len(self._known) * len(counted) * counted[0].size > _MOST_COUNTS_KEPT:
                del self._known[next(iter(self._known))]
            self._known[key] = np.array(counted)
            self.plans_tried += 1
        return self._known[key]

    def _replications(self) -> Iterator[Replication]:
        yield from map(copy, self._drawn)
        for streams in self._streams[len(self._drawn) :]:
            yield Replication(self._problem.scenario, streams)

    def _play(self, replication: Replication) -> Records:
        try:
            policy = deepcopy(self._policy)
            if isinstance(policy, TablePolicy):
                return CompiledRun(replication, policy).run().records
            return Run(replication, policy).run(()).records
        except Exception as error:
            place = f"policy {self._label}, replication {replication.streams.replication}"
            raise PolicyError(f"{place}: {describe(error)}") from error


def work_of_a_run(problem: Problem, policy: Policy) -> float:
    """An estimate that sizes the search. A clock would do it better, but a seed must fix the answer."""
    center = problem.center
    episode = 0 if policy.episode is None else center.time(policy.episode)
    tables = len(problem.starts) + (center.horizon / episode if episode > 0 else 0)
    per_call = 1 if isinstance(policy, TablePolicy) else _WORK_OF_A_SIMPY_CALL
    return float(problem.expected_calls.sum() * per_call + tables * _WORK_OF_A_TABLE)

"""What the searches for tiers and for a finer rule have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.policy import Policy
from skillsim.execution.grid import work_of
from skillsim.jobs.goals import Goal
from skillsim.jobs.recommend.objective import Objective
from skillsim.jobs.recommend.problem import RuleProblem
from skillsim.jobs.recommend.result import Guards
from skillsim.jobs.recommend.trials import Trials
from skillsim.metrics.comparison import Counts
from skillsim.model.scenario import Scenario
from skillsim.policies.rules.rule import Rule

_FIRST_REPLICATION = 1_000_000  # far from those that judge the rule


class Brief(NamedTuple):
    """What the user asked for. `system` is a key of `SYSTEMS`."""

    goal: Goal
    guards: Guards | None
    system: str


class Sample(NamedTuple):
    """Some callers of the training days."""

    days: dict[str, Scenario]
    replications: range


class Search(ABC):
    """A search on the training days or callers alone.

    `ladder` runs it. The other methods take a `step`, which is a place in that ladder.
    `whole` is the problem of all the days, which only `refitted` may learn from.
    """

    def __init__(self, problem: RuleProblem, whole: RuleProblem, brief: Brief, trials: Trials) -> None:
        self._problem, self._whole, self._brief, self._trials = problem, whole, brief, trials
        self.rules_tried = 0
        self._sample = self._first_sample()
        (self._today,) = self._counts([trials.today], self._sample)
        self._objective = Objective(problem, brief.goal, brief.guards, self._today)

    @staticmethod
    @abstractmethod
    def calls_to_simulate(effort: float) -> float:
        """Return about how much work the search is, for a progress bar."""

    @abstractmethod
    def ladder(self) -> list[Rule]:
        """Return the best rule, and under guards ever milder ones to fall back on."""

    @abstractmethod
    def refitted(self, step: int) -> Rule:
        """Return what the same choices give for the estimates from all the days."""

    @abstractmethod
    def around(self, step: int) -> list[Rule]:
        """Return rules that trade payoff against waiting differently."""

    @abstractmethod
    def _first_sample(self) -> Sample:
        """Return the callers on which today's routing is first measured."""

    def finer(self, step: int) -> Rule | None:
        """Return the same rule with a number for each agent and type, if it has fewer."""
        return None

    def _counts(self, policies: Sequence[Policy], sample: Sample) -> list[Counts]:
        return self._trials.counts(policies, sample.days, self._problem.center, sample.replications)

    def _results(self, counts: Sequence[Counts], today: Counts) -> Floats:
        self.rules_tried += len(counts)
        return np.array([self._objective.results(each, today) for each in counts])


def sample_of(days: dict[str, Scenario], calls: float, start: int = _FIRST_REPLICATION) -> Sample:
    """Return as many replications of these days as have about so many calls."""
    return Sample(days, range(start, start + math.ceil(0.8 * calls / work_of(days))))

"""Searches for the weights of the best rule, on the training days or callers alone.

It tries some plain rules, improves the best by CMA-ES (Hansen, 2016), and picks among the outcomes on many
more callers. Each generation meets new callers, the same for all its rules, so no rule is tuned to a run of
luck.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.model.scenario import Scenario
from skillsim.policies.rules.rule import Settings
from skillsim.policies.static.fixed_table import FixedTable
from skillsim.recommendation.candidates import Family, Weights
from skillsim.recommendation.goals import Goal, Guards
from skillsim.recommendation.objective import Objective
from skillsim.recommendation.problem import Problem
from skillsim.recommendation.smoothing import smoothed
from skillsim.recommendation.systems.system import System
from skillsim.recommendation.trials import Trials, calls_in

_GENERATIONS, _POPULATION, _FIRST_STEP = 30, 16, 0.5
_CALLS, _FINAL_CALLS = 50_000, 400_000  # that each rule meets in a generation, and in a final round
_FIRST_REPLICATION = 1_000_000  # far from those that judge the rule
_PROTECTION_ROUNDS = 3

_BY_PAYOFF: Weights = {
    ("arrival", "payoff of pool"): 2,
    ("arrival", "payoff of line"): 2,
    ("free", "payoff of line"): 1,
}
_BY_SPEED: Weights = {
    ("arrival", "speed of pool"): 2,
    ("arrival", "speed of line"): 2,
    ("arrival", "few other skills"): 0.5,
    ("free", "speed of line"): 1,
}
_CAREFUL: Weights = {("free", "rare"): 1, ("delay", "all"): -0.5}
_STARTS: list[Weights] = [
    _BY_PAYOFF,
    _BY_SPEED,
    {**_BY_PAYOFF, **{name: weight / 3 for name, weight in _BY_SPEED.items()}},
    {**_BY_PAYOFF, ("free", "payoff of line"): 2.5},
    {**_BY_PAYOFF, ("delay", "payoff"): 1},
    {**_BY_SPEED, ("free", "speed of line"): 2.5},
    {**_BY_SPEED, ("free", "speed of line"): 2.5, ("delay", "speed"): 2},
    {**_BY_SPEED, ("free", "speed of line"): 0, ("free", "cost rate"): 3},
    {("arrival", "written"): 2, ("free", "written"): 3, ("delay", "written"): 2},
]


class Candidate(NamedTuple):
    """A rule of a `Family`."""

    weights: Floats
    protection: Floats | float = 0.0


class Search:
    """One search. `best` runs it, and `plain` holds the rules that it starts from."""

    def __init__(
        self, problem: Problem, goal: Goal, guards: Guards | None, system: System, trials: Trials
    ) -> None:
        self._problem, self._system, self._trials = problem, system, trials
        self._replication, self._day = _FIRST_REPLICATION, 0
        self.rules_tried = 0
        (self.today,) = trials.counts([problem.today], problem.training, self._new_replications(_CALLS))
        self.family = Family(problem.center, problem.knowledge, self.today, is_exact=problem.fold is None)
        self._objective = Objective(goal, guards, problem.center, problem.knowledge.payoff, self.family.share)
        self.plain = [Candidate(self.family.vector({**_CAREFUL, **start})) for start in _STARTS]

    @staticmethod
    def calls_to_simulate() -> float:
        """Return about how much work a search is, for a progress bar."""
        return _GENERATIONS * (_POPULATION + 1) * _CALLS + (len(_STARTS) + 14) * _FINAL_CALLS

    def best(self) -> Candidate:
        start = self._pick(self.plain, _FINAL_CALLS / 2)[0]
        means = self._evolve(start.weights)
        late = np.mean(means[-len(means) // 4 :], axis=0)
        finalists = [
            start,
            *map(Candidate, (means[len(means) // 2], means[-1], late, (late + start.weights) / 2)),
        ]
        return self._protected(*self._pick(finalists, _FINAL_CALLS))

    def settings(self, candidate: Candidate, family: Family | None = None) -> Settings:
        """Return a candidate as the system would run it. `family` may have the features of more days."""
        return self._system.settings((family or self.family).scores(*candidate), self._problem.center)

    def _evolve(self, start: Floats) -> list[Floats]:
        """Return the mean weights after each generation."""
        from cmaes import CMA

        used = np.flatnonzero([score in self._system.scores for score, _ in self.family.names])
        if len(used) < 2:
            return [start]

        def weights(point: Floats) -> Floats:
            full = start.copy()
            full[used] = point
            return full

        optimiser = CMA(start[used], _FIRST_STEP, seed=self._trials.seed % 2**32, population_size=_POPULATION)
        means: list[Floats] = []
        tried: list[Floats] = []
        results: list[Floats] = []
        for _ in range(_GENERATIONS):
            points = [optimiser.ask() for _ in range(_POPULATION)]
            tried += points
            results += self._results([Candidate(weights(point)) for point in points], _CALLS)
            expected = smoothed(np.array(tried), np.array(results), _POPULATION)(np.array(points))
            optimiser.tell(list(zip(points, self._objective.loss(expected).tolist(), strict=True)))
            means.append(weights(optimiser.mean))
        return means

    def _pick(self, candidates: Sequence[Candidate], calls: float) -> tuple[Candidate, Floats]:
        """Return the best candidate, and its breaches of the guard on abandonment."""
        results = np.array(self._results(candidates, calls))
        best = int(self._objective.loss(results).argmin())
        return candidates[best], self._objective.breaches(results[best])

    def _protected(self, candidate: Candidate, breaches: Floats) -> Candidate:
        """Move ahead the types whose abandonment rises too much, until none does."""
        for _ in range(_PROTECTION_ROUNDS):
            if breaches.max() <= 0:
                break
            more = np.where(breaches > 0, (0.2 + 0.4 * breaches).clip(max=1.5), 0)
            candidate, breaches = self._pick(
                [candidate._replace(protection=candidate.protection + more)], _FINAL_CALLS
            )
        return candidate

    def _results(self, candidates: Sequence[Candidate], calls: float) -> list[Floats]:
        """Compare the candidates with today's routing, on about so many new callers."""
        problem = self._problem
        tables = (FixedTable(self.settings(each).table(problem.center)) for each in candidates)
        self.rules_tried += len(candidates)
        days, reps = self._next_days(calls), self._new_replications(calls)
        today, *counts = self._trials.counts([problem.today, *tables], days, reps)
        return [self._objective.results(own, today) for own in counts]

    def _next_days(self, calls: float) -> Mapping[str, Scenario]:
        """Take all training days, or if they have too many calls, the next few in turn."""
        days = list(self._problem.training.items())
        count = min(max(round(len(days) * calls / calls_in(self._problem.training)), 2), len(days))
        self._day += count
        return dict(days[(self._day + number) % len(days)] for number in range(count))

    def _new_replications(self, calls: float) -> range:
        first = self._replication
        self._replication += math.ceil(0.8 * calls / calls_in(self._problem.training))
        return range(first, self._replication)

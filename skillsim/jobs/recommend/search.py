"""Searches for the weights of the best rule, on the training days or callers alone.

It tries some plain rules, improves the best by CMA-ES (Hansen, 2016), and picks among the outcomes on many
more callers. Each generation meets new callers, the same for all its rules, so no rule is tuned to a run of
luck.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.execution.grid import work_of
from skillsim.jobs.goals import Goal
from skillsim.jobs.recommend.candidates import NEGLIGIBLE_SHARE, Candidate, Family, Weights, carried_over
from skillsim.jobs.recommend.objective import Objective
from skillsim.jobs.recommend.problem import LineEstimates, RuleProblem
from skillsim.jobs.recommend.result import Guards
from skillsim.jobs.recommend.smoothing import smoothed
from skillsim.jobs.recommend.systems.system import System
from skillsim.jobs.recommend.trials import Trials
from skillsim.metrics.comparison import Counts
from skillsim.model.scenario import Scenario
from skillsim.policies.rules.rule import LineSettings
from skillsim.policies.static.fixed_table import FixedTable

_GENERATIONS, _POPULATION, _FIRST_STEP = 30, 16, 0.5
_CALLS, _FINAL_CALLS = 50_000, 400_000  # that each rule meets in a generation, and in a final round
_FIRST_REPLICATION = 1_000_000  # far from those that judge the rule
_PROTECTION_ROUNDS = _LIVE_STATE_ROUNDS = 3
_WORTH_A_SETTING = 0.2  # steps of the goal; a further kind of setting makes a rule harder to enter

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
_BASE_WEIGHTS: Weights = {("free", "rare"): 0.5, ("delay", "all"): -0.5}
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


def _budget(effort: float) -> tuple[int, float, float]:
    """Return the generations, and the calls that a rule meets in one and in a final round."""
    generations = min(max(round(_GENERATIONS * effort**0.5), 4), 2 * _GENERATIONS)
    return generations, _CALLS * effort * _GENERATIONS / generations, _FINAL_CALLS * effort


class RuleSearch:
    """One search. `best` runs it, and `plain` holds the rules that it starts from."""

    def __init__(
        self, problem: RuleProblem, goal: Goal, guards: Guards | None, system: System, trials: Trials
    ) -> None:
        self._problem, self._system, self._trials = problem, system, trials
        self._replication, self._day = _FIRST_REPLICATION, 0
        self.rules_tried = 0
        self._generations, self._calls, self._final_calls = _budget(trials.effort)
        (self.today,) = trials.counts(
            [problem.today.policy], problem.days, problem.center, self._new_replications(self._calls)
        )
        self.family = Family(problem.center, problem.line_estimates, self.today, is_exact=not problem.is_log)
        self._objective = Objective(
            goal,
            guards,
            problem.center,
            problem.line_estimates.payoff,
            self.family.share,
            problem.is_log,
            float(problem.line_estimates.service_effects.total.std()),
        )
        self.plain = [Candidate(self.family.vector({**_BASE_WEIGHTS, **start})) for start in _STARTS]

    @staticmethod
    def calls_to_simulate(effort: float) -> float:
        """Return about how much work a search is, for a progress bar."""
        generations, calls, final_calls = _budget(effort)
        return generations * (_POPULATION + 1) * calls + (len(_STARTS) / 2 + 14) * final_calls

    def best(self) -> Candidate:
        start = self._pick(self.plain, self._final_calls / 2)[0]
        means = self._evolve(start.weights)
        late = np.mean(means[-len(means) // 4 :], axis=0)
        finalists = [
            start,
            *map(Candidate, (means[len(means) // 2], means[-1], late, (late + start.weights) / 2)),
        ]
        return self._protected(*self._with_live_state(*self._pick(finalists, self._final_calls)))

    def settings(self, candidate: Candidate, center: Center | None = None) -> LineSettings:
        """Return a candidate as the system would run it, in the search's own center or in a larger one."""
        scores, searched = self.family.scores(candidate), self._problem.center
        if center is None or center is searched:
            return self._system.settings(scores, searched)
        return self._system.settings(carried_over(scores, searched, center), center)

    def refitted(
        self, candidate: Candidate, center: Center, lines: LineEstimates, today: Counts
    ) -> LineSettings:
        """Return what a candidate's weights give for other estimates. `today` is of their center."""
        family, types = Family(center, lines, today, is_exact=False), self._problem.center.types
        protection = dict(zip(types, candidate.protection + np.zeros(len(types)), strict=True))
        candidate = candidate._replace(
            weights=family.vector(dict(zip(self.family.names, candidate.weights, strict=True))),
            protection=np.array([protection.get(name, 0.0) for name in center.types]),
        )
        return self._system.settings(family.scores(candidate), center)

    def around(self, candidate: Candidate) -> list[Candidate]:
        """Return rules that lean more or less on payoff than this one does."""
        leanings = [{("delay", "payoff"): weight} for weight in (-1, 1, 2, 4)]
        leanings.append({("free", "payoff of line"): 2})
        near = [candidate._replace(weights=candidate.weights + self.family.vector(each)) for each in leanings]
        return [*self.plain[:2], candidate._replace(weights=candidate.weights / 2), *near]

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
        for _ in range(self._generations):
            points = [optimiser.ask() for _ in range(_POPULATION)]
            tried += points
            results += self._results([Candidate(weights(point)) for point in points], self._calls)
            expected = smoothed(np.array(tried), np.array(results), _POPULATION)(np.array(points))
            optimiser.tell(list(zip(points, self._objective.loss(expected).tolist(), strict=True)))
            means.append(weights(optimiser.mean))
        return means

    def _pick(
        self, candidates: Sequence[Candidate], calls: float, lead: float = 0
    ) -> tuple[Candidate, Floats]:
        """Return the best candidate, and its breaches of the guard on abandonment. The first has a `lead`."""
        results = np.array(self._results(candidates, calls))
        best = int((self._objective.loss(results) - lead * (np.arange(len(results)) == 0)).argmin())
        return candidates[best], self._objective.breaches(results[best])

    def _with_live_state(self, candidate: Candidate, breaches: Floats) -> tuple[Candidate, Floats]:
        """Add weight on queue lengths, or agents in reserve, one step at a time while that helps."""
        for _ in range(_LIVE_STATE_ROUNDS if "queue" in self._system.scores else 0):
            steps = [candidate._replace(queue=candidate.queue + more) for more in (1, 2.5)]
            if not self._problem.is_log:  # a log's pools are single agents, who can keep nobody idle
                lines = self.family.lines_to_reserve(candidate)
                steps += [candidate._replace(reserve=candidate.reserve + each) for each in lines]
            chosen, breaches = self._pick([candidate, *steps], self._final_calls, _WORTH_A_SETTING)
            if chosen is candidate:
                break
            candidate = chosen
        return candidate, breaches

    def _protected(self, candidate: Candidate, breaches: Floats) -> Candidate:
        """Move ahead the types whose abandonment rises too much, until none does."""
        most = np.where(self.family.share < NEGLIGIBLE_SHARE, 0.3, 1.0)
        for _ in range(_PROTECTION_ROUNDS):
            if breaches.max() <= 0:
                break
            more = np.where(breaches > 0, (0.2 + 0.4 * breaches).clip(max=most), 0)
            candidate, breaches = self._pick(
                [candidate._replace(protection=candidate.protection + more)], self._final_calls
            )
        return candidate

    def _results(self, candidates: Sequence[Candidate], calls: float) -> list[Floats]:
        """Compare the candidates with today's routing, on about so many new callers."""
        problem = self._problem
        tables = (FixedTable(self.settings(each).table(problem.center)) for each in candidates)
        self.rules_tried += len(candidates)
        days, reps = self._next_days(calls), self._new_replications(calls)
        today, *counts = self._trials.counts([problem.today.policy, *tables], days, problem.center, reps)
        return [self._objective.results(each, today) for each in counts]

    def _next_days(self, calls: float) -> Mapping[str, Scenario]:
        """Take all training days, or if they have too many calls, the next few in turn."""
        days = list(self._problem.days.items())
        count = min(max(round(len(days) * calls / work_of(self._problem.days)), 2), len(days))
        self._day += count
        return dict(days[(self._day + number) % len(days)] for number in range(count))

    def _new_replications(self, calls: float) -> range:
        first = self._replication
        self._replication += math.ceil(0.8 * calls / work_of(self._problem.days))
        return range(first, self._replication)

"""Searches for the weights of the best rule, on the training days or callers alone.

It tries some plain rules, improves the best by CMA-ES (Hansen, 2016), and picks among the outcomes on many
more callers. Each generation meets new callers, the same for all its rules, so no rule is tuned to a run of
luck.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.execution.grid import work_of
from skillsim.jobs.recommend import tuning
from skillsim.jobs.recommend.full.candidates import Candidate, Family, Weights, carried_over
from skillsim.jobs.recommend.full.rounding import RANKS_IN_A_UNIT, ROUNDINGS
from skillsim.jobs.recommend.objective import OVERLOAD
from skillsim.jobs.recommend.problem import RuleProblem, usual_times
from skillsim.jobs.recommend.search import Brief, Sample, Search, sample_of
from skillsim.jobs.recommend.systems import SYSTEMS
from skillsim.jobs.recommend.trials import Trials
from skillsim.model.scenario import Scenario
from skillsim.policies.rules.rule import LineSettings, Rule
from skillsim.policies.static.fixed_table import FixedTable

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
    generations = min(max(round(tuning.GENERATIONS * effort**0.5), 4), 2 * tuning.GENERATIONS)
    return generations, tuning.CALLS * effort * tuning.GENERATIONS / generations, tuning.FINAL_CALLS * effort


class FullSearch(Search):
    """Searches the rules of a `Family`. They are written for all the lines of the whole log."""

    def __init__(self, problem: RuleProblem, whole: RuleProblem, brief: Brief, trials: Trials) -> None:
        self._generations, self._calls, self._final_calls = _budget(trials.effort)
        super().__init__(problem, whole, brief, trials)
        self._replication = self._sample.replications.stop
        self._center, self._rounding, self._day = whole.center, ROUNDINGS[brief.system], 0
        self._family = Family(problem, self._today)
        self._plain = [Candidate(self._family.vector({**_BASE_WEIGHTS, **start})) for start in _STARTS]
        self._idle_options = [0.0]
        if brief.guards and "idle_per_rank" in SYSTEMS[brief.system].numbers:
            idle = usual_times(problem, self._today).idle / RANKS_IN_A_UNIT
            self._idle_options = [float(f"{idle * each:.2g}") for each in tuning.IDLE_OPTIONS]
        self._ladder: list[Candidate] = []

    @staticmethod
    def calls_to_simulate(effort: float) -> float:
        generations, calls, final_calls = _budget(effort)
        return generations * (tuning.POPULATION + 1) * calls + (len(_STARTS) / 2 + 24) * final_calls

    def ladder(self) -> list[Rule]:
        best = self._best()
        self._ladder = [best]
        for of_idle, of_others in tuning.MILDER if self._brief.guards else ():
            idle = of_idle * (best.idle or max(self._idle_options))
            share = max(of_others, 0.2)  # here the weights give the ranks too
            milder = best._replace(weights=share * best.weights, queue=share * best.queue, idle=idle)
            self._ladder.append(milder if of_others == 1 else milder._replace(reserve=0))
        return [self._rule(each) for each in self._ladder]

    def refitted(self, step: int) -> Rule:
        whole = self._whole
        (today,) = self._trials.counts([self._trials.today], whole.days, whole.center, range(1))
        family, candidate, types = Family(whole, today), self._ladder[step], self._problem.center.types
        protection = dict(zip(types, candidate.protection + np.zeros(len(types)), strict=True))
        candidate = candidate._replace(
            weights=family.vector(dict(zip(self._family.names, candidate.weights, strict=True))),
            protection=np.array([protection.get(name, 0.0) for name in whole.center.types]),
        )
        return self._named(self._rounding.settings(family.scores(candidate), whole.center), candidate)

    def around(self, step: int) -> list[Rule]:
        candidate, leanings = self._ladder[step], [{("delay", "payoff"): weight} for weight in (-1, 1, 2, 4)]
        leanings.append({("free", "payoff of line"): 2})
        near = [
            candidate._replace(weights=candidate.weights + self._family.vector(each)) for each in leanings
        ]
        return list(
            map(self._rule, [*self._plain[:2], candidate._replace(weights=candidate.weights / 2), *near])
        )

    def _first_sample(self) -> Sample:
        return sample_of(self._problem.days, self._calls)

    def _rule(self, candidate: Candidate) -> Rule:
        scores, searched = self._family.scores(candidate), self._problem.center
        if self._center is not searched:
            scores = carried_over(scores, searched, self._center)
        return self._named(self._rounding.settings(scores, self._center), candidate)

    def _named(self, settings: LineSettings, candidate: Candidate) -> Rule:
        rule = Rule.of(settings, self._center, by_member=self._problem.is_log)
        return replace(rule, idle_per_rank=candidate.idle if settings.rank.any() else 0.0)

    def _best(self) -> Candidate:
        calls = self._final_calls
        start = self._with_load_spread(self._pick(self._plain, calls / 2, guards_load=False)[0], calls / 2)[0]
        means = self._evolve(start)
        late = np.mean(means[-len(means) // 4 :], axis=0)
        finalists = start.weights, means[len(means) // 2], means[-1], late, (late + start.weights) / 2
        best, breaches = self._pick(
            [start._replace(weights=each) for each in finalists], calls, guards_load=False
        )
        if len(self._idle_options) > 1:
            best, breaches = self._with_load_spread(best, calls)
        return self._protected(*self._with_live_state(best, breaches))

    def _with_load_spread(self, candidate: Candidate, calls: float) -> tuple[Candidate, Floats]:
        return self._pick(
            [candidate._replace(idle=each) for each in self._idle_options], calls, tuning.WORTH_A_SETTING
        )

    def _evolve(self, start: Candidate) -> list[Floats]:
        """Return the mean weights after each generation."""
        from cmaes import CMA

        used = np.flatnonzero([score in self._rounding.scores for score, _ in self._family.names])
        if len(used) < 2:
            return [start.weights]

        def weights(point: Floats) -> Floats:
            full = start.weights.copy()
            full[used] = point
            return full

        seed, population = self._trials.seed % 2**32, tuning.POPULATION
        optimiser = CMA(start.weights[used], tuning.FIRST_STEP, seed=seed, population_size=population)
        means: list[Floats] = []
        for _ in range(self._generations):
            points = [optimiser.ask() for _ in range(population)]
            candidates = [start._replace(weights=weights(each)) for each in points]
            losses = self._objective.loss(self._tried(candidates, self._calls, guards_load=False))
            optimiser.tell(list(zip(points, losses.tolist(), strict=True)))
            means.append(weights(optimiser.mean))
        return means

    def _pick(
        self, candidates: Sequence[Candidate], calls: float, lead: float = 0, guards_load: bool = True
    ) -> tuple[Candidate, Floats]:
        """Return the best candidate, and its breaches of the guard on abandonment. The first has a `lead`."""
        results = self._tried(candidates, calls, guards_load)
        best = int((self._objective.loss(results) - lead * (np.arange(len(results)) == 0)).argmin())
        return candidates[best], self._objective.breaches(results[best])

    def _with_live_state(self, candidate: Candidate, breaches: Floats) -> tuple[Candidate, Floats]:
        """Add weight on queue lengths, or agents in reserve, one step at a time while that helps."""
        for _ in range(tuning.LIVE_STATE_ROUNDS if "queue" in self._rounding.scores else 0):
            steps = [candidate._replace(queue=candidate.queue + more) for more in (1, 2.5)]
            if not self._problem.is_log:  # a log's pools are single agents, who can keep nobody idle
                lines = self._family.lines_to_reserve(candidate)
                steps += [candidate._replace(reserve=candidate.reserve + each) for each in lines]
            chosen, breaches = self._pick([candidate, *steps], self._final_calls, tuning.WORTH_A_SETTING)
            if chosen is candidate:
                break
            candidate = chosen
        return candidate, breaches

    def _protected(self, candidate: Candidate, breaches: Floats) -> Candidate:
        """Move ahead the types whose abandonment rises too much, until none does."""
        for _ in range(tuning.PROTECTION_ROUNDS):
            if breaches.max() <= 0:
                break
            more = np.where(breaches > 0, (0.2 + 0.4 * breaches).clip(max=1), 0)
            candidate, breaches = self._pick(
                [candidate._replace(protection=candidate.protection + more)], self._final_calls
            )
        return candidate

    def _tried(self, candidates: Sequence[Candidate], calls: float, guards_load: bool) -> Floats:
        """Compare the candidates with today's routing, on about so many new callers.

        Single agents' occupancy takes many calls to measure. Without `guards_load`, it is left to a later
        weight on idle time, if the system has one.
        """
        center, tables = self._problem.center, []
        for each in candidates:
            settings = self._rounding.settings(self._family.scores(each), center)
            tables.append(FixedTable(Rule({}, idle_per_rank=each.idle).table(center, settings)))
        sample = sample_of(self._next_days(calls), calls, self._replication)
        self._replication = sample.replications.stop
        today, *counts = self._counts([self._trials.today, *tables], sample)
        results = self._results(counts, today)
        results[:, OVERLOAD] *= guards_load or len(self._idle_options) == 1
        return results

    def _next_days(self, calls: float) -> dict[str, Scenario]:
        """Take all training days, or if they have too many calls, the next few in turn."""
        days = list(self._problem.days.items())
        count = min(max(round(len(days) * calls / work_of(self._problem.days)), 2), len(days))
        self._day += count
        return dict(days[(self._day + number) % len(days)] for number in range(count))

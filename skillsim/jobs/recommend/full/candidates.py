"""Derives a rule's many numbers from a few weights.

A real center has hundreds of lines, far too many to tune one by one. So each line gets some features, such as
its effect in payoff, and each kind of setting is a weighted sum of them. Chan, Koole and L'Ecuyer (2014) tune
routing weights by simulation in a like way. A scenario with few lines also gets a weight for each line.
"""

from collections.abc import Iterable, Mapping
from itertools import repeat
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.estimation.random_effects import RandomEffects
from skillsim.jobs.recommend import tuning
from skillsim.jobs.recommend.problem import RuleProblem, centred, needed_elsewhere, usual_times
from skillsim.metrics.comparison import Counts
from skillsim.metrics.tally import Total

Weights = Mapping[tuple[str, str], float]  # by score and feature

_FEW_LINES = 12
_OWN_WEIGHT_TYPES, _RARE = 6, 0.02  # the busiest types have a weight each, unless they have under this share


class Scores(NamedTuple):
    """By line, on a scale where 1 is a marked difference. A `Rounding` turns them into settings."""

    arrival: Floats  # higher gets a new call first
    free: Floats  # higher is taken first by a free agent
    delay: Floats  # above 0, a call must wait before it may use the line
    unnamed: float  # the `free` score of a type or a skill that the rule does not know
    queue: float  # the weight of a queue's length, for a free agent
    reserve: Floats  # agents kept idle for other types
    seconds: float  # the usual wait of those who wait, which sets the scale of all times


def carried_over(scores: Scores, source: Center, center: Center) -> Scores:
    """Give each line of `center` the mean scores that its agents have for its type in `source`.

    Where `source` has no such line, there is no rank and no delay, and the type keeps its usual priority.
    """
    line_of = {
        (call_type, name): line
        for line, (call_type, pool) in enumerate(source.lines)
        for name in source.members[source.line_pool[line]] or [pool]
    }
    known = [
        [
            line_of[call_type, name]
            for name in center.members[number] or [pool]
            if (call_type, name) in line_of
        ]
        for (call_type, pool), number in zip(center.lines, center.line_pool, strict=True)
    ]
    of_type = {
        name: scores.free[lines].mean()
        for name, lines in zip(source.types, source.lines_of_type, strict=True)
    }
    usual_free = [of_type.get(call_type, scores.unnamed) for call_type, _ in center.lines]

    def moved(values: Floats, usual: Iterable[float] = repeat(0.0)) -> Floats:
        return np.array(
            [values[lines].mean() if lines else other for lines, other in zip(known, usual, strict=False)]
        )

    return scores._replace(
        arrival=moved(scores.arrival),
        free=moved(scores.free, usual_free),
        delay=moved(scores.delay),
        reserve=moved(scores.reserve),
    )


class Candidate(NamedTuple):
    """A rule of a `Family`."""

    weights: Floats
    protection: Floats | float = 0.0  # by type: moves its calls ahead, and drops its delays
    queue: float = 0.0
    reserve: Floats | float = 0.0  # by line
    idle: float = 0.0  # as `Rule.idle_per_rank`


class Family:
    """The rules that a vector of weights can give. `names` has the score and the feature of each weight."""

    def __init__(self, problem: RuleProblem, today: Counts) -> None:
        center, line_estimates, is_exact = problem.center, problem.line_estimates, not problem.is_log
        totals, line_type = today.totals.sum(axis=(0, 1)), center.line_type
        self._center, self._flow = center, today.served.sum(axis=(0, 1)) + 1e-9
        self._is_exact = is_exact
        self._share = totals[1:, Total.ARRIVED] / max(totals[0, Total.ARRIVED], 1)
        self._seconds = usual_times(problem, today).wait

        payoff, slowness = (
            self._scaled(line_estimates.payoff_effects),
            self._scaled(line_estimates.service_effects),
        )
        is_rare = (self._share < _RARE) | (np.argsort(np.argsort(-self._share)) >= _OWN_WEIGHT_TYPES)
        features = {
            ("arrival", "payoff of pool"): payoff.of_pool,
            ("arrival", "payoff of line"): payoff.of_line,
            ("arrival", "speed of pool"): -slowness.of_pool,
            ("arrival", "speed of line"): -slowness.of_line,
            ("arrival", "few other skills"): -self._standard(needed_elsewhere(center, self._share)),
            ("free", "payoff of line"): self._standard(payoff.of_line),
            ("free", "speed of line"): -self._standard(slowness.of_line),
            ("free", "rare"): 1.0 * is_rare[line_type],
            **{
                ("free", f"type {center.types[number]}"): 1.0 * (line_type == number)
                for number in np.flatnonzero(~is_rare)[1:]
            },
            ("delay", "payoff"): -payoff.total * ~is_rare[line_type],
            ("delay", "speed"): slowness.total * ~is_rare[line_type],
            ("delay", "all"): np.ones(len(line_type)),
        }
        if is_exact:
            features |= self._of_a_scenario(problem)
        self._features = {name: values for name, values in features.items() if np.abs(values).max() > 1e-6}
        self.names = list(self._features)

    def vector(self, weights: Weights) -> Floats:
        """Put weights in the order of `names`. Any that are left out are 0."""
        return np.array([weights.get(name, 0.0) for name in self.names])

    def scores(self, candidate: Candidate) -> Scores:
        """Add up the features, each times its weight."""
        (weights, protection, queue, reserve, _), line_type = candidate, self._center.line_type
        extra = (protection + np.zeros(len(self._share)))[self._center.line_type]
        sums = {"arrival": 0 * extra, "free": extra.copy(), "delay": -2 * extra}
        for weight, ((score, _), values) in zip(weights, self._features.items(), strict=True):
            sums[score] += weight * values
        delay = sums["delay"].clip(min=0)
        # Some pool must take each type at once.
        delay -= np.minimum.reduceat(delay, self._center.first_lines)[self._center.line_type]
        arrival = self._centred(sums["arrival"])
        # A new type gets the best score among the types whose share of the calls is not negligible.
        of_type = np.bincount(line_type, self._flow * sums["free"]) / np.bincount(line_type, self._flow)
        unnamed = (
            0.0
            if self._is_exact
            else float(of_type[self._share >= min(tuning.NEGLIGIBLE_SHARE, self._share.max())].max())
        )
        return Scores(arrival, sums["free"], delay, unnamed, queue, reserve + 0 * delay, self._seconds)

    def lines_to_reserve(self, candidate: Candidate) -> list[Floats]:
        """Return sets of lines, as 0 or 1 for each, on which a pool might keep one more agent idle."""
        center, free = self._center, self.scores(candidate).free
        is_shared = (np.bincount(center.line_pool) > 1)[center.line_pool]
        if len(center.lines) <= _FEW_LINES:
            return list(np.eye(len(center.lines))[is_shared])
        of_pool = (np.bincount(center.line_pool, free) / np.bincount(center.line_pool))[center.line_pool]
        return [1.0 * is_shared * (free < of_pool - gap) for gap in (0, 1)]

    def _of_a_scenario(self, problem: RuleProblem) -> dict[tuple[str, str], Floats]:
        center, line_estimates = self._center, problem.line_estimates
        rank, priority, delay = center.written_routing
        cost_rate = np.log(problem.cost_of_waiting[center.line_type].clip(min=1e-6) / line_estimates.service)
        features = {
            ("free", "cost rate"): (cost_rate - cost_rate.mean()) / max(cost_rate.std(), 1e-3),
            ("arrival", "written"): rank,
            ("free", "written"): priority,
            ("delay", "written"): delay / (delay.max() or 1),
        }
        if len(center.lines) <= _FEW_LINES:
            indicators = dict(enumerate(np.eye(len(center.lines))))
            features |= {
                (score, f"line {line}"): indicators[line]
                for score in Scores._fields[:3]
                for line in indicators
            }
        return features

    def _scaled(self, effects: RandomEffects) -> RandomEffects:
        spread = self._spread(self._centred(effects.total))
        return RandomEffects(self._centred(effects.of_pool) / spread, self._centred(effects.of_line) / spread)

    def _standard(self, values: Floats) -> Floats:
        return self._centred(values) / self._spread(self._centred(values))

    def _spread(self, values: Floats) -> float:
        spread = float(np.sqrt(np.average(values**2, weights=self._flow + self._flow.mean() / 10)))
        return spread if spread > 1e-9 else np.inf

    def _centred(self, values: Floats) -> Floats:
        return centred(values, self._center, self._flow)

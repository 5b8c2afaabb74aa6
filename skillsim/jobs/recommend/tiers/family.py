"""Derives a rule of tiers from a few choices.

Each line gets a score: its effect in payoff, less a share of its effect in service time. Within a queue the
scores are standardised, and cut into three tiers.
"""

from typing import Any, NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.jobs.recommend import tuning
from skillsim.jobs.recommend.problem import RuleProblem, centred, needed_elsewhere, usual_times
from skillsim.jobs.recommend.systems import System
from skillsim.jobs.recommend.tiers.moves import Tiers, tiers_of
from skillsim.metrics.comparison import Counts
from skillsim.policies.rules.rule import Rule

_LONGEST_STEP = 3600  # seconds


class Design(NamedTuple):
    """The choices that a search makes. Times are multiples of the center's `UsualTimes`."""

    idle: float  # that lifts an agent by one tier; 0 is never
    head_start: float  # that a free agent gives a queue for each of their tiers
    speed: float  # the chance of success that is worth doubling the service time
    own_payoff: float  # the share of an agent's effect on all their queues that counts, in payoff
    own_speed: float  # and in speed
    specialists: float  # the weight on having few other queues
    threshold: float  # standard deviations from a queue's mean score, at which the outer tiers begin
    busiest: float  # a queue with a larger share of the calls has no first tier, which would get too many
    quick_types: float  # the head start of queues with a high cost for their service time
    delay: float  # for which a call is held for each tier


class TierFamily:
    """The rules of tiers for one center. `today` are the counts of today's routing."""

    def __init__(self, problem: RuleProblem, system: System, today: Counts) -> None:
        self._problem, self._system, self._times = problem, system, usual_times(problem, today)
        center, self._flow = problem.center, today.served.sum(axis=(0, 1)) + 1e-9
        served = np.bincount(center.line_type, self._flow)
        self._share = served / served.sum()
        self._needed_elsewhere = self._standard(needed_elsewhere(center, self._share))
        service = np.bincount(center.line_type, self._flow * problem.line_estimates.service) / served
        rate = np.log(problem.cost_of_waiting.clip(min=1e-6) / service)
        rate -= np.average(rate, weights=served)
        self._cost_rate = (rate / max(np.average(rate**2, weights=served) ** 0.5, 0.05)).clip(-2, 2)
        self._todays_tiers = tiers_of(problem.today.policy)
        # NaN where today's rule does not list the line.
        self._before = np.array(
            [
                self._todays_tiers.get(name, {}).get(problem.names_of(pool)[0], np.nan)
                for (name, _), pool in zip(center.lines, center.line_pool, strict=True)
            ]
        )

    def rule(self, design: Design, protection: Floats) -> Rule:
        """Return the rule, with a tier for every agent on each of their queues.

        `protection` is a further head start for each type, in usual waits.
        """
        scores = self._scores(design)
        # Today's tier stays unless the score is clearly outside it.
        low, high = (self._tiers(scores + side * tuning.REASON_TO_MOVE, design) for side in (-1, 1))
        ranks = np.where(
            (low <= self._before) & (self._before <= high), self._before, self._tiers(scores, design)
        )
        tiers: Tiers = {name: dict.fromkeys(agents, 0.0) for name, agents in self._problem.agents.items()}
        for name, earlier in self._todays_tiers.items():  # such as those of someone on leave
            tiers[name] = tiers.get(name, {}) | earlier
        return self._with(tiers, ranks, design, protection)

    def unrounded(self, design: Design, protection: Floats) -> Rule:
        """Return the rule with the scores themselves as ranks, scaled to spread as much as its tiers."""
        scores = self._scores(design)
        spreads = [np.average(each**2, weights=self._flow) for each in (self._tiers(scores, design), scores)]
        return self._with(
            {}, np.round(scores * np.sqrt(spreads[0] / (spreads[1] or 1)), 2), design, protection
        )

    def _scores(self, design: Design) -> Floats:
        """Return each line's score, in standard deviations of its queue's."""
        estimates = self._problem.line_estimates
        payoff, slowness = estimates.payoff_effects, estimates.service_effects
        merit = design.own_payoff * payoff.of_pool + payoff.of_line
        merit = merit - design.speed * (design.own_speed * slowness.of_pool + slowness.of_line)
        scores = self._standard(self._standard(merit) - design.specialists * self._needed_elsewhere)
        return scores * (self._share >= tuning.NEGLIGIBLE_SHARE)[self._problem.center.line_type]

    def _tiers(self, scores: Floats, design: Design) -> Floats:
        has_a_first_tier = (self._share <= design.busiest)[self._problem.center.line_type]
        return 1.0 * (scores > design.threshold) * has_a_first_tier - (scores < -design.threshold)

    def _with(self, tiers: Tiers, ranks: Floats, design: Design, protection: Floats) -> Rule:
        """Write the lines' `ranks` over `tiers`, and add the numbers that the system can hold."""
        center, wait = self._problem.center, self._times.wait
        for (name, _), pool, rank in zip(center.lines, center.line_pool, ranks.tolist(), strict=True):
            tiers.setdefault(name, {}).update(dict.fromkeys(self._problem.names_of(pool), rank + 0.0))
        by_agent: dict[str, dict[str, float]] = {}
        for name, agents in tiers.items():
            for agent, rank in agents.items():
                by_agent.setdefault(agent, {})[name] = rank
        ahead = design.quick_types * self._cost_rate + protection
        is_large = self._share >= tuning.SMALL_QUEUE
        if "head_start_per_rank" in self._system.numbers and ranks.any() and not is_large.all():
            ahead = ahead - tuning.SMALL_QUEUES_LEAD * design.head_start * is_large
        unit = self._system.head_start_unit
        starts = unit * np.round(wait * ahead / unit) if unit else list(map(_round, wait * ahead))
        by_type = {"type_head_start": starts, "type_priority": 1.0 * (ahead >= 1)}
        numbers: dict[str, Any] = {
            key: {name: each for name, each in zip(center.types, map(float, values), strict=True) if each}
            for key, values in by_type.items()
        }
        if ranks.any():
            least_step = self._system.least_step
            step = design.delay * wait
            numbers |= {
                "idle_per_rank": _round(design.idle * self._times.idle),
                "head_start_per_rank": _round(design.head_start * wait),
                "delay_per_rank": float(np.clip(round(step), least_step, _LONGEST_STEP))
                if least_step
                else _round(step),
            }
        held = {key: value for key, value in numbers.items() if key in self._system.numbers}
        return Rule({"rank": dict(sorted(by_agent.items()))}, **held)

    def _standard(self, values: Floats) -> Floats:
        center = self._problem.center
        values = centred(values, center, self._flow)
        of_type = np.bincount(center.line_type, self._flow * values**2) / np.bincount(
            center.line_type, self._flow
        )
        least = tuning.LEAST_SPREAD**2 * np.average(values**2, weights=self._flow)
        return values / np.sqrt(of_type.clip(min=max(least, 1e-12)))[center.line_type]


def _round(seconds: float) -> float:
    """Keep two digits, and from 3 s on only whole seconds."""
    return float(f"{round(seconds) if abs(seconds) >= 3 else seconds:.2g}") + 0.0

"""Scores a rule against today's routing, for the search."""

from dataclasses import dataclass

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.jobs.goals import Goal
from skillsim.jobs.recommend.candidates import NEGLIGIBLE_SHARE
from skillsim.jobs.recommend.result import Guards
from skillsim.metrics.comparison import SAME_MIX, Counts, PayoffCounts, same_mix_difference
from skillsim.metrics.measures import MEASURES
from skillsim.metrics.tally import Total

# The search keeps this far inside the guards, since they must also hold on days that it has not seen.
_WAIT_MARGIN, _ABANDONMENT_SHARE = 0.01, 0.2
# Agents' speeds drift from month to month. The more they differ, the more that moves a rule's mean wait.
_DRIFT, _MOST_DRIFT = 0.25, 0.035
_SHARE_OF_A_FALL = 0.5
_WAIT_STEP, _ABANDONMENT_STEP = 0.02, 0.003  # a breach this large costs as much as one step of the goal
_WORTH_OF_WAITING = (
    1.0  # steps of another goal for all of today's wait; it settles what that goal leaves open
)
_TRUSTED_ABANDONS = 200  # with this many, a type's count of them weighs as much as its waits do


@dataclass(frozen=True)
class Objective:
    """A goal within guards. `payoff` is the chance of success that the search believes in, by line."""

    goal: Goal
    guards: Guards | None
    center: Center
    payoff: Floats
    share: Floats  # of the calls, by type
    is_log: bool
    spread_of_speeds: (
        float  # the standard deviation of the lines' mean service times, relative to their types'
    )

    def results(self, rule: Counts, today: Counts) -> Floats:
        """Return the gain in steps, the mean wait's relative rise, and each type's rise of abandonment."""
        rule, today = _summed(rule), _summed(today)
        wait, usual_wait = (_value("mean_wait", each)[0] for each in (rule, today))
        wait_rise = np.log(max(wait / usual_wait, 0.1)) if usual_wait else float(wait > 0)
        return np.array([self._gain(rule, today), wait_rise, *self._abandonment_rise(rule, today)])

    def loss(self, results: Floats) -> Floats:
        """Return what the search minimises, for rows of `results`: any breach of a guard, less the gain."""
        gain, wait_rise = results[..., 0], results[..., 1]
        loss = _WORTH_OF_WAITING * wait_rise - gain
        if self.guards:
            margin = _WAIT_MARGIN + self.is_log * min(_DRIFT * self.spread_of_speeds, _MOST_DRIFT)
            loss += (wait_rise - np.log1p(self.guards.max_wait_rise) + margin).clip(min=0) / _WAIT_STEP
            # A rare type's breach is mostly noise here. The last stage of the search protects such types.
            loss += self.breaches(results).clip(min=0) @ (
                np.minimum(20 * self.share, 1) * (self.share >= NEGLIGIBLE_SHARE)
            )
        return loss

    def breaches(self, results: Floats) -> Floats:
        """Return, by type and in steps, by how much abandonment rises beyond what the search allows."""
        allowed = _ABANDONMENT_SHARE * self.guards.max_abandon_rise if self.guards else np.inf
        # If overall abandonment falls, each type's allowed rise is lowered by half of that, as a margin.
        fall = (results[..., 2:] @ self.share).clip(max=0)[..., None] * self.is_log
        return (results[..., 2:] - allowed - _SHARE_OF_A_FALL * fall) / _ABANDONMENT_STEP

    def _abandonment_rise(self, rule: Counts, today: Counts) -> Floats:
        """Callers abandon in proportion to their waits, which are less noisy than their own count."""
        abandoned, wait = _value("p_abandon", today)[1:], _value("mean_wait", today)[1:]
        counted = _value("p_abandon", rule)[1:] - abandoned
        by_waits = abandoned * np.divide(
            _value("mean_wait", rule)[1:] - wait, wait, out=0 * wait, where=wait > 0
        )
        abandons = today.totals[0, 0, 1:, Total.ABANDONED]
        trust = 0.3 + 0.7 * abandons / (abandons + _TRUSTED_ABANDONS)
        return trust * counted + (1 - trust) * by_waits

    def _gain(self, rule: Counts, today: Counts) -> float:
        goal = self.goal
        if goal.measure == SAME_MIX:
            outcomes = PayoffCounts.exact(self.payoff, today, self.center)
            return same_mix_difference(rule, today, outcomes, self.center).mean[0] / goal.step
        before, after = (_value(goal.measure, each)[0] for each in (today, rule))
        return goal.sign * (after - before) / (goal.step * ((before or 1) if goal.is_relative else 1))


def _summed(counts: Counts) -> Counts:
    return Counts._make(part.sum(axis=(0, 1), keepdims=True) for part in counts)


def _value(measure: str, summed: Counts) -> Floats:
    return np.nan_to_num(MEASURES[measure].ratio(summed.totals[0]).by_replication()[0])
